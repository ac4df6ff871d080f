#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "evenly/estimate/summary.hpp"
#include "evenly/runs/detail/repeated_settings.hpp"
#include "evenly/runs/plan_runs.hpp"

namespace evenly::detail {

inline constexpr const char* analyze_name = "analyze";

/// With no plan, a run is known to be absent only from its replicate's being shorter than another.
inline std::size_t planned_runs(const run_design& design) {
  std::size_t replicates = 0;
  std::size_t length = 0;
  std::size_t longest = 0;
  for (std::size_t run = 0; run < design.size(); ++run) {
    if (run == 0 || design.replicates[run] != design.replicates[run - 1]) {
      ++replicates;
      length = 0;
    }
    ++length;
    longest = (std::max)(longest, length);
  }
  return replicates * longest;
}

/// The runs of a table that gave an output, by replicate. Where a table repeats its settings, those are what
/// is independent, so the runs of each setting make up one replicate.
class finished_runs {
 public:
  /// `runs` is in order, and not empty.
  EVENLY_LAZY finished_runs(const run_table& table, std::vector<std::size_t> runs)
      : runs_(std::move(runs)), used_fit_(internals::results_of(table).used_fit) {
    const run_design& design = *internals::design_of(table);
    group_into_replicates(design);
    has_gaps_ = runs_.size() < planned_runs(design);
  }

  std::span<const std::size_t> all() const { return runs_; }
  std::size_t replicates() const { return starts_.size() - 1; }
  /// Where a replicate starts in `all()`.
  std::size_t start(std::size_t replicate) const { return starts_[replicate]; }
  std::span<const std::size_t> of(std::size_t replicate) const {
    return all().subspan(start(replicate), start(replicate + 1) - start(replicate));
  }
  bool is_weighted() const { return is_weighted_; }
  bool repeats_settings() const { return repeats_settings_; }
  /// The runs of a replicate, less those that only repeat a setting.
  std::span<const std::size_t> distinct_of(std::size_t replicate) const {
    return repeats_settings_ ? of(replicate).first(1) : of(replicate);
  }

  /// What puts every estimate from these runs in doubt.
  doubt common_doubt() const {
    if (used_fit_) return doubt::fitted_model;
    if (has_gaps_) return doubt::missing_runs;
    const std::size_t distinct = repeats_settings_ ? replicates() : runs_.size();
    return distinct < least_even_budget ? doubt::few_runs : doubt::none;
  }

 private:
  EVENLY_LAZY void group_into_replicates(const run_design& design) {
    const run_groups settings = repeated_settings(design);
    repeats_settings_ = settings.count > 0;
    const std::vector<std::uint64_t>& group = repeats_settings_ ? settings.of_run : design.replicates;
    if (repeats_settings_) {
      std::sort(runs_.begin(), runs_.end(), [&](std::size_t a, std::size_t b) {
        return std::pair(group[a], a) < std::pair(group[b], b);
      });
    }
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      if (i == 0 || group[runs_[i]] != group[runs_[i - 1]]) starts_.push_back(i);
      if (design.weights[runs_[i]] != 1) is_weighted_ = true;
    }
    starts_.push_back(runs_.size());
  }

  std::vector<std::size_t> runs_;
  std::vector<std::size_t> starts_;
  bool is_weighted_ = false;
  bool has_gaps_ = false;
  bool repeats_settings_ = false;
  bool used_fit_;
};

/// What `summarize` would give for a model with these outputs, one for each run of the table. Quantiles
/// are the same without `seeks_steps`, which takes much of the time.
EVENLY_LAZY summary summary_of(const run_design& design, const finished_runs& finished,
                               std::span<const double> outputs, bool is_event, bool seeks_steps = true) {
  run_watch watch(seeks_steps ? design.inputs.size() : 0, finished.is_weighted());
  std::vector<replicate_outputs> replicates(finished.replicates());
  for (std::size_t r = 0; r < replicates.size(); ++r) {
    for (const std::size_t run : finished.of(r)) {
      replicates[r].values.push_back(outputs[run]);
      if (finished.is_weighted()) replicates[r].weights.push_back(design.weights[run]);
    }
    // A setting's repeats cross a step or reach a tail together, so they count as one run there.
    const std::span<const std::size_t> runs = finished.distinct_of(r);
    const std::span<const double> values = std::span(replicates[r].values).first(runs.size());
    const std::span<const double> weights =
        std::span(replicates[r].weights).first(finished.is_weighted() ? runs.size() : 0);
    watch.add({0, r + 1, 0, runs.size()}, {r, 0, runs.size(), std::bit_ceil(runs.size())}, values, weights,
              [&](std::size_t i, std::size_t j) { return design.inputs[j][runs[i]]; });
    watch.commit(runs.size());
  }
  output_profiler profiler(watch, is_event);
  return {std::move(replicates), {finished.all().size()}, profiler, 0};
}

}  // namespace evenly::detail
