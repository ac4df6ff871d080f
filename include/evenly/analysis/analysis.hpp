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

  const detail::shared<detail::analysed_output>& own() const {
    if (output_ != every_output || data_->outputs.size() == 1)
      return data_->outputs[output_ == every_output ? 0 : output_];
    detail::refuse<std::logic_error>(own_name, "there are several outputs, ",
                                     detail::listed_names(table().output_names()),
                                     "; pick one by output(name)");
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
    for (std::size_t k = 0; k < data_->outputs.size(); ++k) {
      if (output_ != every_output && output_ != k) continue;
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
    return all;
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
