#include <evenly/evenly.hpp>
#include <random>

#include "study.hpp"
#include "support/analysis_models.hpp"

namespace study {

const char* const description =
    "When the lattice beats Sobol' points, and what a simulation written on <random> gains.";

namespace {

void lattice_gains(const invocation& settings) {
  table results{
      "lattice", "The standard deviation of sobol's mean over lattice's", {"model", "2^6", "2^10", "2^14"}};
  for (const problems::problem& task : problems::analysis_models()) {
    std::vector<cell>& line = results.rows.emplace_back(1, task.name);
    for (const std::uint64_t points : {1U << 6, 1U << 10, 1U << 14}) {
      const auto deviation = [&](const char* sampler) {
        return spread(
            evenly::estimate_mean(task.inputs(design(sampler, {points, task.dimension(), settings.seed})),
                                  task.model, {.replicates = settings.count(200, 2000), .threads = 2}));
      };
      line.emplace_back(deviation("sobol") / deviation("lattice"), 2);
    }
  }
  settings.report(results);
}

/// The simulation of the recipe in docs/recipes.md.
template <class Normal>
double savings(auto& engine) {
  Normal growth(0.05, 0.15);
  double fund = 0;
  for (int year = 0; year < 10; ++year) fund = (fund + 1000) * std::exp(growth(engine));
  return fund;
}

void engine_gains(const invocation& settings) {
  table results{"engines",
                "Random runs that each run of a ten-year fund is worth, in replicates of 512",
                {"written on", "worth"}};
  const evenly::sobol points({512, 10, settings.seed});
  const auto variance = [&](const auto& inputs, const auto& model) {
    return std::pow(
        spread(evenly::estimate_mean(inputs, model, {.replicates = settings.count(1000, 10'000)})), 2);
  };
  const auto converted = evenly::with_engine(
      [](auto& engine) { return savings<evenly::drop_in::normal_distribution<>>(engine); });
  const auto unchanged =
      evenly::with_engine([](auto& engine) { return savings<std::normal_distribution<>>(engine); });
  const auto on_span = [](std::span<const double> growths) {
    return std::accumulate(growths.begin(), growths.end(), 0.0,
                           [](double fund, double growth) { return (fund + 1000) * std::exp(growth); });
  };
  const double plain = variance(evenly::monte_carlo({512, 10, settings.seed}), converted);
  results.rows = {
      {"std::normal_distribution", plain / variance(points, unchanged)},
      {"drop_in::normal_distribution", plain / variance(points, converted)},
      {"a span", plain / variance(evenly::with_marginals(points, boost::math::normal(0.05, 0.15)), on_span)}};
  settings.report(results);
}

}  // namespace

void run(const invocation& settings) {
  lattice_gains(settings);
  engine_gains(settings);
}

}  // namespace study
