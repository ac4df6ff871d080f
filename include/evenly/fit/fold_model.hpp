#pragma once

// The cheap model that one fold's training runs give.
//
// A polynomial of the output comes first, since its moments are exact. But many outputs are products, powers
// and ratios, whose logarithm is a far simpler polynomial than they are. So where the output keeps one sign,
// that fit is tried too, and taken if it predicts the runs clearly better.
//
// A kernel fit follows kinks and plateaus better than either, and needs fewer runs. It is blended in with the
// weight under which the two together best predict runs that are left out (Breiman 1996, "Stacked
// regressions"). All of this sees the training runs only.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "evenly/fit/fold_kernel.hpp"
#include "evenly/fit/greedy_fit.hpp"

namespace evenly::detail {

/// Outputs less `centre`, in units of `unit`.
struct scaled_outputs {
  std::vector<double> values = {};
  double centre = 0;
  double unit = 1;

  double unscaled(double value) const { return centre + unit * value; }
};

/// The least and the greatest of some values.
struct value_range {
  double least = HUGE_VAL;
  double greatest = -HUGE_VAL;

  void add(double value) {
    least = (std::min)(least, value);
    greatest = (std::max)(greatest, value);
  }
  /// By this share of its length at each end.
  value_range widened(double share) const {
    return {least - share * (greatest - least), greatest + share * (greatest - least)};
  }
  double held(double value) const { return std::clamp(value, least, greatest); }
};

class fold_model {
 public:
  /// The constant 0.
  fold_model() = default;

  /// `chosen` lists the training runs among `space.runs()`, and `range` is that of their outputs. A model
  /// other than a plain polynomial needs cheap points for its mean, so it is made only if it
  /// `may_use_cheap_points`.
  EVENLY_LAZY fold_model(const fit_space& space, std::span<const std::size_t> chosen,
                         const scaled_outputs& outputs, const value_range& range, bool may_use_cheap_points) {
    const training_runs runs(space, space.runs(), chosen);
    const polynomial_fit plain = best_polynomial(runs, outputs.values);
    polynomial_ = plain.polynomial;
    is_polynomial_rough_ = plain.error > least_rough_error;
    if (!may_use_cheap_points) return;

    left_out best{plain.misses, plain.error, plain.penalty};
    const bool keeps_sign = outputs.unscaled(range.least) > 0 || outputs.unscaled(range.greatest) < 0;
    if (keeps_sign && space.has_exact_means() && plain.error > least_error_to_improve) {
      const exponential_fit other(runs, chosen, outputs);
      if (other.check.penalised_error() < most_error_of_other * plain.penalised_error()) {
        exponential_ = other;
        best = other.check;
      }
    }
    double error = best.error;
    if (error > least_error_for_kernel && fold_kernel_maker::is_worth_trying(runs.size(), runs.inputs()))
      error = blend_in(fold_kernel_maker(space, chosen, outputs.values).make(), runs, best);
    if (error > least_rough_error) bounds_ = range.widened(leeway_of_rough_fit);
  }

  /// At the points from `first` up to `end`.
  EVENLY_LAZY std::vector<double> at(const fit_space& space, const fit_points& points, std::size_t first,
                                     std::size_t end) const {
    if (kernel_weight_ == 1) return kernel_values(*kernel_, space, points, first, end);
    std::vector<double> values =
        (exponential_ ? exponential_->exponent : polynomial_).at(space, points, first, end);
    if (exponential_) {
      for (double& value : values) value = exponential_->output_at(value);
    }
    if (!kernel_) return values;
    scale(values.data(), 1 - kernel_weight_, values.size());
    add_multiple(values.data(), kernel_weight_, kernel_values(*kernel_, space, points, first, end).data(),
                 values.size());
    return values;
  }

  /// The polynomial of the output. It is the model itself, unless a better one was found.
  const sparse_polynomial& polynomial() const { return polynomial_; }
  bool is_polynomial() const { return !exponential_ && !kernel_; }
  /// Each of its values is a sum over this many runs.
  std::size_t kernel_runs() const { return kernel_ ? kernel_->weights().size() : 0; }
  /// Whether the polynomial misses so much that, past the runs, it may go anywhere.
  bool is_polynomial_rough() const { return is_polynomial_rough_; }

  /// As a control for the mean, a rough model is held near the range of the outputs. Otherwise one held-out
  /// run at which it is wild could outweigh all that it gains on the others.
  bool is_tamed() const { return bounds_.has_value(); }
  double tamed(double prediction) const { return bounds_ ? bounds_->held(prediction) : prediction; }

 private:
  // Errors are mean squares, as shares of the outputs' variance. `./run study models` set these.

  static constexpr double least_rough_error = 1e-3;
  /// A rough model may leave the range of the outputs by this share of that range, as a long tail would.
  static constexpr double leeway_of_rough_fit = 0.25;
  /// A polynomial this good errs no more than the cheap points that another model would need.
  static constexpr double least_error_to_improve = 1e-7;
  /// The other model must earn the noise of those points, and the luck of being the better of two.
  static constexpr double most_error_of_other = 0.6;

  /// The kernel seldom improves on a fit this good, and would double the time.
  static constexpr double least_error_for_kernel = 1e-4;
  /// With less weight, the kernel gains less than the cheap points cost.
  static constexpr double least_kernel_weight = 0.15;

  /// A wave needs high degrees from the start, which the usual search shuns. So among few inputs, where all
  /// degrees are tried, a bolder one is made too. It is taken only if it is far better, as it is more often
  /// wild.
  static constexpr double bold_preference = 0.8;
  static constexpr std::size_t most_inputs_for_bold_search = 12;
  static constexpr double most_error_of_bold_search = 0.4;
  /// An error that no search could improve on by anything that matters.
  static constexpr double negligible_error = 1e-18;

  EVENLY_LAZY static polynomial_fit best_polynomial(const training_runs& runs,
                                                    std::span<const double> outputs) {
    polynomial_fit usual = greedy_fit(runs, outputs).run();
    if (usual.error < negligible_error || runs.inputs() > most_inputs_for_bold_search) return usual;
    polynomial_fit bold = greedy_fit(runs, outputs, {.preference_per_degree = bold_preference}).run();
    if (bold.penalised_error() < most_error_of_bold_search * usual.penalised_error()) return bold;
    return usual;
  }

  /// As in `polynomial_fit`.
  struct left_out {
    std::vector<double> misses = {};
    double error = 0;
    double penalty = 1;

    double penalised_error() const { return error * penalty; }
  };

  /// Returns the error of the blend. Each fit's misses count as large as its penalty says that they are.
  EVENLY_LAZY double blend_in(const fold_kernel& kernel, const training_runs& runs, const left_out& other) {
    double own = 0;
    double shared = 0;
    for (std::size_t i = 0; i < runs.size(); ++i) {
      own += runs.share_of(i) * kernel.misses[i] * kernel.misses[i];
      shared += runs.share_of(i) * kernel.misses[i] * other.misses[i];
    }
    const double both = shared * std::sqrt(kernel.penalty * other.penalty);
    const double weight =
        (other.penalised_error() - both) / (other.penalised_error() + own * kernel.penalty - 2 * both);
    if (!(weight > least_kernel_weight)) return other.error;
    kernel_ = kernel.mean;
    kernel_weight_ = (std::min)(weight, 1.0);
    const double rest = 1 - kernel_weight_;
    return kernel_weight_ * kernel_weight_ * own + 2 * kernel_weight_ * rest * shared +
           rest * rest * other.error;
  }

  /// A polynomial of the logarithm of the output's size.
  struct exponential_fit {
    /// An exponent may leave the runs' range by this share of it. That is far enough for any cheap point of a
    /// lognormal, and keeps a wild polynomial from overflowing.
    static constexpr double leeway_of_exponent = 1;

    EVENLY_LAZY exponential_fit(const training_runs& runs, std::span<const std::size_t> chosen,
                                const scaled_outputs& outputs)
        : typical(outputs.unscaled(outputs.values[chosen[0]])), centre(outputs.centre), unit(outputs.unit) {
      std::vector<double> logarithms(outputs.values.size());
      value_range range;
      for (const std::size_t run : chosen) {
        logarithms[run] = std::log(outputs.unscaled(outputs.values[run]) / typical);
        range.add(logarithms[run]);
      }
      bounds = range.widened(leeway_of_exponent);
      const polynomial_fit found = greedy_fit(runs, logarithms).run();
      exponent = found.polynomial;
      check.penalty = found.penalty;
      for (std::size_t i = 0; i < chosen.size(); ++i) {
        const double miss = outputs.values[chosen[i]] - output_at(logarithms[chosen[i]] - found.misses[i]);
        check.misses.push_back(miss);
        check.error += runs.share_of(i) * miss * miss;
      }
    }

    double output_at(double logarithm) const {
      return (typical * std::exp(bounds.held(logarithm)) - centre) / unit;
    }

    /// The output whose logarithm counts as 0.
    double typical;
    double centre;
    double unit;
    value_range bounds;
    sparse_polynomial exponent;
    /// Of the outputs, and not of their logarithms.
    left_out check;
  };

  sparse_polynomial polynomial_;
  std::optional<exponential_fit> exponential_;
  std::optional<kernel_mean> kernel_;
  double kernel_weight_ = 0;
  std::optional<value_range> bounds_;
  bool is_polynomial_rough_ = false;
};

}  // namespace evenly::detail
