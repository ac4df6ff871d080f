#include <evenly/estimate/estimate_mean.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <evenly/samplers/sobol.hpp>

#include "support/problems.hpp"
#include "support/statistics.hpp"
#include "support/user_sampler.hpp"

using namespace evenly;

namespace {

double first_input(problems::row x) { return x[0]; }

template <class Sampler>
void check_coverage() {
  constexpr int trials = 1000;
  const auto reserve = problems::petroleum();
  for (const double level : {0.5, 0.95}) {
    double covered = 0;
    for (std::uint64_t seed = 0; seed < trials; ++seed) {
      const auto result =
          estimate_mean(reserve.inputs(Sampler({32, 3, seed})), reserve.model, {.replicates = 5});
      covered += result.interval(level).contains(reserve.mean) ? 1 : 0;
    }
    test::check_near(covered / trials, level, 4 * std::sqrt(level * (1 - level) / trials));
  }
}

}  // namespace

TEST_CASE("intervals cover the truth at their stated rate") {
  check_coverage<monte_carlo<>>();
  check_coverage<latin_hypercube<>>();
  check_coverage<sobol<>>();
}

TEST_CASE("the estimate is the mean and standard error of the replicates") {
  const latin_hypercube design({10, 1, 5});
  std::vector<double> means;
  for (std::uint64_t k = 0; k < 2; ++k) {
    const auto x = draw(design.replicate(k));
    means.push_back(std::accumulate(x.data(), x.data() + 10, 0.0) / 10);
  }
  const estimate result = estimate_mean(design, first_input, {.replicates = 2});
  test::check_relative(result.value, (means[0] + means[1]) / 2, 1e-14);
  test::check_relative(result.standard_error, std::abs(means[0] - means[1]) / 2, 1e-10);
  test::check_relative(result.interval().upper - result.value, 12.7062047 * result.standard_error, 1e-8);
  CHECK(result.evaluations == 20);
}

TEST_CASE("any number of threads gives the same bits") {
  const auto model = [](problems::row x) { return std::exp(20 * x[0]) - x[1]; };
  for (const std::uint64_t points : {1U, 3U, 1000U, 70'001U}) {
    for (const std::uint64_t replicates : {1U, 5U}) {
      const monte_carlo design({points, 2, 1});
      const estimate alone = estimate_mean(design, model, {.replicates = replicates});
      for (const std::size_t threads : {2U, 3U, 16U}) {
        const estimate shared = estimate_mean(design, model, {.replicates = replicates, .threads = threads});
        CHECK(shared.value == alone.value);
        if (replicates > 1) CHECK(shared.standard_error == alone.standard_error);
      }
    }
  }
}

TEST_CASE("weights pass through marginals into the estimate") {
  const test::weighted_points design{{{0.0, 1.0}}, {0.5, 1.5}};
  const auto inputs = with_marginals(design, boost::math::triangular(2, 3, 10));
  CHECK(estimate_mean(inputs, first_input, {.replicates = 1}).value == (0.5 * 2 + 1.5 * 10) / 2);
}

TEST_CASE("an offset or a scale leaves the error bar accurate") {
  const monte_carlo design({100, 1});
  const double error = estimate_mean(design, first_input).standard_error;
  test::check_relative(estimate_mean(design, [](problems::row x) { return x[0] + 1e9; }).standard_error,
                       error, 1e-4);
  for (const double scale : {1e-200, 1e200}) {
    test::check_relative(estimate_mean(design, [=](problems::row x) { return x[0] * scale; }).standard_error,
                         error * scale, 1e-10);
  }
}

TEST_CASE("a design with no randomness gives a value but no error bar") {
  const sobol textbook({4, 1}, {.scramble = scramble::none});
  int runs = 0;
  CHECK_REFUSED(estimate_mean(textbook, [&](problems::row /*x*/) { return ++runs; }), "no randomness",
                ".replicates = 1");
  CHECK(runs == 0);
  CHECK_REFUSED(estimate_mean(test::listed_points{{0.5}}, first_input), "replicate(k)");
  const estimate once = estimate_mean(textbook, first_input, {.replicates = 1});
  CHECK(test::printed(once) == "0.375 (no error bar, 4 evaluations)");
  CHECK_REFUSED(once.interval(), ".replicates = 2");
}

TEST_CASE("a failure on any thread reaches the caller") {
  const monte_carlo design({5000, 1, 1});
  const double bad = draw(design.replicate(3))(4321, 0);
  for (const std::size_t threads : {1U, 4U}) {
    CHECK_REFUSED(estimate_mean(design, [=](problems::row x) { return x[0] == bad ? std::nan("") : 0; },
                                {.threads = threads}),
                  "NaN", "replicate 3, row 4321", detail::join(bad));
    CHECK_THROWS_AS(
        estimate_mean(design, [=](problems::row x) { return x[0] == bad ? throw std::bad_cast() : 0; },
                      {.threads = threads}),
        std::bad_cast);
  }
}

TEST_CASE("bad options are refused") {
  const monte_carlo design({5, 1});
  CHECK_REFUSED(estimate_mean(design, first_input, {.replicates = 0}), "replicates = 0");
  CHECK_REFUSED(estimate_mean(design, first_input, {.threads = 0}), "threads = 0");
  CHECK_REFUSED(estimate_mean(design, first_input).interval(95), "95", "0.95");
}

TEST_CASE("printing keeps the digits that the error bar supports") {
  CHECK(test::printed(estimate{17.629631, 0.001, 4096, 15}) ==
        "17.6296 +/- 0.0021 (95% confidence, 4096 evaluations)");
  CHECK(test::printed(estimate{1.23456e-9, 1e-12, 32, 15}) ==
        "1.2346e-09 +/- 2.1e-12 (95% confidence, 32 evaluations)");
  CHECK(test::printed(estimate{2, 0, 32, 15}) == "2 +/- 0 (95% confidence, 32 evaluations)");
}
