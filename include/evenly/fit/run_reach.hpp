#pragma once

// Whether a point lies among the runs. Each of its inputs must be within the range that they cover, and some
// run must be about as near to it as runs are to one another. The second test finds the holes that the first
// cannot: two rare risks that never met, or values that correlated inputs do not take together.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/fit/fit_space.hpp"

namespace evenly::detail {

class run_reach {
 public:
  EVENLY_LAZY run_reach(const fit_space& space, const run_design& design, const finished_runs& finished)
      : space_(space) {
    const std::size_t runs = finished.all().size();
    const std::size_t kept = (std::min)(runs, most_compared_runs);
    places_ = columns(design.inputs.size(), kept);
    for (std::size_t j = 0; j < design.inputs.size(); ++j) {
      axis own;
      for (const std::size_t run : finished.all()) {
        own.least = (std::min)(own.least, design.inputs[j][run]);
        own.greatest = (std::max)(own.greatest, design.inputs[j][run]);
      }
      running_moments spread;
      for (const double value : space.runs().values[j]) spread.add(value);
      if (spread.standard_deviation() > 0) own.unit = spread.standard_deviation();
      for (std::size_t i = 0; i < kept; ++i)
        places_(j, i) = space.runs().values[j][i * runs / kept] / own.unit;
      axes_.push_back(own);
      slacks_.push_back(slack_of_range * (own.greatest - own.least));
    }

    std::vector<double> gaps(kept);
    for (std::size_t i = 0; i < kept; ++i) gaps[i] = distance_to_runs(places_.col(i), i);
    std::sort(gaps.data(), gaps.data() + kept);
    radius_ = radius_in_wide_gaps * gaps[static_cast<std::size_t>(wide_gap_rank * static_cast<double>(kept))];
  }

  EVENLY_LAZY bool contains(std::span<const double> inputs) const {
    for (std::size_t j = 0; j < axes_.size(); ++j) {
      if (!(axes_[j].least <= inputs[j] && inputs[j] <= axes_[j].greatest)) return false;
    }
    if (!space_.rules_allow(inputs, slacks_)) return false;
    const fit_points point = space_.point_of(inputs);
    std::vector<double> place(axes_.size());
    for (std::size_t j = 0; j < axes_.size(); ++j) place[j] = point.values[j][0] / axes_[j].unit;
    return distance_to_runs(place.data(), places_.cols()) <= radius_;
  }

 private:
  /// The work grows as the square of this.
  static constexpr std::size_t most_compared_runs = 2048;
  /// The widest gaps are those of lone runs, which would let any point pass. With these two, about 1 in 100
  /// fresh points of the inputs' own distribution counts as in a hole.
  static constexpr double wide_gap_rank = 0.95;
  static constexpr double radius_in_wide_gaps = 1.5;
  /// A dependent input may miss the values open to it by this share of its range, as rounded ones do.
  static constexpr double slack_of_range = 0.01;

  struct axis {
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    double unit = 1;
  };

  /// To the nearest run but the one that is `skipped`.
  EVENLY_LAZY double distance_to_runs(const double* place, std::size_t skipped) const {
    double nearest = HUGE_VAL;
    for (std::size_t i = 0; i < places_.cols(); ++i) {
      if (i == skipped) continue;
      double squares = 0;
      for (std::size_t j = 0; j < axes_.size(); ++j)
        squares += (place[j] - places_(j, i)) * (place[j] - places_(j, i));
      nearest = (std::min)(nearest, squares);
    }
    return std::sqrt(nearest);
  }

  const fit_space& space_;
  std::vector<axis> axes_;
  std::vector<double> slacks_;
  /// A column for each run, in standard deviations.
  columns places_;
  double radius_ = 0;
};

}  // namespace evenly::detail
