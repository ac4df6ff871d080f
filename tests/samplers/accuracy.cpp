// Standard deviations of one design's estimate, against figures from an independent NumPy implementation.

#include <evenly/evenly.hpp>

#include "support/problems.hpp"
#include "support/statistics.hpp"

using namespace evenly;
using problems::problem;

namespace {

template <class Sampler>
estimate run(const problem& task, std::uint64_t points, std::uint64_t replicates = 1000) {
  const estimate result = estimate_mean(task.inputs(Sampler({points, task.dimension(), points})), task.model,
                                        {.replicates = replicates});
  // PERT's stated mean leaves out the rare second path, which adds about 1e-6.
  test::check_near(result.value, task.mean, result.half_width(1 - 1e-6) + 1e-5);
  return result;
}

void check_row(const problem& task, std::uint64_t n, const std::array<double, 6>& spreads) {
  CAPTURE(task.name, n);
  test::check_spread(run<monte_carlo<>>(task, n), spreads[0]);
  test::check_spread(run<antithetic<>>(task, n - n % 2), spreads[1]);
  test::check_spread(run<stratified<>>(task, n), spreads[2]);
  test::check_spread(run<latin_hypercube<>>(task, n), spreads[3]);
  test::check_spread(run<stratified_latin_hypercube<>>(task, n), spreads[4]);
  test::check_spread(run<sobol<>>(task, n), spreads[5]);
}

}  // namespace

TEST_CASE("Yang's problems have the expected standard deviations") {
  check_row(problems::pert(), 128, {0.585, 0.0775, 0.335, 0.0082, 0.0086, 0.0084});
  check_row(problems::petroleum(), 27, {1.51, 0.55, 0.635, 0.388, 0.232, 0.374});
  check_row(problems::petroleum(), 64, {1.00, 0.345, 0.336, 0.243, 0.113, 0.050});
  check_row(problems::petroleum(), 512, {0.368, 0.127, 0.063, 0.091, 0.021, 0.0034});
  check_row(problems::asian(1), 1024, {0.197, 0.154, 0.134, 0.099, 0.078, 0.024});
  check_row(problems::asian(0.45), 1024, {0.083, 0.063, 0.057, 0.041, 0.032, 0.010});
  test::check_near(problems::asian(1).mean, 4.0120358, 1e-7);
}

TEST_CASE("LHS-Sobol has the expected standard deviations between powers of two") {
  test::check_spread(run<lhs_sobol<>>(problems::petroleum(), 27), 0.203);
  test::check_spread(run<lhs_sobol<>>(problems::petroleum(), 100), 0.055);
}

TEST_CASE("the stratified Latin hypercube is unbiased and never worse than the plain one") {
  for (const problem& task : {problems::pert(), problems::petroleum(), problems::asian()}) {
    for (const std::uint64_t n : {10U, 50U, 64U, 101U, 1000U}) {
      CAPTURE(task.name, n);
      const std::uint64_t replicates = n < 1000 ? 4000 : 600;
      const double ratio = run<stratified_latin_hypercube<>>(task, n, replicates).replicate_error /
                           run<latin_hypercube<>>(task, n, replicates).replicate_error;
      CHECK(ratio < 1 + 4 / std::sqrt(replicates));
      if (task.name == "petroleum" && n == 101) CHECK(ratio <= 0.6);
    }
  }
}

TEST_CASE("the other sequences are unbiased and beat a Latin hypercube on petroleum") {
  const problem task = problems::petroleum();
  const double latin = run<latin_hypercube<>>(task, 1000).replicate_error;
  CHECK(run<weyl<>>(task, 1000).replicate_error < latin);
  CHECK(run<halton<>>(task, 1000).replicate_error < latin / 2);
  CHECK(run<hammersley<>>(task, 1000).replicate_error < latin / 2);
  CHECK(run<lhs_hammersley<>>(task, 1000).replicate_error < latin / 2);
}

TEST_CASE("product_stratified has Ross's variance on exp of a product") {
  const auto model = [](problems::row u) { return std::exp(u[0] * u[1] * u[2] * u[3] * u[4]); };
  double truth = 0;
  for (int k = 0; k < 15; ++k) truth += 1 / (std::tgamma(k + 1) * std::pow(k + 1, 5));
  const estimate result = estimate_mean(product_stratified({100, 5}), model, {.replicates = 4000});
  test::check_unbiased(result, truth);
  test::check_spread(result, std::sqrt(1.6e-6));
}
