#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "evenly/estimate/detail/pooled_outputs.hpp"
#include "evenly/report/detail/chart_axis.hpp"
#include "evenly/runs/run_table.hpp"

namespace evenly::detail {

/// How one column of a table is spread over some of its runs, and the axis that shows it best.
class run_spread {
 public:
  EVENLY_LAZY run_spread(const run_table& table, std::span<const double> column,
                         std::span<const std::size_t> runs) {
    double total = 0;
    for (const std::size_t run : runs) {
      values_.push_back({column[run], internals::design_of(table)->weights[run]});
      total += values_.back().weight;
    }
    sort(values_);
    merge_equal_values(total);
    is_discrete_ = values_.size() == 1 || (values_.size() <= most_discrete_values && !repeated_.empty());
  }

  /// Each value once, rising, with its share of the weight.
  const std::vector<observation>& values() const { return values_; }
  /// Those at which the cumulative curve has a step that can be seen.
  const std::vector<double>& repeated() const { return repeated_; }
  bool is_discrete() const { return is_discrete_; }
  double least() const { return values_.front().value; }
  double most() const { return values_.back().value; }

  double quantile(double p) const {
    for (const observation& each : values_) {
      p -= each.weight;
      if (p <= share_rounding) return each.value;
    }
    return most();
  }

  /// The last place that matters, as in `number_text`.
  EVENLY_LAZY int finest_place() const {
    const double bulk = quantile(0.95) / 2 - quantile(0.05) / 2;
    const double half_range = bulk > 0 ? bulk : most() / 2 - least() / 2;
    if (!(half_range > 0)) return place_of(least()) + 1 - digits_of_a_constant;
    const int place = place_of((std::min)(2 * half_range, DBL_MAX)) + 1 - digits_of_the_range;
    // On a log scale the small values matter too.
    return axis().is_logarithmic ? (std::min)(place, place_of(quantile(0.05)) - 1) : place;
  }

  /// A long tail would squeeze the other runs into one bar. It gets a log scale if that helps, and is
  /// otherwise cut short.
  EVENLY_LAZY chart_axis axis() const {
    const double low = quantile(bulk_start);
    const double middle = quantile(0.5);
    const double high = quantile(bulk_end);
    const double reach = reach_beyond_bulk * (high - low);
    if (is_discrete_ || reach == 0) return padded_axis(least(), most(), is_whole_);
    const bool can_take_logs = least() > 0 && most() < most_on_log_scale;
    const bool has_long_tail =
        high > least_log_ratio * low && high - middle > least_log_skew * (middle - low);
    if (can_take_logs && has_long_tail) {
      return {.low = (std::max)(least() / log_padding, DBL_MIN),
              .high = most() * log_padding,
              .is_logarithmic = true};
    }
    return padded_axis((std::max)(least(), low - reach), (std::min)(most(), high + reach), is_whole_);
  }

  /// A sentence on the runs that an axis leaves out, or nothing.
  EVENLY_LAZY std::string outlier_text(const chart_axis& shown) const {
    if (shown.low <= least() && most() <= shown.high) return "";
    return join(" The runs reach from ", number_text(least(), finest_place()), " to ",
                number_text(most(), finest_place()), "; those beyond the axis are drawn at its edge.");
  }

 private:
  /// A smaller step of the cumulative curve is under two pixels high.
  static constexpr double least_visible_step = 0.01;
  /// With more values, a bar for each would be too thin to read.
  static constexpr std::size_t most_discrete_values = 30;
  /// What rounding may leave of a sum of shares that should be 0.
  static constexpr double share_rounding = 1e-12;
  static constexpr int digits_of_the_range = 3;
  static constexpr int digits_of_a_constant = 6;

  // The axis. Showing more of the tails leaves less room for the bulk of the runs.

  /// The bulk reaches just past P5 and P95, which the page marks.
  static constexpr double bulk_start = 0.04;
  static constexpr double bulk_end = 0.96;
  /// In widths of the bulk, on each side. The bulk so keeps about a fifth of the axis or more.
  static constexpr double reach_beyond_bulk = 2;
  /// A log scale is harder to read. So the bulk must span this ratio, and its upper half must be so many
  /// times as wide as its lower.
  static constexpr double least_log_ratio = 50;
  static constexpr double least_log_skew = 4;
  /// The margin at each end of a log scale, as a factor, and a limit that keeps it from overflowing.
  static constexpr double log_padding = 1.5;
  static constexpr double most_on_log_scale = 1e300;

  /// Leaves each of the sorted values once, with its share of the total weight.
  EVENLY_LAZY void merge_equal_values(double total) {
    std::size_t distinct = 0;
    for (std::size_t first = 0, end = 0; first < values_.size(); first = end) {
      observation merged{values_[first].value, 0};
      for (; end < values_.size() && values_[end].value == merged.value; ++end) {
        merged.weight += total > 0 ? values_[end].weight / total : 0;
      }
      if (end - first > 1 && merged.weight >= least_visible_step) repeated_.push_back(merged.value);
      is_whole_ = is_whole_ && merged.value == std::floor(merged.value);
      values_[distinct] = merged;
      ++distinct;
    }
    values_.resize(distinct);
  }

  std::vector<observation> values_;
  std::vector<double> repeated_;
  bool is_whole_ = true;
  bool is_discrete_ = false;
};

}  // namespace evenly::detail
