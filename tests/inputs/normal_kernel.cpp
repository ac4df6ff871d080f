#include <boost/math/special_functions/erf.hpp>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <evenly/inputs/detail/normal_kernel.hpp>
#include <random>

#include "support/test.hpp"

using namespace evenly::detail;

namespace {

using wide = boost::multiprecision::cpp_bin_float_quad;

/// One Newton step from x to the true quantile, in units of x's last place.
double normal_error_in_ulp(double u, double x) {
  const wide z = std::abs(x), tail = u < 0.5 ? wide(u) : 1 - wide(u);
  const wide density = exp(-z * z / 2) / boost::math::constants::root_two_pi<wide>();
  const wide step = (boost::math::erfc(z / boost::math::constants::root_two<wide>()) / 2 - tail) / density;
  return std::abs(static_cast<double>(step)) / (std::nextafter(std::abs(x), 100.0) - std::abs(x));
}

}  // namespace

TEST_CASE("the normal quantile is within 4 ulp over the whole open interval") {
  std::mt19937_64 random(1);
  const auto uniform = [&] { return (static_cast<double>(random() >> 12) + 0.5) * 0x1p-52; };
  std::vector<double> u = {5e-324, 2.2250738585072014e-308, 1 - 0x1p-53, 0.5 + 0x1p-53, 0.5 - 0x1p-54};
  for (int i = 0; i < 1500; ++i) {
    u.insert(u.end(),
             {uniform(), std::exp2(-1073 * uniform()), std::exp2(-45 * uniform()),
              1 - std::exp2(-52 * uniform()), 0.5 + std::exp2(-2 - 50 * uniform()), 0.001 * uniform()});
  }
  // Each piece's ends, and the seams between the table, Newton's method and the series.
  for (int k = 0; k < 32 * 15; ++k) {
    const double join = std::ldexp(1 - k % 32 / 64.0, -1 - k / 32);
    if (k > 0) u.insert(u.end(), {join, std::nextafter(join, 0), 1 - join});
  }
  u.insert(u.end(), {0.9e-290, 1.1e-290});
  test::on_every_path([&] {
    std::vector<double> x = u;
    normal_quantiles(x, 0, 1);
    double worst = 0;
    for (std::size_t i = 0; i < u.size(); ++i) worst = std::max(worst, normal_error_in_ulp(u[i], x[i]));
    CHECK(worst <= 4);
    CHECK(std::ranges::equal(u, x,
                             [](double p, double z) { return std::isfinite(z) && (p < 0.5) == (z < 0); }));
  });
}

TEST_CASE("the normal quantile does not step back where two pieces join") {
  std::vector<double> u;
  for (int k = 32 * 13 - 1; k >= 0; --k) {
    const double join = std::ldexp(1 - k % 32 / 64.0, -1 - k / 32);
    u.insert(u.end(), {std::nextafter(join, 0), join, std::nextafter(join, 1)});
  }
  test::on_every_path([&] {
    std::vector<double> x = u;
    normal_quantiles(x, 0, 1);
    CHECK(std::ranges::is_sorted(x));
  });
}
