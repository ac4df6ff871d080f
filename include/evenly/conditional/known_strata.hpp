#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/conditional/detail/run_loop.hpp"
#include "evenly/detail/allocation.hpp"

namespace evenly {

/// Cases that exclude one another, such as the weather, whose probabilities are known.
struct known_strata {
  std::vector<double> probabilities = {};
  /// How many uniform numbers the model needs.
  std::size_t dimension = 1;
  /// 0 shares the runs out in proportion to the probabilities. Otherwise each stratum first gets this many
  /// more, which estimate its spread for Neyman's allocation.
  std::uint64_t pilot_runs = 0;
};

namespace detail {

inline constexpr const char* known_strata_name = "estimate_strata";

/// The strata that can happen.
inline std::vector<std::size_t> possible_strata(const known_strata& system) {
  check_count(known_strata_name, "dimension", system.dimension, 0, max_dimension);
  if (system.pilot_runs != 0)
    check_count(known_strata_name, "pilot_runs", system.pilot_runs, 2, UINT32_MAX, ", or 0 for no pilot");
  std::vector<std::size_t> possible;
  double total = 0;
  for (std::size_t k = 0; k < system.probabilities.size(); ++k) {
    check_probability(known_strata_name, join("probabilities[", k, "]"), system.probabilities[k]);
    total += system.probabilities[k];
    if (system.probabilities[k] > 0) possible.push_back(k);
  }
  if (std::abs(total - 1) > 1e-9)
    refuse<std::domain_error>(known_strata_name, "the probabilities sum to ", total, "; make them sum to 1");
  return possible;
}

/// The degrees of freedom are Satterthwaite's (1946).
inline estimate combine_strata(std::span<const double> probabilities, std::span<const running_moments> strata,
                               const effort& spent) {
  // Strata are run in turn, so cancelled work has left some out.
  if (spent.cancelled) return no_estimate(spent);
  estimate result{.standard_error = 0, .evaluations = spent.evaluations, .degrees_of_freedom = 1};
  for (std::size_t k = 0; k < strata.size(); ++k) {
    result.value += probabilities[k] * strata[k].mean();
    result.standard_error = std::hypot(result.standard_error, probabilities[k] * strata[k].standard_error());
  }
  if (result.standard_error == 0) return result;
  double inverse_degrees = 0;
  for (std::size_t k = 0; k < strata.size(); ++k) {
    inverse_degrees += std::pow(probabilities[k] * strata[k].standard_error() / result.standard_error, 4) /
                       static_cast<double>(strata[k].count() - 1);
  }
  result.degrees_of_freedom = static_cast<std::uint64_t>(std::round(1 / inverse_degrees));
  return result;
}

}  // namespace detail

/// The mean of `model(stratum, uniforms)`. Every stratum that can happen gets at least two runs.
template <std::invocable<std::size_t, std::span<const double>> Model>
estimate estimate_strata(const known_strata& system, Model&& model, const run_options& options = {}) {
  static constexpr const char* name = detail::known_strata_name;
  const std::vector<std::size_t> possible = detail::possible_strata(system);
  const std::size_t count = possible.size();
  detail::check_count(name, "runs", options.runs, 2 * count, std::uint64_t{1} << 50,
                      ", as each stratum needs two");

  detail::effort spent;
  const auto sample = [&](std::vector<std::uint64_t> ends, std::uint64_t seed) {
    std::partial_sum(ends.begin(), ends.end(), ends.begin());
    std::vector<detail::running_moments> strata(count);
    run_options stage = options;
    stage.runs = ends.back(), stage.seed = seed;
    const detail::effort added = detail::for_runs(
        name, stage,
        [&, uniforms = std::vector<double>(system.dimension)](detail::run_state& run) mutable {
          const std::size_t k = possible[detail::stratum_of_row(ends, run.number)];
          for (double& u : uniforms) u = run.random.uniform();
          const std::span<const double> given = uniforms;
          return run.output(model(k, given), [&] { return detail::join("stratum ", k, " and ", given); });
        },
        [&](std::uint64_t number, double value) { strata[detail::stratum_of_row(ends, number)].add(value); });
    spent = {spent.evaluations + added.evaluations, added.cancelled};
    return strata;
  };

  std::vector<double> probabilities(count);
  for (std::size_t k = 0; k < count; ++k) probabilities[k] = system.probabilities[possible[k]];
  std::vector<double> shares = probabilities;
  if (system.pilot_runs > 0) {
    const auto pilot = sample(std::vector<std::uint64_t>(count, system.pilot_runs),
                              detail::derive(options.seed, detail::stream::pilot));
    if (spent.cancelled) return detail::no_estimate(spent);
    double typical = 0;
    for (std::size_t k = 0; k < count; ++k) typical += probabilities[k] * pilot[k].standard_deviation();
    // A pilot can miss a stratum's spread, so none is taken to have less than a tenth of the typical one.
    for (std::size_t k = 0; k < count && typical > 0; ++k)
      shares[k] *= (std::max)(pilot[k].standard_deviation() / typical, 0.1);
  }
  const auto strata = sample(detail::allocate_runs(options.runs, shares, 2), options.seed);
  return detail::combine_strata(probabilities, strata, spent);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
