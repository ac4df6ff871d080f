#pragma once

// The output's mean given one input's value.
//
// For an independent input it is the mean plus the fit's terms in that input alone. For a dependent one it is
// the fit's average over the cheap points at which the input is about there. Either is corrected by the fit's
// mean miss at the held-out runs nearby, so a poor fit gives a wide answer and not a flat one.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/analysis/detail/variance_terms.hpp"
#include "evenly/analysis/swing.hpp"
#include "evenly/detail/numerics/ordering.hpp"

namespace evenly::detail {

class swing_finder {
 public:
  EVENLY_LAZY explicit swing_finder(const analysed_output& output)
      : output_(output), fit_(output.fit()), space_(fit_.space()), mean_(output.mean()) {
    if (has_unplanned_dependence(output.whole())) mean_.doubt = doubt::dependent_inputs;
  }

  /// The largest first.
  EVENLY_LAZY std::vector<swing> at(double share) const {
    std::vector<place> places;
    for (std::size_t j = 0; j < design().names.size(); ++j) {
      places.push_back(place_of(j, share));
      places.push_back(place_of(j, 1 - share));
    }
    for (std::size_t fold = 0; fold < fit_.folds().size(); ++fold) add_effects(fold, places);
    std::vector<swing> all;
    std::vector<double> falling_sizes;
    for (std::size_t j = 0; j < design().names.size(); ++j) {
      const place& low = places[2 * j];
      const place& high = places[2 * j + 1];
      all.push_back({design().names[j], low.value, high.value, mean_at(low), mean_at(high)});
      falling_sizes.push_back(-std::abs(all[j].at_high.value - all[j].at_low.value));
    }
    std::vector<swing> sorted;
    sorted.reserve(all.size());
    for (const std::size_t j : order_of(falling_sizes)) sorted.push_back(all[j]);
    return sorted;
  }

 private:
  /// How far to each side, in shares of the input, runs and cheap points count as near. Wider windows have
  /// less noise, and miss more of a bend. That of the cheap points is off by up to the third share of the
  /// effect.
  static constexpr double window_of_runs = 0.1;
  static constexpr double window_of_points = 0.02;
  static constexpr double bias_of_window = 0.01;
  static constexpr std::size_t cheap_points = 16'384;
  /// With fewer runs nearby, their spread is a guess.
  static constexpr std::uint64_t least_near_runs = 3;

  struct place {
    std::size_t input;
    double value;
    value_range near_runs;
    value_range near_points;
    /// In the fit's units, and less its mean.
    running_moments effects = {};

    /// A window's ends are left out. Either may be a value that repeats, far beyond the window's share.
    bool is_near(const value_range& window, double other) const {
      return other == value || (window.least < other && other < window.greatest);
    }
  };

  const run_design& design() const { return output_.whole().design(); }
  bool is_dependent(std::size_t j) const {
    return std::count(space_.blocks().begin(), space_.blocks().end(), space_.blocks()[j]) > 1;
  }

  /// The input's own, or that of the runs where its distribution is not known.
  EVENLY_LAZY double quantile_of(std::size_t j, double share) const {
    share = std::clamp(share, least_coordinate, most_coordinate<double>);
    if (space_.has_exact_means()) return design().source->inputs->marginals()[j].quantile(share);
    const std::vector<double>& values = space_.runs().values[j];
    const std::vector<std::size_t> order = order_of(values);
    double total = 0;
    for (const std::size_t i : order) total += space_.runs().weight(i);
    double reached = 0;
    for (const std::size_t i : order) {
      reached += space_.runs().weight(i);
      if (reached >= share * total) return values[i];
    }
    return values[order.back()];
  }

  EVENLY_LAZY place place_of(std::size_t j, double share) const {
    const double value = quantile_of(j, share);
    const double tail = (std::min)(share, 1 - share);
    const auto within_share = [&](double window) {
      const double reach = (std::min)(window, tail);
      return value_range{quantile_of(j, share - reach), quantile_of(j, share + reach)};
    };
    const value_range near_points = within_share(window_of_points);
    const std::vector<double>& values = space_.runs().values[j];
    const bool repeats = space_.has_exact_means()
                             ? near_points.least == value || near_points.greatest == value
                             : std::count(values.begin(), values.end(), value) > 1;
    // At a value that repeats, only that value is near.
    if (repeats) return {j, value, {value, value}, {value, value}};
    return {j, value, within_share(window_of_runs), near_points};
  }

  EVENLY_LAZY double effect_of_terms(const sparse_polynomial& g, const place& where) const {
    const axis_basis& axis = space_.axes()[where.input];
    std::vector<double> row = values_in(design().inputs, output_.whole().finished.all()[0]);
    row[where.input] = where.value;
    const fit_points point = space_.point_of(row);
    const columns functions =
        axis.at(point.values[where.input].data(), point.scores[where.input].data(), 1, axis.size());
    double sum = 0;
    for (std::size_t t = 0; t < g.terms.size(); ++t) {
      if (g.terms[t].size() == 1 && g.terms[t][0].input == where.input)
        sum += g.coefficients[t] * functions(0, g.terms[t][0].function);
    }
    return sum;
  }

  EVENLY_LAZY void add_effects(std::size_t fold, std::vector<place>& places) const {
    column_list inputs;
    std::vector<double> outputs;
    for (place& where : places) {
      if (!is_dependent(where.input)) {
        where.effects.add(effect_of_terms(output_.polynomials().by_fold[fold], where));
        continue;
      }
      if (outputs.empty()) {
        const fit_points points = space_.fresh_points(fold + 1, cheap_points);
        inputs = space_.input_values(points);
        outputs = fit_.folds()[fold].model.at(space_, points, 0, points.size());
      }
      running_moments nearby;
      running_moments everywhere;
      for (std::size_t i = 0; i < outputs.size(); ++i) {
        everywhere.add(outputs[i]);
        if (where.is_near(where.near_points, inputs[where.input][i])) nearby.add(outputs[i]);
      }
      where.effects.add(nearby.count() > 0 ? nearby.mean() - everywhere.mean() : 0);
    }
  }

  EVENLY_LAZY estimate mean_at(const place& where) const {
    running_moments nearby;
    running_moments everywhere;
    for (std::size_t i = 0; i < fit_.size(); ++i) {
      const double value = design().inputs[where.input][output_.whole().finished.all()[i]];
      const double miss = space_.runs().weight(i) * (fit_.outputs()[i] - fit_.predictions()[i]);
      everywhere.add(miss);
      if (where.is_near(where.near_runs, value)) nearby.add(miss);
    }
    estimate result = mean_;
    const double correction = nearby.count() > 0 ? nearby.mean() - everywhere.mean() : 0;
    result.value += fit_.unit() * (where.effects.mean() + correction);
    if (!result.has_error_bar() || where.effects.count() < 2 || result.doubt == doubt::no_variation)
      return result;

    const bool has_enough = nearby.count() >= least_near_runs;
    const double spread =
        (std::max)(has_enough ? nearby.standard_deviation() : 0, std::sqrt(fit_.missed_variance()));
    const double of_runs =
        spread / std::sqrt(static_cast<double>((std::max)(nearby.count(), std::uint64_t{1})));
    // The folds' terms are a jackknife, while their cheap points are independent.
    const double of_fit =
        is_dependent(where.input)
            ? std::hypot(where.effects.standard_error(), bias_of_window * where.effects.mean())
            : std::hypot(where.effects.standard_deviation(), std::sqrt(output_.polynomials().lost_variance));
    // The mean's error allows for what no run met. Only the window's share of the runs could meet it here.
    const double of_mean = mean_.standard_error / std::sqrt(2 * window_of_runs);
    result.standard_error = std::hypot(of_mean, fit_.unit() * of_runs, fit_.unit() * of_fit);
    result.replicate_error = result.standard_error;
    if (!has_enough && !result.in_doubt()) result.doubt = doubt::few_runs;
    return result;
  }

  const analysed_output& output_;
  const cross_fit& fit_;
  const fit_space& space_;
  estimate mean_;
};

}  // namespace evenly::detail
