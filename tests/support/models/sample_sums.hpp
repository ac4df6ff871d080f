#pragma once

// Each truth is a plain statistic of 16 replicates of a scrambled Sobol' sample. Its error is the spread over
// the replicates of the statistic's influence function (Hampel 1974), plus a floor. The floor matters where
// the output has steps: every replicate can then hold the same count of a rare event, all off by a fraction
// of a run, so that their spread shows nothing.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <evenly/detail/hash.hpp>
#include <evenly/runs/plan_runs.hpp>
#include <numeric>
#include <span>
#include <vector>

#include "truths.hpp"

namespace generated {

using column = std::vector<double>;

/// A budget that is a power of two has 8 replicates.
inline constexpr std::uint64_t plans = 2;
inline constexpr std::size_t replicates = 8 * plans;
/// Three standard errors, widened by Student's t at 15 degrees of freedom to keep their 99.73%.
inline constexpr double spread_slack = 3.59;
inline constexpr double floor_slack = 3;
/// Of the influence's size, for the tables' 1e-10; and of the value, for rounding in long sums.
inline constexpr double table_slack = 1e-9;
inline constexpr double rounding_slack = 1e-12;

template <std::invocable<std::size_t> Function>
column column_of(std::size_t size, const Function& at) {
  column values(size);
  for (std::size_t i = 0; i < size; ++i) values[i] = at(i);
  return values;
}

// The second pass takes out the rounding of the first.
inline double average(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double rough = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double rest = 0;
  for (const double value : values) rest += value - rough;
  return rough + rest / count;
}

template <std::invocable<std::size_t> Function>
double average_of(std::size_t size, const Function& at) {
  return average(column_of(size, at));
}

/// Calls `visit` with each run's inputs, replicate by replicate.
template <std::invocable<std::span<const double>> Visitor>
void for_each_run(const evenly::input_set& inputs, std::uint64_t runs, std::uint64_t seed,
                  const Visitor& visit) {
  column row(inputs.size());
  for (std::uint64_t k = 0; k < plans; ++k) {
    const evenly::run_table plan =
        evenly::plan_runs(inputs, {.runs = runs / plans, .seed = evenly::detail::derive(seed, k)});
    std::vector<std::span<const double>> columns(row.size());
    for (std::size_t j = 0; j < row.size(); ++j) columns[j] = plan.input(inputs.names()[j]);
    for (std::size_t i = 0; i < plan.size(); ++i) {
      for (std::size_t j = 0; j < row.size(); ++j) row[j] = columns[j][i];
      visit(row);
    }
  }
}

/// How far the average of `influence` may be from its expectation. `step` is the share of the influence's
/// reach that one run may jump by, and `least_reach` is what is known of that reach from a larger sample.
inline double slack_of(std::span<const double> influence, double step, double least_reach = 0) {
  const double centre = average(influence);
  const std::size_t points = influence.size() / replicates;
  const double spread = std::sqrt(average_of(replicates, [&](std::size_t r) {
    return std::pow(average(influence.subspan(r * points, points)) - centre, 2) / (replicates - 1);
  }));
  const auto [lowest, highest] = std::ranges::minmax(influence);
  const double reach = std::max(highest - lowest, least_reach);
  const double size =
      average_of(influence.size(), [&](std::size_t i) { return std::abs(influence[i] - centre); });
  return spread_slack * spread + floor_slack * step * reach / static_cast<double>(influence.size()) +
         table_slack * size;
}

inline truth within(statistic kind, double value, double slack, double argument = 0) {
  const double reach = slack + rounding_slack * std::abs(value);
  return {kind, value, value - reach, value + reach, argument};
}

/// The mean of `values` where `event` is 1 and not 0. It is NaN if there is no such place.
inline truth mean_given(statistic kind, const column& values, const column& event, double argument) {
  const double chance = average(event);
  const double value =
      average_of(values.size(), [&](std::size_t i) { return event[i] * values[i]; }) / chance;
  const column influence =
      column_of(values.size(), [&](std::size_t i) { return event[i] * (values[i] - value) / chance; });
  return within(kind, value, slack_of(influence, 1), argument);
}

}  // namespace generated
