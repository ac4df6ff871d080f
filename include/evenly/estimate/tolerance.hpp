#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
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
  /// Set if the error bar was narrow enough, but stayed in doubt.
  evenly::doubt blocked_by = evenly::doubt::none;
};

template <class Result>
std::ostream& operator<<(std::ostream& out, const tolerance_result<Result>& result) {
  out << static_cast<const Result&>(result) << (result.tolerance_met ? "" : ", tolerance not met");
  // An estimate has printed its reason already.
  if (result.blocked_by == doubt::none || std::derived_from<Result, estimate>) return out;
  return out << ", as its estimate is in doubt: " << result.blocked_by;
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

inline std::array<double, 4> settings_of(const tolerance& goal) {
  return {goal.absolute, goal.relative, goal.level, static_cast<double>(goal.max_evaluations)};
}

/// How often the runs are doubled for no other reason than doubt.
inline constexpr int most_doublings_in_doubt = 4;

/// A tolerance believes a constant other than 0, and takes 1 for a chance that may be just below it.
inline estimate with_constant_believed(estimate now) {
  if (now.doubt != doubt::no_variation || now.value == 0) return now;
  now.doubt = doubt::none;
  return now.value == 1 ? guarded(now, {.step = 1}, now.evaluations) : now;
}

/// The half width over the most that is allowed.
inline double shortfall(const estimate& now, const tolerance& goal) {
  if (!now.has_error_bar()) return HUGE_VAL;
  const double half = now.half_width(goal.level),
               allowed = (std::max)(goal.absolute, goal.relative * std::abs(now.value));
  // A relative tolerance on nothing but zeros waits for the event.
  if (allowed == 0 && now.in_doubt()) return HUGE_VAL;
  return half == 0 ? 0 : half / allowed;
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
/// `judge(effort)` meets the goal. Returns the last estimate that it judged.
template <sampler S, std::invocable<const S&, const work_range&, const estimate_options&> Run,
          std::invocable<const effort&> Judge>
tolerance_result<estimate> run_to_tolerance(std::string_view function, const S& start, const tolerance& goal,
                                            const estimate_options& options, const Run& run,
                                            const Judge& judge) {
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
  for (int doublings_in_doubt = 0;;) {
    const std::uint64_t runs = run(*design, range, stage);
    spent = {spent.evaluations + runs, runs < range.size()};
    const estimate judged = judge(spent), believed = with_constant_believed(judged);
    const double miss = shortfall(believed, goal);
    if (miss <= 1 && !believed.in_doubt()) return {believed, true};
    const std::uint64_t replicates = range.first_replicate + range.replicates,
                        points = range.first_row + range.rows;
    const std::uint64_t affordable = (goal.max_evaluations - spent.evaluations) / points;
    if (spent.cancelled || affordable == 0 || (miss <= 1 && doublings_in_doubt++ == most_doublings_in_doubt))
      return {judged, false, miss <= 1 ? judged.doubt : doubt::none};
    if (auto larger = affordable >= replicates ? doubled(*design) : nullptr) {
      design = std::move(larger);
      range = {0, replicates, points, points};
    } else {
      // Few large steps give chance few openings to stop on an error bar that is too small.
      const double growth = miss <= 1 ? 1 : std::clamp(1.2 * miss * miss - 1, 0.5, 3.0);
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
  return detail::together(
      options.cluster, name,
      [&] {
        struct total {
          double sum = 0, rows = 0;
        };
        std::vector<total> replicates;
        detail::run_watch watch = detail::watch_of(design);
        const auto run = [&](const S& current, const detail::work_range& range,
                             const estimate_options& stage) {
          detail::output_count outputs;
          return detail::for_sums(
              name, current, detail::row_handle<Model, S>(model, options.threads), range, stage, &watch,
              outputs, [&](std::uint64_t replicate, std::size_t /*output*/, double sum) {
                total& own = replicate == replicates.size() ? replicates.emplace_back()
                                                            : replicates[static_cast<std::size_t>(replicate)];
                own = {own.sum + sum, own.rows + static_cast<double>(range.rows)};
              });
        };
        return detail::run_to_tolerance(name, design, goal, options, run, [&](const detail::effort& spent) {
          detail::running_moments means;
          for (const total& own : replicates) means.add(own.sum / own.rows);
          return detail::output_profiler(watch, detail::event_model_of<Model, S>)
              .guarded_mean(detail::from_replicates(name, means, spent));
        });
      },
      detail::settings_of(goal));
}

/// The same for any statistic: `statistic(summary)` gives the `estimate` that has to meet the tolerance.
template <replicable_sampler S, live_model_of<S> Model, std::invocable<const summary&> Statistic>
tolerance_result<summary> summarize_to_tolerance(const S& design, Model&& model, Statistic&& statistic,
                                                 const tolerance& goal,
                                                 const estimate_options& options = {}) {
  static constexpr std::string_view name = "summarize_to_tolerance";
  return detail::together(
      options.cluster, name,
      [&] {
        std::vector<std::vector<detail::replicate_outputs>> kept;
        detail::run_watch watch = detail::watch_of(design);
        std::optional<summary> latest;
        tolerance affordable = goal;
        // Stopping where memory ends keeps the runs so far; but ranks must all stop together.
        if (!options.cluster) {
          constexpr std::size_t run_bytes = 64;
          detail::check_table(name, detail::whole_range(name, design, options.replicates).size(), 1,
                              run_bytes);
          affordable.max_evaluations =
              (std::min)(goal.max_evaluations, detail::machine_memory_bytes() / run_bytes);
        }
        const auto run = [&](const S& current, const detail::work_range& range,
                             const estimate_options& stage) {
          latest.reset();
          return detail::keep_outputs(name, current, detail::row_handle<Model, S>(model, options.threads),
                                      range, stage, watch, kept);
        };
        const auto judge = [&](const detail::effort& spent) {
          detail::output_profiler profiler(watch, detail::event_model_of<Model, S>);
          const summary& now = latest.emplace(kept.front(), spent, profiler, 0);
          estimate judged = std::invoke(statistic, now);
          // The user may have built this estimate by hand.
          if (judged.standard_error == 0 && now.mean().doubt == doubt::no_variation)
            judged.doubt = doubt::no_variation;
          return judged;
        };
        const auto last = detail::run_to_tolerance(name, design, affordable, options, run, judge);
        return tolerance_result<summary>{*latest, last.tolerance_met, last.blocked_by};
      },
      detail::settings_of(goal));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
