// Where Boost.Math throws, overflows or is wrong, and a marginal has to be right.

#include <boost/math/distributions.hpp>
#include <evenly/inputs/truncated.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/sobol.hpp>
#include <numeric>

#include "support/test.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

std::pair<double, double> ends(const marginal& input) { return {input.quantile(0), input.quantile(1)}; }

}  // namespace

TEST_CASE("the quantiles at 0 and 1 are the ends of the support") {
  CHECK(ends(bm::arcsine(2, 5)) == std::pair(2., 5.));
  CHECK(ends(bm::inverse_gamma(3, 2)) == std::pair(0., HUGE_VAL));
  CHECK(truncated(bm::extreme_value(30, 2), 0, 100).quantile(0) == 0);
  CHECK(ends(truncated(bm::gamma_distribution<>(2, 1), 0, 100)) == std::pair(0., 100.));
  CHECK(truncated(bm::uniform(2, 5), 4.85, HUGE_VAL).quantile(1) == 5);
  CHECK(truncated(bm::poisson(1000), 0.5, 2000).quantile(0) == 1);
}

TEST_CASE("a count that is certain has no other value") {
  CHECK(ends(bm::binomial(10, 1)) == std::pair(10., 10.));
  CHECK(ends(bm::bernoulli(0)) == std::pair(0., 0.));
  CHECK(ends(truncated(bm::geometric(1), 0, 5)) == std::pair(0., 0.));
  CHECK_REFUSED(truncated(bm::geometric(1), 1, 5), "probability 0");
}

TEST_CASE("a large hypergeometric has the right mean") {
  CHECK(marginal(bm::hypergeometric(100'000, 50'000, 1'000'000)).mean() == 5000);
}

TEST_CASE("bad parameters of a count are refused even if its policy ignores them") {
  using lax = bm::policies::policy<bm::policies::domain_error<bm::policies::ignore_error>>;
  const auto check = [](const marginal& input) {
    std::array<double, 4> out{};
    CHECK_REFUSED(with_marginals(sobol({4, 1}), input).fill(0, out), "NaN", "parameters");
  };
  check(bm::binomial_distribution<double, lax>(10, 1.5));
  check(bm::bernoulli_distribution<double, lax>(-0.2));
  check(bm::hypergeometric_distribution<double, lax>(30, 5, 20));
}

TEST_CASE("a tail that the distribution cannot resolve is refused") {
  CHECK_REFUSED(truncated(bm::skew_normal(0, 1, 4), -HUGE_VAL, -2), "too little");
  CHECK_REFUSED(truncated(bm::normal_distribution<float>(), 14, HUGE_VAL), "too little");
}

TEST_CASE("quantiles that Boost.Math's searches get wrong are right") {
  const auto sampled_mean = [](const marginal& input) {
    std::vector<double> values(4096);
    with_marginals(sobol({values.size(), 1}), input).fill(0, values);
    return std::accumulate(values.begin(), values.end(), 0.0) / 4096;
  };
  test::check_near(sampled_mean(bm::beta_distribution<>(5, 5)), 0.5, 1e-4);
  test::check_near(marginal(bm::skew_normal(0, 1, 500)).quantile(0.01), 0.012533, 1e-6);
  test::check_near(sampled_mean(bm::skew_normal(0, 1, 500)), 0.797883, 1e-3);
  test::check_near(marginal(bm::inverse_gaussian(66.9965, 1)).quantile(0.97969), 591.568, 1e-3);
  test::check_relative(marginal(bm::inverse_gaussian(40, 1)).mean(), 40, 1e-6);
  CHECK_REFUSED(marginal(bm::inverse_gaussian(1, 1e6)).quantile(0.5), "own cdf", "NaN");
}

TEST_CASE("huge counts come at once, and agree with exact sums where both can be had") {
  // By summing the probabilities in long double.
  CHECK(marginal(bm::poisson(1e11)).quantile(0.3) == 99'999'834'170);
  const bm::binomial huge(9079765771874083840., 0.561815);
  test::check_near((marginal(huge).quantile(0.0365346) - mean(huge)) / standard_deviation(huge), -1.792,
                   1e-3);
  CHECK(truncated(bm::poisson(1e11), 1e11 + 3e6, HUGE_VAL).quantile(0) == 1e11 + 3e6);
  const auto check = [](const marginal& input, const std::function<double(double)>& below) {
    for (const double u : {1e-12, 0.001, 0.3, 0.99})
      CHECK((below(input.quantile(u)) >= u && below(input.quantile(u) - 1) < u));
  };
  check(bm::poisson(2e7), [](double k) { return cdf(bm::poisson(2e7), k); });
  check(bm::binomial(2e8, 0.9), [](double k) { return cdf(bm::binomial(2e8, 0.9), k); });
  check(bm::hypergeometric(1'000'000'000, 400'000'000, 4'000'000'000), [](double k) {
    return detail::hypergeometric_law{1e9, 4e8, 4e9}.tail(k, false);
  });
}
