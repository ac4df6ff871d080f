#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/extreme_value.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/logistic.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/skew_normal.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <evenly/evenly.hpp>

#include "support/statistics.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

using quick = bm::policies::policy<bm::policies::promote_double<false>>;

/// In rising order: the body, both tails, and both sides of the joins between a table's pieces.
std::vector<double> probabilities() {
  std::vector<double> all;
  for (const auto x : rows(latin_hypercube({3000, 1})))
    all.insert(all.end(), {x[0], std::exp2(-50 * x[0] - 1), 1 - std::exp2(-50 * x[0] - 1)});
  for (int k = 1; k < 1024; ++k) all.insert(all.end(), {k / 1024. - 0x1p-53, k / 1024., k / 1024. + 0x1p-53});
  std::ranges::sort(all);
  return all;
}

template <class D>
void check_kernel(const D& d, double lowest, double highest) {
  CAPTURE(typeid(d).name());
  const std::vector<double> u = probabilities();
  test::on_every_path([&] {
    std::vector<double> x = u;
    marginal(d).quantiles(x);
    double worst = 0;
    for (std::size_t i = 0; i < u.size(); ++i)
      worst = std::max(worst, std::abs(x[i] / quantile(d, u[i]) - 1));
    CHECK(worst < 2e-14);
    CHECK(marginal(d).quantile(0) == lowest);
    CHECK(marginal(d).quantile(1) == highest);
  });
}

template <class D>
void check_table(const D& d) {
  CAPTURE(typeid(d).name());
  const std::vector<double> u = probabilities();
  std::vector<double> x = u;
  tabulated(d).quantiles(x);
  double worst = 0;
  std::size_t falls = 0, inexact_tails = 0;
  for (std::size_t i = 1; i < u.size(); ++i) {
    const bool in_tail = std::min(u[i], 1 - u[i]) < 0x1p-20;
    worst = std::max(worst, std::abs(cdf(d, x[i]) - u[i]));
    falls += !in_tail && x[i] < x[i - 1] ? 1U : 0U;
    inexact_tails += in_tail && x[i] != marginal(d).quantile(u[i]) ? 1U : 0U;
  }
  CHECK(worst <= 1e-10);
  CHECK(falls == 0);
  CHECK(inexact_tails == 0);
}

/// Against the exact quantiles of a tail that is longer and shorter by 1e-12 of itself.
void check_fine_table(const marginal& input) {
  const marginal table = tabulated(input);
  const std::vector<double> u = probabilities();
  std::vector<double> x = u;
  table.quantiles(x);
  std::size_t misses = 0;
  std::size_t falls = 0;
  std::size_t from_table = 0;
  for (std::size_t i = 1; i < u.size(); i += 7) {
    const double tail = std::min(u[i], 1 - u[i]);
    if (tail < 0x1p-20) continue;
    const double slack = 1e-12 * tail + 0x1p-51;
    const double rounding = 0x1p-49 * std::abs(x[i]);
    misses +=
        input.quantile(u[i] - slack) - rounding <= x[i] && x[i] <= input.quantile(u[i] + slack) + rounding
            ? 0U
            : 1U;
    falls += x[i] < x[i - 1] ? 1U : 0U;
    from_table += x[i] != input.quantile(u[i]) ? 1U : 0U;
  }
  CHECK(misses == 0);
  CHECK(falls == 0);
  CHECK(from_table > 100);
}

}  // namespace

TEST_CASE("a fine table keeps the exact quantile's accuracy") {
  check_fine_table(bm::extreme_value(3, 2));
  check_fine_table(bm::logistic(0, 1));
  check_fine_table(bm::weibull(0.7, 2));
  check_fine_table(bm::skew_normal_distribution<double, quick>(0, 1, 3));
  check_fine_table(truncated(bm::normal(1, 2), 0, 9));
  check_fine_table(truncated(bm::triangular(0, 1, 5), 0.2, 4));
  check_fine_table(rescaled(bm::lognormal(0, 1), {10, -2}));
}

TEST_CASE("only a large sample pays for a fine table, with or without names") {
  const marginal gumbel = bm::extreme_value(3, 2);
  const auto first_rows = [](std::uint64_t points, const auto& inputs) {
    std::vector<double> values(64);
    with_marginals(sobol({points, 1}), inputs).fill(0, values);
    return values;
  };
  CHECK(first_rows(32'767, gumbel) == first_rows(64, untabulated(gumbel)));
  CHECK(first_rows(32'768, gumbel) == first_rows(64, tabulated(gumbel)));
  CHECK(first_rows(32'768, gumbel) != first_rows(64, gumbel));
  CHECK(first_rows(32'768, input_set{{"flood", gumbel}}) == first_rows(32'768, gumbel));
}

TEST_CASE("the closed-form kernels agree with Boost.Math, ends included") {
  check_kernel(bm::uniform(1, 3), 1, 3);
  for (const double mode : {1., 2., 5.}) check_kernel(bm::triangular(1, mode, 5), 1, 5);
  check_kernel(bm::exponential(3), 0, HUGE_VAL);
  check_kernel(bm::lognormal(1, 2), 0, HUGE_VAL);
  check_kernel(bm::weibull(0.7, 2), 0, HUGE_VAL);
  check_kernel(bm::weibull(50, 2), 0, HUGE_VAL);
}

TEST_CASE("bad parameters that a policy lets through are still refused") {
  using lax = bm::policies::policy<bm::policies::domain_error<bm::policies::ignore_error>>;
  CHECK_REFUSED(draw(with_marginals(sobol({4, 1}), bm::uniform_distribution<double, lax>(3, 1))), "NaN",
                "parameters");
}

TEST_CASE("a table is accurate, rising, and exact in the far tails") {
  for (const double shape : {0.1, 1., 2.5, 1000.})
    check_table(bm::gamma_distribution<double, quick>(shape, 3));
  for (const double degrees : {1., 4.5}) check_table(bm::students_t_distribution<double, quick>(degrees));
  check_table(bm::beta_distribution<double, quick>(2, 5));
  check_table(bm::beta_distribution<double, quick>(0.5, 0.9));
  check_table(bm::triangular(0, 0.3, 1));
}

TEST_CASE("a table leaves jumps to the exact function") {
  const marginal steps = categorical({0.3, 0.001, 0.699}), table = tabulated(steps),
                 counts = tabulated(bm::poisson(3));
  const std::vector<double> all = probabilities();
  CHECK(std::ranges::all_of(all, [&](double u) { return table.quantile(u) == steps.quantile(u); }));
  CHECK(std::ranges::all_of(
      all, [&](double u) { return counts.quantile(u) == marginal(bm::poisson(3)).quantile(u); }));
}

TEST_CASE("a large design gets a table, unless that is turned off") {
  const bm::gamma_distribution<double, quick> d(2.5);
  const auto first_rows = [](std::uint64_t points, const marginal& input) {
    return draw(with_marginals(sobol({points, 1}), input), 0, 100);
  };
  CHECK(first_rows(2048, d) == first_rows(100, tabulated(d)));
  CHECK(first_rows(2048, d) != first_rows(2047, d));
  CHECK(first_rows(2048, untabulated(d)) == first_rows(2047, d));
  CHECK(draw(with_marginals(sobol({100, 1}), d).resized(4096), 0, 100) == first_rows(100, d));
}

TEST_CASE("PERT is Boost.Math's beta distribution, rescaled") {
  for (const double weight : {0., 4., 100.}) {
    for (const double mode : {10., 13., 20.}) {
      const bm::beta_distribution<double, quick> beta(1 + weight * (mode - 10) / 10,
                                                      1 + weight * (20 - mode) / 10);
      for (const double u : {0., 1e-12, 0.01, 0.5, 0.7, 1 - 1e-12, 1.})
        test::check_near(pert(10, mode, 20, weight).quantile(u), 10 + 10 * quantile(beta, u), 1e-11);
    }
  }
}
