#pragma once

// How far an answer rests on places where no run went.
//
// Held-out runs show what a fit misses where runs go. But n runs leave about 1 / n of the chance unvisited in
// any direction, and there all the folds can be wrong alike. Cheap points do go there. Every answer is, to
// first order, the mean of some function of the output, and this sizes that mean's error from two sources:
//
// - What the fit claims there. The folds' polynomials agree where runs pinned them down and part ways
//   elsewhere, so their disagreement on the worst 1 / n of the cheap points is an error that no run would
//   show. What they claim beyond the range of the outputs is trusted only as far as the fit is good.
// - What the model may do there that no fit could know: a jump at a value that no run met, or a change of
//   regime that none crossed. Even an exact fit is open to these.
//
// `./run study models` set the constants, on its tuning families. Outputs are in the fit's own units.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <vector>

#include "evenly/fit/cross_fit.hpp"
#include "evenly/fit/unmet_values.hpp"

namespace evenly::detail {

/// A function of the output, whose mean is an answer.
using output_function = function_ref<double(double)>;

class unseen_places {
 public:
  /// Enough to place the worst 1 / n of the chance for budgets up to a few thousand. Beyond those it is small
  /// beside the held-out misses.
  static constexpr std::size_t probes = 8192;

  EVENLY_LAZY unseen_places(const cross_fit& fit, const run_design& design, const finished_runs& finished)
      : fit_(fit) {
    fit_points points = fit.space().fresh_points(cross_fit::points_for_unseen_places, probes);
    unmet_ = unmet_values_of(design, finished, points.values);
    const std::size_t fewer = std::bit_ceil(slow_probes_per_run * fit.size());
    if (fit.is_slow() && fewer < probes)
      points = fit.space().fresh_points(cross_fit::points_for_unseen_places, fewer);
    weights_.resize(points.size());
    for (std::size_t i = 0; i < points.size(); ++i)
      weights_[i] = points.weight(i) / static_cast<double>(points.size());
    for (const cross_fit::fold& own : fit.folds())
      claims_.push_back(own.model.at(fit.space(), points, 0, points.size()));
    least_output_ = *std::min_element(fit.outputs().begin(), fit.outputs().end());
    greatest_output_ = *std::max_element(fit.outputs().begin(), fit.outputs().end());
  }

  /// The standard error from what the fit claims where no run went.
  EVENLY_LAZY double error_of_claims(output_function of) const {
    const double beyond = std::sqrt(fit_.unexplained()) * claimed_beyond_outputs(of);
    return std::hypot(weight_of_disagreement * worst_disagreement(of), weight_of_claims_beyond * beyond);
  }

  /// The standard error from what the model may do there.
  EVENLY_LAZY double error_of_surprises(output_function of) const {
    // A regime may begin anywhere, but caps and penalties begin at the extremes.
    const double at_extremes = (std::max)(effect_at(of, least_output_, hidden_regime_size),
                                          effect_at(of, greatest_output_, hidden_regime_size));
    return error_of_jumps([&](double jump) { return mean_effect(of, jump); }, at_extremes);
  }

  /// The same, given how far a jump of the output moves the answer's function on average, and how far a new
  /// regime does at the least.
  EVENLY_LAZY double error_of_jumps(function_ref<double(double)> effect_of,
                                    double least_effect_of_regime) const {
    double error = chance_of_regime() * (std::max)(effect_of(hidden_regime_size), least_effect_of_regime);
    for (const unmet_values& values : unmet_)
      error = std::hypot(error, values.chance * effect_of(jump_at(values)));
    return error;
  }

 private:
  /// A slow fit is tried on just enough points to put this many in the worst 1 / n of the chance.
  static constexpr std::size_t slow_probes_per_run = 8;
  /// Folds share most of their runs, so they disagree by less than they err.
  static constexpr double weight_of_disagreement = 2.2;
  /// Beyond the outputs' range, a fit's relative error is a few times what it is within it.
  static constexpr double weight_of_claims_beyond = 3;
  /// Each further value that the runs met, and that the fit went through, makes a jump at the next this much
  /// smaller.
  static constexpr double jump_left_by_each_value = 0.45;
  /// How far a regime that no run met is taken to move the output, in standard deviations. A larger size
  /// covers more thresholds, and widens the error bars of smooth models on few runs in proportion.
  static constexpr double hidden_regime_size = 0.6;
  /// From this many runs on, a model is taken to have no such regime. The chance that it has one falls as 1 /
  /// runs, and is then about the 0.2% of gross misses that the study tolerates.
  static constexpr double convincing_runs = 256;

  /// A plain sum needs no simulation. So where the runs show one, a cap, a penalty or a maximum that they
  /// have not met is likely, however many they are.
  double chance_of_regime() const {
    const double unvisited = 1 / static_cast<double>(fit_.size());
    return fit_.is_plain_sum() ? unvisited : (std::max)(unvisited - 1 / convincing_runs, 0.0);
  }

  /// The spread between the folds, summed over the 1 / n of the chance where it is greatest.
  EVENLY_LAZY double worst_disagreement(output_function of) const {
    const auto folds = static_cast<double>(claims_.size());
    std::vector<double> spreads(weights_.size());
    for (std::size_t i = 0; i < spreads.size(); ++i) {
      const double first = of(claims_[0][i]);
      double sum = 0;
      double squares = 0;
      for (std::size_t k = 1; k < claims_.size(); ++k) {
        const double apart = of(claims_[k][i]) - first;
        sum += apart;
        squares += apart * apart;
      }
      spreads[i] = weights_[i] * std::sqrt((std::max)(squares - sum * sum / folds, 0.0) / (folds - 1));
    }
    const std::size_t worst = std::max<std::size_t>(spreads.size() / fit_.size(), 1);
    double* const first_worst = spreads.data() + (spreads.size() - worst);
    std::nth_element(spreads.data(), first_worst, spreads.data() + spreads.size());
    const double mean = sum_in_pairs({first_worst, worst}) / static_cast<double>(worst);
    return mean * static_cast<double>(spreads.size()) / static_cast<double>(fit_.size());
  }

  /// How much of the answer would go if the fit were held within the range of the runs' outputs.
  EVENLY_LAZY double claimed_beyond_outputs(output_function of) const {
    double sum = 0;
    for (const std::vector<double>& claims : claims_) {
      for (std::size_t i = 0; i < claims.size(); ++i) {
        const double held = std::clamp(claims[i], least_output_, greatest_output_);
        if (held != claims[i]) sum += weights_[i] * std::abs(of(claims[i]) - of(held));
      }
    }
    return sum / static_cast<double>(claims_.size());
  }

  /// How far a jump of the output, up or down, moves the function.
  static double effect_at(output_function of, double output, double jump) {
    const double before = of(output);
    return (std::abs(of(output + jump) - before) + std::abs(of(output - jump) - before)) / 2;
  }

  EVENLY_LAZY double mean_effect(output_function of, double jump) const {
    const std::size_t count = (std::min)(fit_.size(), probes);
    double sum = 0;
    for (std::size_t i = 0; i < count; ++i) sum += effect_at(of, fit_.outputs()[i], jump);
    return sum / static_cast<double>(count);
  }

  /// People list a rare risk because it is large. So an input that never varied is taken to carry as much of
  /// the variance as the average one that did.
  double jump_at(const unmet_values& values) const {
    std::size_t varied = fit_.space().axes().size();
    for (const unmet_values& other : unmet_) varied -= other.met == 1 ? 1 : 0;
    const double average_share = 1 / static_cast<double>(std::max<std::size_t>(varied, 1));
    return std::sqrt(average_share / values.chance) * std::pow(jump_left_by_each_value, values.met - 1);
  }

  const cross_fit& fit_;
  /// Of the cheap points. They sum to about 1.
  std::vector<double> weights_;
  /// Each fold's polynomial at those points.
  column_list claims_;
  double least_output_ = 0;
  double greatest_output_ = 0;
  std::vector<unmet_values> unmet_;
};

}  // namespace evenly::detail
