#pragma once

#include <array>
#include <evenly/estimate/tolerance.hpp>

#include "support/any_sampler.hpp"
#include "support/problems.hpp"

namespace problems {

/// The shares of trials whose 95% intervals hold the mean, the variance and the 0.95 quantile. With
/// `to_tolerance`, each trial runs until its error bar is half of what the first design gives on average.
inline std::array<double, 3> coverage(
    const problem& task, const std::function<test::any_sampler<>(std::uint64_t)>& design_of_trial,
    std::uint64_t trials, bool to_tolerance = false) {
  const std::array<std::function<evenly::estimate(const evenly::summary&)>, 3> statistics = {
      &evenly::summary::mean, &evenly::summary::variance,
      [](const evenly::summary& s) { return s.quantile(0.95); }};
  const std::array<double, 3> truths = {task.mean, task.variance, task.quantile_95};
  std::array<double, 3> covered{}, tolerances{};
  for (std::uint64_t pilot = 0; pilot < 20 && to_tolerance; ++pilot) {
    const evenly::summary first = evenly::summarize(task.inputs(design_of_trial(trials + pilot)), task.model);
    for (std::size_t k = 0; k < 3; ++k) tolerances[k] += statistics[k](first).half_width() / 2 / 20;
  }
  for (std::uint64_t trial = 0; trial < trials; ++trial) {
    const auto inputs = task.inputs(design_of_trial(trial));
    const evenly::summary fixed = evenly::summarize(inputs, task.model);
    for (std::size_t k = 0; k < 3; ++k) {
      const evenly::summary last =
          to_tolerance
              ? evenly::summarize_to_tolerance(inputs, task.model, statistics[k], {.absolute = tolerances[k]})
              : fixed;
      covered[k] += statistics[k](last).interval().contains(truths[k]) ? 1 : 0;
    }
  }
  for (double& share : covered) share /= static_cast<double>(trials);
  return covered;
}

}  // namespace problems
