// What the kernel fit is for: few runs, and kinks.

#include <boost/math/distributions/chi_squared.hpp>

#include "support/analysis_models.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

#ifdef EVENLY_TESTS_SANITIZED
constexpr std::uint64_t worth_trials = 4;
#else
constexpr std::uint64_t worth_trials = 24;
#endif

/// The most that the worth of a run can be, at 99% confidence, given the mean's errors over the trials.
double worth_at_most(const problems::problem& task, std::uint64_t runs) {
  double squares = 0;
  for (std::uint64_t seed = 0; seed < worth_trials; ++seed)
    squares += std::pow(
        analyze(task.marginals, task.model, {.runs = runs, .seed = seed}).mean().value - task.mean, 2);
  const double most = quantile(boost::math::chi_squared(static_cast<double>(worth_trials)), 0.99);
  return task.variance / static_cast<double>(runs) * most / squares;
}

problems::problem asian_call() {
  const auto payoff = [](problems::row x) { return problems::monthly_call(x, false); };
  return {"Asian call", {12, boost::math::normal()}, payoff, 6.15594, 72.51, 23.89};
}

}  // namespace

TEST_CASE("a run is worth 50 random ones at 32 runs of a smooth model, and 25 at 256 of a kinked one") {
  CHECK(worth_at_most(problems::borehole(), 32) > 50);
  CHECK(worth_at_most(problems::wing_weight(), 32) > 50);
  CHECK(worth_at_most(asian_call(), 256) > 25);
}

TEST_CASE("a kinked model's quantile gains from the fit") {
  const problems::problem task = asian_call();
  const analysis result = analyze(task.marginals, task.model, {.runs = 256, .seed = 1});
  const estimate found = result.quantile(0.95);
  // The truth is rounded to this.
  constexpr double rounding = 0.005;
  test::check_near(found.value, task.quantile_95, 2 * found.half_width() + rounding);
  CHECK(3 * found.half_width() <
        analyze(result.table(), {.fitted_control = false}).quantile(0.95).half_width());
}

TEST_CASE("a kinked model's indices are narrow, and hold their closed form") {
  // For y = max(s, 0) with s a standard normal, E[y | x] = a Φ(a / b) + b φ(a / b), where a is x's part of s
  // and b is the deviation of the rest.
  constexpr std::size_t inputs = 6;
  const double part = 1 / std::sqrt(inputs);
  const double rest = std::sqrt(1 - part * part);
  const boost::math::normal normal;
  const double mean = pdf(normal, 0);
  double explained = 0;
  constexpr double step = 0.1;
  for (int k = -80; k <= 80; ++k) {
    const double a = part * k * step;
    const double given = a * cdf(normal, a / rest) + rest * pdf(normal, a / rest);
    explained += step * pdf(normal, k * step) * std::pow(given - mean, 2);
  }
  const auto model = [=](problems::row x) {
    return std::max(part * std::accumulate(x.begin(), x.end(), 0.0), 0.0);
  };
  const fitted_sensitivity shares =
      analyze(std::vector<marginal>(inputs, normal), model, {.runs = 256}).sensitivity();
  for (const estimate& share : shares.first_order) {
    CHECK_FALSE(share.in_doubt());
    CHECK(share.half_width() < 0.05);
    test::check_near(share.value, explained / (0.5 - mean * mean), share.half_width());
  }
}
