#include <boost/math/distributions/cauchy.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <evenly/evenly.hpp>

#include "support/statistics.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

/// Both the stated mean and that of a sample.
void check_mean(const marginal& input, double mean) {
  test::check_near(input.mean(), mean, 1e-7 * (1 + std::abs(mean)));
  const estimate sampled =
      estimate_mean(with_marginals(monte_carlo({4096, 1}), input), [](auto x) { return x[0]; });
  test::check_unbiased(sampled, mean);
}

}  // namespace

TEST_CASE("a truncated normal is right far into either tail") {
  check_mean(truncated(bm::normal(), 10, 11), 10.0980684);
  check_mean(truncated(bm::normal(), -11, -10), -10.0980684);
  check_mean(truncated(bm::normal(), 0, HUGE_VAL), std::sqrt(2 / std::numbers::pi));
  CHECK(std::isfinite(truncated(bm::normal(), 0, HUGE_VAL).quantile(1 - 0x1p-53)));
  // Mills's ratio gives 40 + 1/40 - 2/40^3 + 10/40^5.
  check_mean(truncated(bm::normal(), 40, 41), 40.0249688);
  check_mean(truncated(bm::normal(), -HUGE_VAL, -40), -40.0249688);
  test::check_near(truncated(bm::normal(50, 1), 3, 4).mean(), 3.978281, 1e-6);
  test::check_near(truncated(bm::normal(50, 1), 3, 4).quantile(0.95), 3.998885, 1e-6);
  test::check_near(std::log(truncated(bm::lognormal(50, 1), std::exp(3), std::exp(4)).quantile(0.95)),
                   3.998885, 1e-6);
  check_mean(truncated(bm::exponential(2), 1000, HUGE_VAL), 1000.5);
  test::check_relative(truncated(bm::weibull(500, 1), 0, 0.1).quantile(0.5), 0.1 * std::pow(0.5, 1. / 500),
                       1e-14);
  CHECK_REFUSED(truncated(bm::poisson(3), 400, 401), "[400, 401]", "too little");
  CHECK_REFUSED(truncated(bm::normal(), 1, 1), "too little");
  CHECK_REFUSED(truncated(bm::normal(), 2, 1), "[2, 1]", "lower bound first");
}

TEST_CASE("truncation works past the support, on counts and on any marginal") {
  check_mean(truncated(bm::exponential(2), -5, HUGE_VAL), 0.5);
  check_mean(truncated(bm::exponential(2), 100, HUGE_VAL), 100.5);
  check_mean(truncated(bm::poisson(3), 1, HUGE_VAL), 3 / (1 - std::exp(-3)));
  check_mean(truncated(bm::poisson(3), 39.5, 41), 40 + 3. / 44);
  check_mean(truncated(whole_numbers(1, 6), 2, 4.5), 3);
  check_mean(truncated(log_uniform(1, 100), 10, 1000), 90 / std::log(10));
  CHECK(truncated(bm::poisson(3), 1.5, 9).quantile(0) == 2);
  CHECK(truncated(whole_numbers(1, 6), 1.5, 4.5).quantile(0) == 2);
  CHECK(truncated(whole_numbers(1, 6), 1.5, 4.5).quantile(1) == 4);
  CHECK_REFUSED(truncated(whole_numbers(1, 6), 7, 8), "too little");
}

TEST_CASE("each extra distribution has its mean") {
  check_mean(pert(1, 2, 9), 3);
  check_mean(pert(4, 4, 4), 4);
  check_mean(empirical({5, 1, 3, 3}), 3);
  check_mean(categorical({1, 0, 3}), 1.5);
  check_mean(categorical({10, -10}, {3, 1}), 5);
  check_mean(whole_numbers(-2, 5), 1.5);
  check_mean(log_uniform(1, 100), 99 / std::log(100));
  check_mean(constant(7), 7);
  check_mean(lognormal_from_moments(0.6, 0.05), 0.6);
  CHECK(std::isnan(marginal(bm::cauchy()).mean()));
}

TEST_CASE("a lognormal has the spread or the percentiles that it was given") {
  const auto inputs = with_marginals(sobol({4096, 1}), lognormal_from_moments(0.6, 0.05));
  test::check_unbiased(estimate_mean(inputs, [](auto x) { return std::pow(x[0] - 0.6, 2); }), 0.05 * 0.05);
  const marginal cost = lognormal_from_percentiles({0.1, 20}, {0.9, 80});
  test::check_relative(cost.quantile(0.1), 20, 1e-14);
  test::check_relative(cost.quantile(0.9), 80, 1e-14);
  check_mean(cost, 40 * std::exp(std::pow(std::log(2) / 1.2815515655446, 2) / 2));
}

TEST_CASE("discrete inputs give only possible values, in their exact shares") {
  const marginal kinds = categorical({0, 1, 0, 3, 0});
  CHECK((kinds.quantile(0) == 1 && kinds.quantile(0.25) == 1 && kinds.quantile(0.2501) == 3 &&
         kinds.quantile(1) == 3));
  const auto dice = draw(with_marginals(latin_hypercube({600, 1}), whole_numbers(1, 6)));
  for (const double face : {1, 2, 3, 4, 5, 6}) CHECK(std::ranges::count(dice.values(), face) == 100);
}

TEST_CASE("extra distributions name a bad parameter") {
  CHECK_REFUSED(pert(1, 5, 3), "(1, 5, 3)");
  CHECK_REFUSED(empirical({}), "= 0");
  CHECK_REFUSED(empirical({1, std::nan("")}), "value 1 is NaN");
  CHECK_REFUSED(categorical({1, -1}), "-1");
  CHECK_REFUSED(categorical({0, 0}), "sum to 0");
  CHECK_REFUSED(categorical({1, 2}, {1}), "1 weights for 2");
  CHECK_REFUSED(whole_numbers(INT64_MIN, INT64_MAX), "2^51");
  CHECK_REFUSED(log_uniform(0, 1), "[0, 1]");
  CHECK_REFUSED(lognormal_from_moments(-1, 1), "mean -1");
  CHECK_REFUSED(lognormal_from_percentiles({10, 20}, {90, 80}), "probability = 10");
  CHECK_REFUSED(lognormal_from_percentiles({0.9, 20}, {0.1, 80}), "rise");
}

TEST_CASE("any distribution can be shifted and scaled, and turned over") {
  check_mean(rescaled(pert(0, 0.25, 1), {.shift = 2, .scale = 5}), 2 + 5. / 3);
  const marginal loss = rescaled(bm::lognormal(0, 1), {.scale = -1});
  check_mean(loss, -std::exp(0.5));
  for (const double u : {1e-200, 1e-20, 0.01, 0.7}) {
    test::check_relative(loss.quantile(u), -std::exp(-quantile(bm::normal(), u)), 1e-12);
    test::check_relative(loss.upper_quantile(u), -std::exp(quantile(bm::normal(), u)), 1e-12);
  }
  CHECK((loss.quantile(0) == -HUGE_VAL && loss.quantile(1) == 0));
  const marginal turned = rescaled(whole_numbers(1, 4), {.shift = 5, .scale = -1});
  for (const double u : {0.0, 0.25, 0.26, 0.5, 1.0})
    CHECK(turned.quantile(u) == whole_numbers(1, 4).quantile(u));
  check_mean(truncated(rescaled(bm::exponential(), {.scale = -2}), -HUGE_VAL, -1), -3);
  CHECK_REFUSED(rescaled(bm::normal(), {.scale = 0}), "scale = 0", "constant");
}

TEST_CASE("an upper quantile keeps the digits of a tiny chance") {
  test::check_relative(marginal(bm::normal(1, 2)).upper_quantile(1e-30),
                       quantile(complement(bm::normal(1, 2), 1e-30)), 1e-14);
  test::check_relative(tabulated(bm::cauchy()).upper_quantile(1e-30), 1e30 / std::numbers::pi, 1e-14);
  test::check_relative(truncated(bm::exponential(), 1, HUGE_VAL).upper_quantile(1e-30), 1 + 30 * std::log(10),
                       1e-14);
  CHECK(whole_numbers(1, 6).upper_quantile(1e-30) == 6);
}
