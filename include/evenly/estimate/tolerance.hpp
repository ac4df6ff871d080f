#pragma once

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <ostream>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/estimate/summarize.hpp"

namespace evenly {

/// Met once the interval's half width is at most `absolute`, or at most `relative` times the value's size.
struct tolerance {
  double absolute = 0;
  double relative = 0;
  double level = 0.95;
  std::uint64_t max_evaluations = 10'000'000;
};

/// An `estimate` or a `summary`, and whether it met its tolerance.
template <class Result>
struct tolerance_result : Result {
  bool tolerance_met = false;
};

template <class Result>
std::ostream& operator<<(std::ostream& out, const tolerance_result<Result>& result) {
  return out << static_cast<const Result&>(result) << (result.tolerance_met ? "" : ", tolerance not met");
}

/// A model that can be run at new points, and has one output.
template <class Model, class S>
concept live_model_of =
    model_of<Model, S> && !detail::is_recorded<Model> && !detail::has_several_outputs<Model, S>;

namespace detail {

inline void check_tolerance(std::string_view function, const tolerance& goal, const work_range& first) {
  check_not_negative(function, "absolute", goal.absolute);
  check_not_negative(function, "relative", goal.relative);
  if (goal.absolute == 0 && goal.relative == 0)
    refuse(function, "the tolerance is 0; set .absolute or .relative");
  check_open_probability(function, "level", goal.level);
  check_count(function, "replicates", first.replicates, 2, max_count, ", as a tolerance needs an error bar");
  check_count(function, "max_evaluations", goal.max_evaluations, first.size(), max_count,
              ", or start with fewer points or replicates");
}

/// The half width over the most that is allowed.
inline double shortfall(const estimate& now, const tolerance& goal) {
  if (!now.has_error_bar()) return HUGE_VAL;
  double half = now.half_width(goal.level);
  // Nothing but zeros says nothing of how large a rare event is. Nothing but ones may be a chance just
  // below 1.
  if (half == 0 && now.value == 0) return HUGE_VAL;
  if (half == 0 && now.value == 1) half = as_chance(now).half_width(goal.level);
  return half == 0 ? 0 : half / (std::max)(goal.absolute, goal.relative * std::abs(now.value));
}

/// The design at twice its size, if it has one.
template <sampler S>
std::unique_ptr<const S> doubled(const S& design) {
  if constexpr (extensible_sampler<S>) {
    try {
      return std::make_unique<const S>(design.resized(2 * static_cast<std::uint64_t>(design.size())));
    } catch (const std::logic_error&) {
      // Past its limits, more replicates do instead.
    }
  }
  return nullptr;
}

/// Calls `run(design, range, options)`, which returns its count of runs, on new rows or replicates until
/// `judge(effort)` meets the goal. Returns whether it did.
template <sampler S, std::invocable<const S&, const work_range&, const estimate_options&> Run,
          std::invocable<const effort&> Judge>
bool run_to_tolerance(std::string_view function, const S& start, const tolerance& goal,
                      const estimate_options& options, const Run& run, const Judge& judge) {
  work_range range = whole_range(function, start, options.replicates);
  check_tolerance(function, goal, range);
  auto design = std::make_unique<const S>(start);
  effort spent;
  estimate_options stage = options;
  // A stop that is asked for on the last block of a stage cuts nothing short, so it has to be remembered.
  bool going = true;
  if (options.progress) {
    stage.progress = [&](const progress& now) {
      return going = going && options.progress({spent.evaluations + now.done, spent.evaluations + now.total});
    };
  }
  for (;;) {
    const std::uint64_t runs = run(*design, range, stage);
    spent = {spent.evaluations + runs, runs < range.size()};
    const double miss = shortfall(judge(spent), goal);
    const std::uint64_t replicates = range.first_replicate + range.replicates,
                        points = range.first_row + range.rows;
    const std::uint64_t affordable = (goal.max_evaluations - spent.evaluations) / points;
    if (miss <= 1 || spent.cancelled || affordable == 0) return miss <= 1;
    if (auto larger = affordable >= replicates ? doubled(*design) : nullptr) {
      design = std::move(larger);
      range = {0, replicates, points, points};
    } else {
      // Few large steps give chance few openings to stop on an error bar that is too small.
      const double growth = std::clamp(1.2 * miss * miss - 1, 0.5, 3.0);
      range = {replicates,
               (std::min)(affordable, static_cast<std::uint64_t>(growth * static_cast<double>(replicates))),
               0, points};
    }
  }
}

}  // namespace detail

/// Estimates the mean with as many runs as the tolerance needs. An extensible design is doubled, and any
/// other gets more replicates. No run is repeated.
template <replicable_sampler S, live_model_of<S> Model>
tolerance_result<estimate> estimate_to_tolerance(const S& design, Model&& model, const tolerance& goal,
                                                 const estimate_options& options = {}) {
  static constexpr std::string_view name = "estimate_to_tolerance";
  struct total {
    double sum = 0, rows = 0;
  };
  std::vector<total> replicates;
  estimate latest;
  const auto run = [&](const S& current, const detail::work_range& range, const estimate_options& stage) {
    detail::output_count outputs;
    return detail::for_sums(name, current, model, range, stage, outputs,
                            [&](std::uint64_t replicate, std::size_t /*output*/, double sum) {
                              total& own = replicate == replicates.size()
                                               ? replicates.emplace_back()
                                               : replicates[static_cast<std::size_t>(replicate)];
                              own = {own.sum + sum, own.rows + static_cast<double>(range.rows)};
                            });
  };
  const bool met =
      detail::run_to_tolerance(name, design, goal, options, run, [&](const detail::effort& spent) {
        detail::running_moments means;
        for (const total& own : replicates) means.add(own.sum / own.rows);
        latest = detail::from_replicates(name, means, spent);
        if constexpr (detail::event_model_of<Model, S>) latest = detail::as_chance(latest);
        return latest;
      });
  return {latest, met};
}

/// The same for any statistic: `statistic(summary)` gives the `estimate` that has to meet the tolerance.
template <replicable_sampler S, live_model_of<S> Model, std::invocable<const summary&> Statistic>
tolerance_result<summary> summarize_to_tolerance(const S& design, Model&& model, Statistic&& statistic,
                                                 const tolerance& goal,
                                                 const estimate_options& options = {}) {
  static constexpr std::string_view name = "summarize_to_tolerance";
  std::vector<std::vector<detail::replicate_outputs>> kept;
  summary latest({}, {});
  tolerance affordable = goal;
  // Stopping where memory ends keeps the runs so far; but ranks must all stop together.
  if (!options.cluster) {
    constexpr std::size_t run_bytes = 64;
    detail::check_table(name, detail::whole_range(name, design, options.replicates).size(), 1, run_bytes);
    affordable.max_evaluations = (std::min)(goal.max_evaluations, detail::machine_memory_bytes() / run_bytes);
  }
  const auto run = [&](const S& current, const detail::work_range& range, const estimate_options& stage) {
    latest = summary({}, {});
    return detail::keep_outputs(name, current, model, range, stage, kept);
  };
  const bool met = detail::run_to_tolerance(name, design, affordable, options, run,
                                            [&](const detail::effort& spent) -> estimate {
                                              latest = summary(kept.front(), spent);
                                              return std::invoke(statistic, std::as_const(latest));
                                            });
  return {latest, met};
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
