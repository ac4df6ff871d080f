#include <evenly/estimate/estimate_mean.hpp>

#include "study.hpp"
#include "support/ross_problems.hpp"

namespace study {

const char* const description =
    "Both tables of Ross, \"Some new variance reduction ideas in simulation\", and the stratified product.";

void run(const invocation& settings) {
  const evenly::run_options options{
      .runs = settings.count(200'000, 2'000'000), .seed = settings.seed, .threads = 2};
  const auto variance = [](const evenly::estimate& result) { return std::pow(spread(result), 2); };
  steps work(problems::threshold_table.size());

  table bridge{"ross_bridge",
               "The bridge network: variance of one run",
               {"theta", "reliability", "exact", "plain simulation", "ours", "paper"}};
  for (const auto& row : problems::bridge_table()) {
    const evenly::estimate result = evenly::estimate_system(row.system(), problems::bridge, options);
    bridge.rows.push_back({row.name, cell(result.value, 5), cell(row.reliability, 5),
                           row.reliability * (1 - row.reliability), variance(result),
                           row.published_variance});
  }

  table threshold{"ross_threshold",
                  "At least m of 100 components: variance of one run",
                  {"m", "probability", "exact", "plain simulation", "ours", "paper", "antithetic pair"}};
  for (const auto& row : problems::threshold_table) {
    evenly::bernoulli_system system = problems::threshold_case::system();
    const evenly::estimate result = evenly::estimate_system(system, row, options);
    system.antithetic = true;
    threshold.rows.push_back(
        {row.needed, cell(result.value, 6), cell(row.probability, 6), row.probability * (1 - row.probability),
         variance(result), row.published_variance, variance(evenly::estimate_system(system, row, options))});
    work.advance();
  }

  table product{"ross_product",
                "Stratifying the product: variance at n = 100, d = 5",
                {"sampler", "exp of the product", "the sum"}};
  const auto both = [](std::span<const double> u) {
    return std::array{std::exp(u[0] * u[1] * u[2] * u[3] * u[4]), u[0] + u[1] + u[2] + u[3] + u[4]};
  };
  for (const char* name : {"monte_carlo", "latin_hypercube", "lhs_sobol", "product_stratified"}) {
    const auto results =
        evenly::estimate_mean(design(name, {100, 5, settings.seed}), both, {.replicates = 4000});
    product.rows.push_back({name, variance(results[0]), variance(results[1])});
  }
  for (const table* results : {&bridge, &threshold, &product}) settings.report(*results);
}

}  // namespace study
