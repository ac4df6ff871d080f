#pragma once

#include <cstddef>
#include <cstdint>
#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/analysis/detail/analysis_text.hpp"
#include "evenly/analysis/detail/derived_means.hpp"
#include "evenly/analysis/detail/own_control.hpp"
#include "evenly/analysis/detail/run_question.hpp"
#include "evenly/analysis/detail/swings.hpp"
#include "evenly/analysis/fitted_model.hpp"
#include "evenly/runs/run_model.hpp"

namespace evenly {

/// What a table's runs say of its outputs. Copies are cheap, and any number of threads may use one.
class analysis {
 public:
  const run_table& table() const { return data_->table; }

  /// Those that this analysis covers: all of the table's, or the one that `output` picked.
  std::vector<std::string> output_names() const {
    if (output_ == every_output) return table().output_names();
    return {table().output_names()[output_]};
  }

  /// The analysis of one output, where there are several. One with gaps is a `run_error`, unless they are
  /// allowed.
  analysis output(std::string_view name) const { return output(index_of(name)); }
  analysis output(std::size_t index) const {
    detail::check_count(own_name, "output", index, 0, data_->outputs.size() - 1);
    data_->checked(index);
    return analysis(data_, index);
  }

  /// As in `summary`, and sharper where the fit is good.
  estimate mean() const { return own()->mean(); }
  estimate variance() const { return own()->variance(); }
  estimate standard_deviation() const { return own()->standard_deviation(); }
  estimate skewness() const { return own()->whole().judged(own()->plain().skewness()); }
  estimate exceedance(double threshold) const { return own()->exceedance(threshold); }
  estimate quantile(double p) const { return own()->quantile(p); }
  estimate tail_mean(double p) const { return own()->tail_mean(p, true); }
  estimate lower_tail_mean(double p) const { return own()->tail_mean(p, false); }

  fitted_sensitivity sensitivity() const { return fitted_sensitivity(own()); }
  fitted_model fit() const { return fitted_model(own()); }

  /// For each input, the mean when it has this share of its values below it, and above it. The largest first.
  EVENLY_LAZY std::vector<swing> swings(double share = 0.1) const { return swings_at(share); }

  // These call the function for every run, and for many thousands of fitted ones. It may read any input or
  // output.

  /// The chance that `event` holds.
  template <std::predicate<const run_values&> Event>
  estimate chance(const Event& event) const {
    return detail::run_question("chance", *data_,
                                [&](const run_values& run) { return event(run) ? 1.0 : 0.0; })
        .chance();
  }
  /// The output's mean over the cases in which `event` holds.
  template <std::predicate<const run_values&> Event>
  estimate mean_given(const Event& event) const {
    return detail::run_question("mean_given", *data_,
                                [&](const run_values& run) { return event(run) ? 1.0 : 0.0; })
        .mean_given(own_index());
  }
  /// The analysis of a new output. Its table has the old ones too.
  template <std::invocable<const run_values&> Function>
  analysis derived(const std::string& name, const Function& function) const {
    const run_table more = detail::run_question("derived", *data_, [&](const run_values& run) {
                             return static_cast<double>(function(run));
                           }).table_with(name);
    return analysis(detail::analysed(more, data_->options)).output(name);
  }

  /// The outputs that `curve_names` named, as one.
  EVENLY_LAZY curve_analysis curve(std::string_view name) const { return curve_named(name); }

  /// Of the means of two outputs, over the runs that gave both.
  estimate difference(std::string_view first, std::string_view second) const {
    const auto [a, b] = data_->paired(index_of(first), index_of(second));
    return detail::difference_of(*a, *b);
  }
  estimate ratio(std::string_view first, std::string_view second) const {
    const auto [a, b] = data_->paired(index_of(first), index_of(second));
    return detail::ratio_of(*a, *b);
  }
  /// Pearson's, of two outputs.
  estimate correlation(std::string_view first, std::string_view second) const {
    const auto [a, b] = data_->paired(index_of(first), index_of(second));
    return detail::correlation_of(*a, *b);
  }

  /// The mean, sharpened by a cheaper model of the same inputs whose output follows this one's.
  template <single_run_model Model>
  estimate mean_with_control(Model&& control, const control_options& options = {}) const {
    return detail::with_erased<Model>(
        "mean_with_control", control, table().input_names(), options.threads,
        [&](const detail::erased_model& erased) { return controlled_by(erased, options); });
  }

  /// A short table for each output.
  friend std::ostream& operator<<(std::ostream& out, const analysis& result) {
    return out << result.text(out);
  }

  // Internal. This is public only because a release had it so.
  explicit analysis(detail::shared<detail::analysis_data> data, std::size_t output = every_output)
      : data_(std::move(data)), output_(output) {}

 private:
  friend struct detail::internals;

  /// Of the inputs' shares, in the short table. The rest are counted.
  static constexpr std::size_t most_shares_printed = 8;
  static constexpr const char* own_name = "analysis";
  static constexpr std::size_t every_output = SIZE_MAX;

  std::size_t index_of(std::string_view name) const {
    return detail::index_of_name(own_name, "output", table().output_names(), name);
  }

  const detail::shared<detail::analysed_output>& own() const { return data_->outputs[own_index()]; }

  std::size_t own_index() const {
    if (output_ != every_output || data_->outputs.size() == 1) return output_ == every_output ? 0 : output_;
    detail::refuse<std::logic_error>(
        own_name, "there are several outputs, ", detail::listed_names(table().output_names()),
        "; pick one by output(name)", data_->curves.empty() ? "" : " or curve(name)");
  }

  EVENLY_LAZY std::vector<swing> swings_at(double share) const {
    if (!(share > 0 && share < 0.5))
      detail::refuse<std::domain_error>("swings", "share = ", share,
                                        " is out of range; use 0.1 for the 10th and 90th percentiles");
    return detail::swing_finder(*own()).at(share);
  }

  EVENLY_LAZY curve_analysis curve_named(std::string_view name) const {
    std::vector<std::string> names;
    names.reserve(data_->curves.size());
    for (const detail::curve_layout& layout : data_->curves) names.push_back(layout.name);
    if (names.empty())
      detail::refuse(own_name, "no curve is named \"", name,
                     "\"; name its points by .outputs = curve_names(name, positions)");
    const std::size_t index = detail::index_of_name(own_name, "curve", names, name);
    return {data_->curves[index], data_->fit_of_curve(index)};
  }

  EVENLY_LAZY estimate controlled_by(const detail::erased_model& control,
                                     const control_options& options) const {
    const detail::analysed_output& output = *own();
    const estimate known =
        options.mean ? *options.mean
                     : detail::mean_of_control(*detail::internals::design_of(table()), control, options);
    if (!std::isfinite(known.value))
      detail::refuse<std::domain_error>("mean_with_control", "the control's mean is ", known.value,
                                        "; give a finite number");
    const run_table runs =
        detail::control_runs(detail::internals::design_of(table()), control, options.threads);
    return detail::mean_with_control(output, detail::internals::results_of(runs).outputs[0], known);
  }

  EVENLY_LAZY std::string text(const std::ostream& out) const {
    std::string all = detail::table_text(table()) + " Each +/- is a 95% confidence interval.";
    const std::vector<char> is_point = detail::points_of_curves(data_->curves, data_->outputs.size());
    for (std::size_t k = 0; k < data_->outputs.size(); ++k) {
      if (output_ == every_output ? is_point[k] != 0 : output_ != k) continue;
      all += "\n\n" + table().output_names()[k];
      if (!data_->outputs[k]) {
        all += "\n  Not analysed: " + detail::output_gaps_text(table(), k) + ".";
        continue;
      }
      all += detail::statistics_text(out, *data_->outputs[k]);
      if (detail::varies(*data_->outputs[k]) && !table().input_names().empty() &&
          table().size() >= detail::least_even_budget)
        all += "\n" + detail::sensitivity_text(output(k).sensitivity(), most_shares_printed);
    }
    for (const detail::curve_layout& layout : data_->curves) {
      if (output_ == every_output && layout.is_shown_whole())
        all += "\n\n" + layout.name + curve_text(out, layout);
    }
    return all;
  }

  EVENLY_LAZY std::string curve_text(const std::ostream& out, const detail::curve_layout& layout) const {
    for (const std::size_t k : layout.outputs) {
      if (!data_->outputs[k]) return "\n  Not analysed: " + detail::output_gaps_text(table(), k) + ".";
    }
    const curve_analysis whole = curve(layout.name);
    const bool has_shares = !table().input_names().empty() && table().size() >= detail::least_even_budget;
    return detail::curve_statistics_text(out, whole) +
           (has_shares ? "\n" + detail::sensitivity_text(whole.sensitivity(), most_shares_printed) : "");
  }

  detail::shared<detail::analysis_data> data_;
  std::size_t output_;
};

/// The inputs by name, the most important first.
inline std::ostream& operator<<(std::ostream& out, const fitted_sensitivity& shares) {
  return out << detail::sensitivity_text(shares, SIZE_MAX).substr(1);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
