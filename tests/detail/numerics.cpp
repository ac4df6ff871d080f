#include <boost/math/distributions/students_t.hpp>
#include <boost/multiprecision/cpp_bin_float.hpp>
#include <evenly/estimate/detail/student.hpp>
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

template <class Real>
std::vector<double> coordinates_of_extreme_bits() {
  std::vector<double> both;
  for (const std::uint64_t bits : {std::uint64_t{0}, ~std::uint64_t{0}}) {
    std::array<Real, max_lanes> out{};
    unit_grid::open<Real>()(words_of<16>(bits)).store(out.data());
    both.push_back(out[0]);
  }
  return both;
}

}  // namespace

TEST_CASE("the normal quantile is within 8 ulp over the whole open interval") {
  std::mt19937_64 random(1);
  const auto uniform = [&] { return (static_cast<double>(random() >> 12) + 0.5) * 0x1p-52; };
  std::vector<double> u = {5e-324, 2.2250738585072014e-308, 1 - 0x1p-53, 0.5 + 0x1p-53, 0.5 - 0x1p-54};
  for (int i = 0; i < 1500; ++i) {
    u.insert(u.end(),
             {uniform(), std::exp2(-1073 * uniform()), std::exp2(-45 * uniform()),
              1 - std::exp2(-52 * uniform()), 0.5 + std::exp2(-2 - 50 * uniform()), 0.001 * uniform()});
  }
  test::on_every_path([&] {
    std::vector<double> x = u;
    normal_quantiles(x, 0, 1);
    double worst = 0;
    for (std::size_t i = 0; i < u.size(); ++i) worst = std::max(worst, normal_error_in_ulp(u[i], x[i]));
    CHECK(worst <= 8);
    CHECK(std::ranges::equal(u, x,
                             [](double p, double z) { return std::isfinite(z) && (p < 0.5) == (z < 0); }));
  });
}

TEST_CASE("all-zero and all-one bits stay strictly inside the unit interval") {
  CHECK(coordinates_of_extreme_bits<float>() == std::vector{0x1p-24, 1 - 0x1p-24});
  CHECK(coordinates_of_extreme_bits<double>() == std::vector{0x1p-53, 1 - 0x1p-53});
}

TEST_CASE("Student's critical values are Boost.Math's") {
  for (const std::uint64_t degrees : {1U, 2U, 3U, 15U, 100U, 2000U, 2001U, 1'000'000U}) {
    for (const double level : {0.01, 0.5, 0.95, 0.999999}) {
      const boost::math::students_t t(static_cast<double>(degrees));
      test::check_relative(student_critical_value(degrees, level), quantile(complement(t, (1 - level) / 2)),
                           1e-8);
    }
  }
}
