#pragma once

// The kernel fit to one fold's training runs. Its time grows as the cube of the runs, so it is tuned on some
// of them and passes through some more.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "evenly/detail/hash.hpp"
#include "evenly/detail/numerics/ordering.hpp"
#include "evenly/fit/fit_space.hpp"
#include "evenly/fit/kernel_fit.hpp"
#include "evenly/fit/kernel_tuning.hpp"

namespace evenly::detail {

/// Each input in units of its own spread, or its normal score where its tail is long.
EVENLY_LAZY kernel_points kernel_points_of(const fit_space& space, const fit_points& points,
                                           std::size_t first, std::size_t count) {
  kernel_points result(count, space.axes().size());
  for (std::size_t j = 0; j < result.dimension(); ++j) {
    const axis_basis& axis = space.axes()[j];
    if (axis.uses_scores()) {
      std::copy_n(&points.scores[j][first], count, result.coordinates.col(j));
    } else if (axis.size() > 0) {
      std::copy_n(axis.at(&points.values[j][first], nullptr, count, 1).col(0), count,
                  result.coordinates.col(j));
    }
  }
  return result;
}

/// At the points from `first` up to `end`.
EVENLY_LAZY std::vector<double> kernel_values(const kernel_mean& mean, const fit_space& space,
                                              const fit_points& points, std::size_t first, std::size_t end) {
  // With its covariances to a few hundred runs, this many stay in the second-level cache.
  constexpr std::size_t strip = 64;
  std::vector<double> values;
  values.reserve(end - first);
  for (std::size_t top = first; top < end; top += strip) {
    const std::vector<double> more =
        mean.at(kernel_points_of(space, points, top, next_piece(end - top, strip)));
    values.insert(values.end(), more.begin(), more.end());
  }
  return values;
}

struct fold_kernel {
  kernel_mean mean;
  /// As in `polynomial_fit`.
  std::vector<double> misses;
  double penalty;
};

class fold_kernel_maker {
 public:
  /// With more runs the polynomial has caught up, and with more inputs there are too many scales to set.
  static bool is_worth_trying(std::size_t runs, std::size_t inputs) {
    constexpr std::size_t most_runs = 1024;
    constexpr std::size_t most_inputs = 64;
    return runs <= most_runs && 0 < inputs && inputs <= most_inputs;
  }

  /// `chosen` lists the training runs among `space.runs()`, for each of which `outputs` has a value.
  EVENLY_LAZY fold_kernel_maker(const fit_space& space, std::span<const std::size_t> chosen,
                                std::span<const double> outputs)
      : all_(kernel_points_of(space, space.runs(), 0, space.runs().size())),
        chosen_(chosen),
        outputs_(outputs) {
    // A table may list its runs in order, so the few that are used are picked by a hash.
    std::vector<double> keys;
    keys.reserve(chosen.size());
    for (const std::size_t run : chosen) keys.push_back(static_cast<double>(mix(run + 1)));
    order_ = order_of(keys);
  }

  /// The shape is Matérn's, since the polynomial already serves the smooth models.
  EVENLY_LAZY fold_kernel make() const {
    const sample tuning = first_runs(most_tuning_runs);
    const kernel settings =
        kernel_tuner(tuning.points, tuning.outputs, kernel_shape::matern).run(tuning_steps).settings;
    const sample fitted = first_runs(most_fitted_runs);
    const kernel_fit fit(settings, fitted.points, fitted.outputs);

    std::vector<double> misses(chosen_.size());
    if (fitted.points.count < chosen_.size()) {
      const std::vector<double> predictions = fit.mean().at(all_.subset(chosen_));
      for (std::size_t i = 0; i < misses.size(); ++i) misses[i] = outputs_[chosen_[i]] - predictions[i];
    }
    const std::vector<double> left_out = fit.leave_one_out_misses();
    for (std::size_t k = 0; k < left_out.size(); ++k) misses[order_[k]] = left_out[k];
    const double inputs_per_run = static_cast<double>(all_.dimension()) / static_cast<double>(chosen_.size());
    return {fit.mean(), std::move(misses), std::exp(penalty_per_input * inputs_per_run)};
  }

 private:
  /// More of any of these improve the fit little for their time.
  static constexpr std::size_t most_tuning_runs = 96;
  static constexpr std::size_t most_fitted_runs = 384;
  static constexpr int tuning_steps = 16;
  /// The tuning has seen the runs that are left out, so their misses flatter, the more so the more inputs it
  /// had to play with.
  static constexpr double penalty_per_input = 8;

  struct sample {
    kernel_points points;
    std::vector<double> outputs;
  };

  EVENLY_LAZY sample first_runs(std::size_t most) const {
    std::vector<std::size_t> runs((std::min)(most, order_.size()));
    std::vector<double> outputs(runs.size());
    for (std::size_t k = 0; k < runs.size(); ++k) {
      runs[k] = chosen_[order_[k]];
      outputs[k] = outputs_[runs[k]];
    }
    return {all_.subset(runs), std::move(outputs)};
  }

  kernel_points all_;
  std::span<const std::size_t> chosen_;
  std::span<const double> outputs_;
  /// Of the places in `chosen_`.
  std::vector<std::size_t> order_;
};

}  // namespace evenly::detail
