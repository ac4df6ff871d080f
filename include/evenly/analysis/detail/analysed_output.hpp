#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/analysed_table.hpp"
#include "evenly/analysis/detail/controlled_estimates.hpp"
#include "evenly/fit/index_polynomials.hpp"

namespace evenly::detail {

/// One output, or a function of several, with a value for each run of the table. Its fit is made when first
/// needed.
class analysed_output {
 public:
  /// `reference` is an earlier output that this one may differ little from.
  EVENLY_LAZY analysed_output(shared<analysed_table> whole, std::span<const double> values, bool is_event,
                              shared<analysed_output> reference = {})
      : whole_(std::move(whole)),
        values_(values),
        is_event_(is_event),
        // A step that few runs cross is beyond a polynomial, and its plain error bar allows for those not
        // met.
        uses_control_(whole_->uses_control && !is_event),
        reference_(std::move(reference)) {}

  const analysed_table& whole() const { return *whole_; }
  const shared<analysed_table>& shared_whole() const { return whole_; }
  std::span<const double> values() const { return values_; }
  EVENLY_LAZY const summary& plain() const {
    return plain_.get([this] { return summary_of(whole_->design(), whole_->finished, values_, is_event_); });
  }

  EVENLY_LAZY const cross_fit& fit() const {
    return fit_.get([this] { return cross_fit(whole_->space(), whole_->finished, values_); });
  }

  EVENLY_LAZY const index_polynomials& polynomials() const {
    return polynomials_.get([this] { return index_polynomials(fit()); });
  }

  /// Only for a table that has cheap points.
  EVENLY_LAZY const fitted_control& control() const {
    return *control_.get(
        [this] { return shared<fitted_control>::make(fit(), whole_->design(), whole_->finished); });
  }

  EVENLY_LAZY estimate mean() const { return whole_->judged(linked_mean().result); }

  /// Outputs with the same source share most of the error of their means, which cancels between them.
  EVENLY_LAZY const analysed_output& source_of_mean() const {
    return linked_mean().is_linked ? reference_->source_of_mean() : *this;
  }

  EVENLY_LAZY estimate variance() const {
    return improved(plain().variance(),
                    [&](const auto& with, const estimate& plain) { return with.variance(plain, mean()); });
  }

  EVENLY_LAZY estimate standard_deviation() const {
    return improved(plain().standard_deviation(), [&](const auto& with, const estimate& plain) {
      const estimate plain_variance = this->plain().variance();
      return with.standard_deviation(plain, plain_variance, with.variance(plain_variance, mean()));
    });
  }

  EVENLY_LAZY estimate exceedance(double threshold) const {
    return improved(plain().exceedance(threshold), [&](const auto& with, const estimate& plain) {
      return with.exceedance(plain, threshold);
    });
  }

  EVENLY_LAZY estimate quantile(double p) const {
    return improved(plain().quantile(p),
                    [&](const auto& with, const estimate& plain) { return with.quantile(plain, p); });
  }

  EVENLY_LAZY estimate tail_mean(double p, bool is_upper) const {
    return improved(is_upper ? plain().tail_mean(p) : plain().lower_tail_mean(p),
                    [&](const auto& with, const estimate& plain) {
                      return with.tail_mean(plain, quantile(p), is_upper ? 1 : -1, is_upper ? 1 - p : p);
                    });
  }

 private:
  /// The step from the reference must have at most this share of the error of either mean. Then the sum is
  /// hardly wider than the output's own mean.
  static constexpr double most_error_of_step = 0.5;

  struct mean_and_link {
    estimate result;
    bool is_linked;
  };

  EVENLY_LAZY estimate
  improved(const estimate& plain,
           function_ref<estimate(const controlled_estimates&, const estimate&)> improve) const {
    return whole_->judged(uses_control_ ? improve(controlled_estimates(control()), plain) : plain);
  }

  EVENLY_LAZY estimate own_mean() const {
    return uses_control_ ? controlled_estimates(control()).mean(plain().mean()) : plain().mean();
  }

  /// Two outputs that are nearly equal get different fits, whose errors could outweigh the small difference
  /// and reverse their order. So the later one's mean is the earlier one's plus the mean of the step between
  /// them.
  EVENLY_LAZY const mean_and_link& linked_mean() const {
    return mean_.get([this]() -> mean_and_link {
      const estimate own = own_mean();
      if (!reference_ || !uses_control_) return {own, false};
      std::vector<double> steps(values_.size());
      for (const std::size_t run : whole_->finished.all())
        steps[run] = values_[run] - reference_->values_[run];
      if (!all_magnitudes_within(steps, DBL_MAX)) return {own, false};
      const estimate step = analysed_output(whole_, steps, false).own_mean();
      estimate sum = reference_->linked_mean().result;
      if (!(step.standard_error < most_error_of_step * (std::min)(own.standard_error, sum.standard_error)))
        return {own, false};
      sum.value += step.value;
      sum.standard_error += step.standard_error;
      if (!sum.in_doubt()) sum.doubt = own.doubt;
      return {sum, true};
    });
  }

  shared<analysed_table> whole_;
  std::span<const double> values_;
  bool is_event_;
  bool uses_control_;
  shared<analysed_output> reference_;
  on_demand<summary> plain_;
  on_demand<cross_fit> fit_;
  on_demand<index_polynomials> polynomials_;
  on_demand<shared<fitted_control>> control_;
  on_demand<mean_and_link> mean_;
};

}  // namespace evenly::detail
