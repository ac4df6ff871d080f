#pragma once

#include <cmath>
#include <cstddef>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/analysis_options.hpp"
#include "evenly/analysis/detail/controlled_estimates.hpp"

namespace evenly::detail {

/// What the outputs of one table share. The space is set up when a fit first needs it.
class analysed_table {
 public:
  EVENLY_LAZY analysed_table(run_table runs, const analysis_options& options)
      : table(std::move(runs)), finished(table, options.allow_gaps) {
    const run_design& design = *table.design();
    // Runs that are left after others failed no longer have the inputs' distribution.
    uses_control = options.fitted_control && design.source && finished.common_doubt() == doubt::none &&
                   finished.replicates() >= 4 && finished.all().size() >= 24;
  }

  EVENLY_LAZY const fit_space& space() const {
    std::call_once(has_space_, [this] { space_ = shared<fit_space>::make(*table.design(), finished); });
    return *space_;
  }

  estimate judged(estimate result) const {
    if (finished.common_doubt() != doubt::none) result.doubt = finished.common_doubt();
    return result;
  }

  run_table table;
  finished_runs finished;
  bool uses_control;

 private:
  mutable std::once_flag has_space_;
  mutable shared<fit_space> space_;
};

/// One output, or a function of several, with a value for each run of the table. Its fit is made when first
/// needed.
class analysed_output {
 public:
  EVENLY_LAZY analysed_output(shared<analysed_table> whole, std::span<const double> values, bool is_event)
      : whole_(std::move(whole)),
        values_(values),
        plain_(summary_of(*whole_->table.design(), whole_->finished, values, is_event)),
        is_event_(is_event) {}

  const analysed_table& whole() const { return *whole_; }
  std::span<const double> values() const { return values_; }
  const summary& plain() const { return plain_; }

  EVENLY_LAZY const cross_fit& fit() const {
    std::call_once(has_fit_,
                   [this] { fit_ = shared<cross_fit>::make(whole_->space(), whole_->finished, values_); });
    return *fit_;
  }

  EVENLY_LAZY estimate mean() const {
    // A step that few runs cross is beyond a polynomial, and its plain error bar allows for those not met.
    if (is_event_ || !whole_->uses_control) return whole_->judged(plain_.mean());
    return controlled_estimates(fit()).mean(plain_.mean());
  }

  EVENLY_LAZY estimate variance() const {
    return improved(plain_.variance(),
                    [&](const auto& with, const estimate& plain) { return with.variance(plain, mean()); });
  }

  EVENLY_LAZY estimate standard_deviation() const {
    return improved(plain_.standard_deviation(), [&](const auto& with, const estimate& plain) {
      const estimate plain_variance = plain_.variance();
      estimate result = with.variance(plain_variance, mean());
      if (result.value == plain_variance.value || !(result.value > 0)) return plain;
      result.value = std::sqrt(result.value), result.standard_error /= 2 * result.value,
      result.replicate_error /= 2 * result.value;
      return within(result, 0, HUGE_VAL);
    });
  }

  EVENLY_LAZY estimate exceedance(double threshold) const {
    return improved(plain_.exceedance(threshold), [&](const auto& with, const estimate& plain) {
      return with.exceedance(plain, threshold);
    });
  }

  EVENLY_LAZY estimate quantile(double p) const {
    return improved(plain_.quantile(p),
                    [&](const auto& with, const estimate& plain) { return with.quantile(plain, p); });
  }

  EVENLY_LAZY estimate tail_mean(double p, bool is_upper) const {
    return improved(is_upper ? plain_.tail_mean(p) : plain_.lower_tail_mean(p),
                    [&](const auto& with, const estimate& plain) {
                      return with.tail_mean(plain, quantile(p), is_upper ? 1 : -1, is_upper ? 1 - p : p);
                    });
  }

 private:
  EVENLY_LAZY estimate
  improved(const estimate& plain,
           function_ref<estimate(const controlled_estimates&, const estimate&)> improve) const {
    return whole_->uses_control && !is_event_ ? improve(controlled_estimates(fit()), plain)
                                              : whole_->judged(plain);
  }

  shared<analysed_table> whole_;
  std::span<const double> values_;
  summary plain_;
  bool is_event_;
  mutable std::once_flag has_fit_;
  mutable shared<cross_fit> fit_;
};

struct analysis_data {
  shared<analysed_table> whole;
  std::vector<shared<analysed_output>> outputs = {};
};

EVENLY_LAZY shared<analysis_data> analysed(const run_table& table, const analysis_options& options) {
  analysis_data data{shared<analysed_table>::make(table, options)};
  for (const std::vector<double>& values : data.whole->table.results().outputs)
    data.outputs.push_back(shared<analysed_output>::make(data.whole, values, table.results().is_event));
  return share(std::move(data));
}

}  // namespace evenly::detail
