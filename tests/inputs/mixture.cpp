#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

#include "support/test.hpp"

using namespace evenly;
namespace bm = boost::math;

TEST_CASE("a mixture's quantiles satisfy the weighted cdf, in both tails") {
  const bm::normal first(0, 1);
  const bm::normal second =
      GENERATE(bm::normal(3, 0.5), bm::normal(6, 0.5), bm::normal(30, 0.5), bm::normal(0.5, 0.1));
  CAPTURE(second.mean());
  const marginal input = mixture({{3, first}, {7, second}});
  std::vector<double> chances = {1e-100, 1e-9, 1e-4};
  for (int percent = 1; percent < 100; ++percent) chances.push_back(percent / 100.0);
  for (const double p : chances) {
    const double low = input.quantile(p);
    test::check_relative(0.3 * cdf(first, low) + 0.7 * cdf(second, low), p, 1e-11);
    const double high = input.upper_quantile(p);
    test::check_relative(0.3 * cdf(complement(first, high)) + 0.7 * cdf(complement(second, high)), p, 1e-11);
  }
  test::check_near(input.mean(), 0.7 * second.mean(), 1e-14);
  CHECK(input.quantile(0) == -HUGE_VAL);
  CHECK(input.quantile(1) == HUGE_VAL);
}

TEST_CASE("a mixture keeps its atoms and gaps, with or without a table") {
  const marginal exact = mixture({{1, bm::uniform(0, 2)},
                                  {1, bm::uniform(1, 3)},
                                  {1, constant(2.5)},
                                  {1, bm::uniform(10, 11)},
                                  {0, constant(99)}});
  const std::vector<percentile> known = {{0, 0},          {0.0625, 0.5}, {0.25, 1.5},
                                         {0.40625, 2.25}, {0.45, 2.5},   {0.68, 2.5},
                                         {0.75, 3},       {0.875, 10.5}, {1, 11}};
  for (const marginal& input : {exact, tabulated(exact)}) {
    for (const percentile& point : known)
      test::check_near(input.quantile(point.probability), point.value, 1e-9);
    CHECK(input.quantile(0.5) == 2.5);
  }
}

TEST_CASE("a mixture of counts gives the least count that reaches each chance") {
  const bm::poisson few(2);
  const bm::poisson many(9);
  const marginal input = mixture({{0.4, few}, {0.6, many}});
  for (int count = 0; count < 20; ++count) {
    const double reached = 0.4 * cdf(few, count) + 0.6 * cdf(many, count);
    CHECK(input.quantile(reached - 1e-12) == count);
    CHECK(input.quantile(reached + 1e-12) == count + 1);
    CHECK(input.upper_quantile(1 - reached + 1e-12) == count);
  }
}

TEST_CASE("a risk event is 0 or its impact, whatever the impact's sign") {
  CHECK(risk_event(0.1, 50).quantile(0.9) == 0);
  CHECK(risk_event(0.1, 50).quantile(0.9001) == 50);
  CHECK(risk_event(0.1, -50).quantile(0.1) == -50);
  CHECK(risk_event(0.1, -50).quantile(0.1001) == 0);
  CHECK(risk_event(0, 50).quantile(1) == 0);
  CHECK(risk_event(1, 50).quantile(0) == 50);
  CHECK(risk_event(1e-20, 50).upper_quantile(1e-21) == 50);
  CHECK(risk_event(1e-20, 50).upper_quantile(1e-19) == 0);
  test::check_relative(risk_event(1e-20, pert(80, 100, 150)).mean(), 105e-20, 1e-15);

  const bm::normal impact(1, 2);
  const marginal either = risk_event(0.2, impact);
  test::check_relative(either.quantile(0.02), quantile(impact, 0.1), 1e-13);
  CHECK(either.quantile(0.5) == 0);
  test::check_relative(either.quantile(0.98), quantile(impact, 0.9), 1e-13);
  test::check_relative(either.upper_quantile(2e-51), quantile(complement(impact, 1e-50)), 1e-13);
}

TEST_CASE("the fit gains on a sum of risk events, and gives each its share") {
  const input_set inputs = {{"flood", risk_event(0.3, pert(80, 100, 150))},
                            {"strike", risk_event(0.2, lognormal_from_moments(60, 40))},
                            {"rebate", risk_event(0.5, bm::uniform(-60, -20))}};
  const analysis result =
      analyze(inputs, [](std::span<const double> x) { return x[0] + x[1] + x[2]; }, {.runs = 128});
  // The variance of each is p (sd^2 + mean^2) - (p mean)^2.
  const std::array variances = {0.3 * (25 * 45 / 7. + 105 * 105) - 31.5 * 31.5, 0.2 * 5200 - 144,
                                0.5 * (1600 / 12. + 1600) - 400};
  const double variance = variances[0] + variances[1] + variances[2];
  test::check_near(result.mean().value, 31.5 + 12 - 20, 1e-9);
  // The fit is exact, so the bar is only the allowance for places where no run went.
  CHECK(result.mean().half_width() < 1.96 * std::sqrt(variance / 128) / 10);
  for (std::size_t j = 0; j < variances.size(); ++j)
    test::check_near(result.sensitivity().first_order[j].value, variances[j] / variance, 1e-4);
}

TEST_CASE("bad weights and chances are refused") {
  CHECK_REFUSED(mixture({}), "number of parts");
  CHECK_REFUSED(mixture({{-1, constant(1)}, {2, constant(2)}}), "weight = -1");
  CHECK_REFUSED(mixture({{0, constant(1)}}), "sum to 0");
  CHECK_REFUSED(risk_event(4, 100), "chance = 4", "0.04 for 4%");
  CHECK_REFUSED(risk_event(0.1, HUGE_VAL), "risk_event", "impact = inf");
}
