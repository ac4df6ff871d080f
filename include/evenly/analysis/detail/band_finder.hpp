#pragma once

// A band that holds a share of whole curves.
//
// Its shape is that of the pointwise median and of two outer quantiles. A curve's reach is the least factor
// by which that shape must be stretched to hold all of it, so the band is the shape at a quantile of the
// reach (Myllymäki and others 2017, the directional quantile envelope). The cheap curves give the reach's
// distribution, and the held-out runs correct it. If the fit is poor, the runs alone give it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/analysis/curve_band.hpp"
#include "evenly/analysis/detail/curve_fit.hpp"

namespace evenly::detail {

class band_finder {
 public:
  band_finder(const curve_fit& fit, double share)
      : fit_(fit), runs_(fit.whole().finished.all()), share_(share) {}

  EVENLY_LAZY curve_band find() {
    real_.resize(runs_.size());
    for (std::size_t t = 0; t < fit_.size(); ++t) add_point(t);
    candidate best = candidate_from(false);
    if (!cheap_.empty()) {
      const candidate fitted = candidate_from(true);
      if (fitted.share.standard_error < best.share.standard_error) best = fitted;
    }
    curve_band band{.share = fit_.whole().judged(within(best.share, 0, 1))};
    for (std::size_t t = 0; t < fit_.size(); ++t) {
      const shape& own = shapes_[t];
      // A point that does not vary keeps its rounding inside.
      const value_range& range = fit_.point(t).range;
      const bool varies = fit_.point(t).spread > 0;
      band.lower.push_back(varies ? own.middle - best.reach * own.below : range.widened(1).least);
      band.upper.push_back(varies ? own.middle + best.reach * own.above : range.widened(1).greatest);
    }
    return band;
  }

 private:
  /// The outer quantiles leave this share of what the band leaves out to each side. That is about right for a
  /// smooth curve, so the stretch is near 1 and keeps the shape's skew.
  static constexpr double share_beyond_shape = 0.25;
  /// A side is at least this share of the runs' whole extent there, since a point that is mostly at one value
  /// has no spread between its quantiles.
  static constexpr double least_share_of_extent = 0.25;
  /// A shape from the runs fits them too well unless so many lie beyond each quantile.
  static constexpr double least_runs_beyond = 8;
  /// The cheap curves give the shape at points where they miss less than this share of the variance.
  static constexpr double most_unexplained = 0.02;
  /// They start with an even design of this many.
  static constexpr std::size_t sorted_points = 1024;

  struct shape {
    double middle = 0;
    double below = 0;
    double above = 0;
  };
  struct candidate {
    double reach;
    estimate share;
  };

  double weight_of(std::size_t i) const { return fit_.whole().design().weights[runs_[i]]; }

  EVENLY_LAZY shape shape_of(std::vector<double> values, double tail, const curve_point& point) const {
    const auto ranked = [&](double share) {
      double* const place =
          values.data() + static_cast<std::size_t>(share * static_cast<double>(values.size() - 1));
      std::nth_element(values.data(), place, values.data() + values.size());
      return *place;
    };
    const double middle = ranked(0.5);
    const double least_side = rounding_of_side * point.spread;
    return {
        middle,
        (std::max)({middle - ranked(tail), least_share_of_extent * (middle - point.range.least), least_side}),
        (std::max)({ranked(1 - tail) - middle, least_share_of_extent * (point.range.greatest - middle),
                    least_side})};
  }
  /// A side on which no run lies is all but closed.
  static constexpr double rounding_of_side = 1e-9;

  EVENLY_LAZY static void stretch_to(std::vector<double>& reaches, const std::vector<double>& values,
                                     const shape& own) {
    reaches.resize(values.size());
    const double up = 1 / own.above;
    const double down = -1 / own.below;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double offset = values[i] - own.middle;
      reaches[i] = (std::max)(reaches[i], (std::max)(offset * up, offset * down));
    }
  }

  EVENLY_LAZY void add_point(std::size_t t) {
    const curve_point& point = fit_.point(t);
    shape& own = shapes_.emplace_back();
    if (point.spread == 0) return;
    std::vector<double> values(runs_.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = point.values[runs_[i]];
    const double tail = share_beyond_shape * (1 - share_);
    const std::vector<double> cheap = fit_.fold_starts().empty() ? std::vector<double>() : fit_.cheap_at(t);
    if (!cheap.empty() && fit_.unexplained_at(t) < most_unexplained) {
      own = shape_of({cheap.begin(), cheap.begin() + sorted_points}, tail, point);
    } else {
      const double tail_of_runs =
          (std::min)(least_runs_beyond / static_cast<double>(runs_.size()), share_beyond_shape);
      own = shape_of(values, (std::max)(tail, tail_of_runs), point);
    }
    stretch_to(real_, values, own);
    if (cheap.empty()) return;
    stretch_to(held_out_, fit_.held_out_at(t), own);
    stretch_to(cheap_, cheap, own);
  }

  /// Walks up the reaches, adding each curve's signed weight, until the share is held.
  EVENLY_LAZY candidate candidate_from(bool uses_fit) const {
    const auto count = static_cast<double>(runs_.size());
    double total = 0;
    for (std::size_t i = 0; i < runs_.size(); ++i) total += weight_of(i);
    std::vector<observation> steps;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      steps.push_back({real_[i], weight_of(i) / total});
      if (uses_fit) steps.push_back({held_out_[i], -1 / total});
    }
    for (std::size_t i = 0; uses_fit && i < cheap_.size(); ++i)
      steps.push_back({cheap_[i], 1 / static_cast<double>(cheap_.size())});
    sort(steps);
    // A new curve is one more among the runs.
    const double wanted = uses_fit ? share_ : share_ * (count + 1) / count;
    double held = 0;
    std::size_t last = 0;
    for (; last + 1 < steps.size(); ++last) {
      held += steps[last].weight;
      if (held >= wanted && steps[last].value < steps[last + 1].value) break;
    }
    const double reach = steps[last].value;
    estimate share{.value = share_,
                   .evaluations = runs_.size(),
                   .degrees_of_freedom = (std::max)(runs_.size(), std::size_t{2}) - 1};
    // Curves that tie can carry it well past the share wanted.
    const double excess = std::abs(held - share_);
    set_errors(share, std::hypot(std::sqrt(variance_at(reach, uses_fit) / count), 1 / count, excess));
    if ((1 - share_) * count < 1) share.doubt = doubt::few_runs;
    return {reach, share};
  }

  EVENLY_LAZY double variance_at(double reach, bool uses_fit) const {
    if (!uses_fit) return share_ * (1 - share_);
    double disagreeing = 0;
    for (std::size_t i = 0; i < runs_.size(); ++i)
      disagreeing += (real_[i] <= reach) != (held_out_[i] <= reach) ? 1 : 0;
    return disagreeing / static_cast<double>(runs_.size());
  }

  const curve_fit& fit_;
  std::span<const std::size_t> runs_;
  double share_;
  std::vector<shape> shapes_;
  /// The reaches of the runs' curves, of their held-out fits, and of the cheap curves.
  std::vector<double> real_;
  std::vector<double> held_out_;
  std::vector<double> cheap_;
};

}  // namespace evenly::detail
