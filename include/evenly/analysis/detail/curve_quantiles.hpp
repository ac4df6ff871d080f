#pragma once

// A quantile at each point of a curve, with the cheap curves as a control.
//
// It is the method of `controlled_shares`, cut down to what a thousand points can afford. Three levels about
// the quantile come from a few of the cheap curves, and all of them are only counted against those. The
// held-out runs correct the share below the middle one, through a ramp between the outer two. A parabola
// through the three then gives the level that has the share wanted.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "evenly/analysis/detail/curve_fit.hpp"

namespace evenly::detail {

class curve_quantiles {
 public:
  curve_quantiles(const curve_fit& fit, double p)
      : fit_(fit),
        p_(p),
        runs_(static_cast<double>(fit.whole().finished.all().size())),
        window_((std::min)(most_of_tail * (std::min)(p, 1 - p), window_scale / std::sqrt(runs_))) {}

  EVENLY_LAZY estimate at(std::size_t t) const {
    const estimate plain = fit_.plain_quantile_at(t, p_);
    if (fit_.point(t).spread == 0) {
      estimate constant = fit_.means()[t];
      constant.value = plain.value;
      return constant;
    }
    const bool can_control = !fit_.fold_starts().empty() && fit_.unexplained_at(t) < most_unexplained &&
                             (std::min)(p_, 1 - p_) * runs_ >= least_runs_beyond;
    std::optional<estimate> fitted = can_control ? controlled(t) : std::nullopt;
    if (!fitted || !(fitted->half_width() < plain.half_width())) return fit_.whole().judged(plain);
    fitted->doubt = plain.doubt;
    return fit_.whole().judged(*fitted);
  }

 private:
  // These are as in `controlled_shares`, `controlled_estimates` and `joint_control`.

  static constexpr double window_scale = 0.8;
  static constexpr double most_of_tail = 0.8;
  static constexpr double least_runs_beyond = 2;
  static constexpr double most_unexplained = 0.2;
  static constexpr double weight_of_scatter = 0.75;

  /// Of the cheap curves, which start with an even design of this many.
  static constexpr std::size_t sorted_points = 1024;
  /// The parabola misses by up to this share of how far it reaches.
  static constexpr double error_of_parabola = 0.1;

  using three = std::array<double, 3>;

  EVENLY_LAZY three levels_in(const std::vector<double>& cheap) const {
    std::vector<double> few(cheap.begin(), cheap.begin() + sorted_points);
    three levels{};
    double* start = few.data();
    for (std::size_t k = 0; k < levels.size(); ++k) {
      const double share = p_ + (static_cast<double>(k) - 1) * window_;
      double* const place = few.data() + static_cast<std::size_t>(share * sorted_points);
      std::nth_element(start, place, few.data() + few.size());
      levels[k] = *place;
      start = place;
    }
    return levels;
  }

  static double ramp(const three& levels, double value) {
    const double outer = value < levels[1] ? levels[0] : levels[2];
    const double way_out = (std::min)((value - levels[1]) / (outer - levels[1]), 1.0);
    return value < levels[1] ? (1 + way_out) / 2 : (1 - way_out) / 2;
  }

  /// The fit smears out a value that repeats, and the plain estimate is the better one there.
  EVENLY_LAZY bool has_ties_near(std::size_t t, const three& levels) const {
    const double reach = 2 * std::sqrt(fit_.unexplained_at(t)) * fit_.point(t).spread;
    std::vector<double> nearby;
    for (const std::size_t run : fit_.whole().finished.all()) {
      const double value = fit_.point(t).values[run];
      if (levels[0] - reach <= value && value <= levels[2] + reach) nearby.push_back(value);
    }
    std::sort(nearby.data(), nearby.data() + nearby.size());
    return std::adjacent_find(nearby.begin(), nearby.end()) != nearby.end();
  }

  EVENLY_LAZY std::optional<estimate> controlled(std::size_t t) const {
    const std::vector<double> cheap = fit_.cheap_at(t);
    const three levels = levels_in(cheap);
    if (!(levels[0] < levels[1] && levels[1] < levels[2]) || has_ties_near(t, levels)) return std::nullopt;
    const std::vector<double> held_out = fit_.held_out_at(t);
    const std::vector<std::size_t>& starts = fit_.fold_starts();
    three shares{};
    running_moments by_fold;
    running_moments by_run;
    for (std::size_t fold = 0; fold + 1 < starts.size(); ++fold) {
      const std::span<const double> own =
          std::span(cheap).subspan(fold * curve_fit::cheap_points, curve_fit::cheap_points);
      three below{};
      for (std::size_t k = 0; k < levels.size(); ++k) {
        below[k] = static_cast<double>(count_below(own, levels[k]));
        shares[k] += below[k] / static_cast<double>(cheap.size());
      }
      running_moments left;
      for (std::size_t i = starts[fold]; i < starts[fold + 1]; ++i) {
        const double term =
            ramp(levels, fit_.point(t).values[fit_.whole().finished.all()[i]]) - ramp(levels, held_out[i]);
        left.add(term);
        by_run.add(term);
      }
      by_fold.add(below[1] / curve_fit::cheap_points + left.mean());
    }
    const double step = p_ - by_fold.mean();
    const double slope_below = (levels[1] - levels[0]) / (shares[1] - shares[0]);
    const double slope_above = (levels[2] - levels[1]) / (shares[2] - shares[1]);
    const double bend = (slope_above - slope_below) / (shares[2] - shares[0]);
    if (!(std::abs(step) < window_ && std::isfinite(bend))) return std::nullopt;
    const double share_error =
        std::hypot(std::hypot(by_fold.standard_error(), weight_of_scatter * by_run.standard_error()),
                   1 / static_cast<double>(cheap.size()), error_of_parabola * step);
    const double slope = (std::max)(slope_below, slope_above);
    // The mean's error stands for what may happen where no run went.
    return estimate{.value = levels[1] + step * (slope_below + bend * (step + shares[1] - shares[0])),
                    .standard_error = std::hypot(slope * share_error, fit_.means()[t].standard_error),
                    .evaluations = by_run.count(),
                    .degrees_of_freedom = by_fold.count() - 1,
                    .replicate_error = slope * by_fold.standard_error()};
  }

  /// The count of values is a multiple of `max_lanes`.
  EVENLY_LAZY static std::uint64_t count_below(std::span<const double> values, double level) {
    std::uint64_t count = 0;
    dispatch([=, &count]<word_pack Words>() EVENLY_ALWAYS_INLINE {
      Words sums = 0;
      for (std::size_t i = 0; i < values.size(); i += Words::lanes)
        sums = sums + ((Words::reals::load(&values[i]) - level).template as<Words>() >> 63);
      count = sums.lane_sum();
    });
    return count;
  }

  const curve_fit& fit_;
  double p_;
  double runs_;
  double window_;
};

}  // namespace evenly::detail
