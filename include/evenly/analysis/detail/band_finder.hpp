#pragma once

// A band that holds a share of whole curves.
//
// Its shape is that of the pointwise median and of two outer quantiles. A curve's reach is the least factor
// by which that shape must be stretched to hold all of it, so the band is the shape at a quantile of the
// reach (Myllymäki and others 2017, the directional quantile envelope). The cheap curves give the reach's
// distribution, and the held-out runs correct it. If the fit is poor, the runs alone give it.
//
// A shape that was drawn about a run holds it better than it would a new curve. So each run's reach is taken
// against the shape that the other runs give.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "evenly/analysis/curve_band.hpp"
#include "evenly/analysis/detail/curve_fit.hpp"
#include "evenly/detail/numerics/ordering.hpp"

namespace evenly::detail {

class band_finder {
 public:
  band_finder(const curve_fit& fit, double share)
      : fit_(fit), runs_(fit.whole().finished.all()), share_(share) {}

  EVENLY_LAZY curve_band find() {
    real_.resize(runs_.size());
    held_out_.resize(runs_.size());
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
      const value_range rounded = fit_.point(t).range.widened(1);
      const bool varies = fit_.point(t).spread > 0;
      band.lower.push_back(varies ? own.middle - best.reach * own.below : rounded.least);
      band.upper.push_back(varies ? own.middle + best.reach * own.above : rounded.greatest);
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
  /// A side on which no run lies is all but closed. This is in units of the point's spread.
  static constexpr double least_side = 1e-9;
  /// So many of each fold's cheap curves are used. They form an even design, and the first gives the shape.
  static constexpr std::size_t cheap_curves = 1024;

  struct shape {
    double middle = 0;
    double below = 0;
    double above = 0;

    double reach_of(double value) const {
      return (std::max)((value - middle) / above, (middle - value) / below);
    }
  };
  struct candidate {
    double reach;
    estimate share;
  };

  double weight_of(std::size_t i) const { return fit_.whole().design().weights[runs_[i]]; }

  /// `ranked(k)` is the value that k of the `count` lie below.
  template <std::invocable<std::size_t> Ranked>
  static shape quantiles_of(const Ranked& ranked, std::size_t count, double tail) {
    const auto beyond = static_cast<std::size_t>(tail * static_cast<double>(count - 1));
    const double middle = ranked((count - 1) / 2);
    return {middle, middle - ranked(beyond), ranked(count - 1 - beyond) - middle};
  }

  EVENLY_LAZY shape quantiles_of_cheap(const std::vector<double>& cheap) const {
    std::vector<double> few(cheap.begin(), cheap.begin() + cheap_curves);
    const auto ranked = [&](std::size_t k) {
      std::nth_element(few.data(), few.data() + k, few.data() + few.size());
      return few[k];
    };
    return quantiles_of(ranked, few.size(), share_beyond_shape * (1 - share_));
  }

  /// From the runs' values in order, but for the one at `left_out` if there is such a place. `fitted` stands
  /// in for their quantiles.
  shape shape_of(const std::vector<double>& sorted, std::size_t left_out, const std::optional<shape>& fitted,
                 double spread) const {
    const std::size_t count = sorted.size() - (left_out < sorted.size() ? 1 : 0);
    const auto ranked = [&](std::size_t k) { return sorted[k < left_out ? k : k + 1]; };
    const double least_tail = least_runs_beyond / static_cast<double>(sorted.size());
    const double tail = std::clamp(least_tail, share_beyond_shape * (1 - share_), share_beyond_shape);
    shape own = fitted ? *fitted : quantiles_of(ranked, count, tail);
    own.below =
        (std::max)({own.below, least_share_of_extent * (own.middle - ranked(0)), least_side * spread});
    own.above = (std::max)(
        {own.above, least_share_of_extent * (ranked(count - 1) - own.middle), least_side * spread});
    return own;
  }

  /// The count of values is a multiple of `max_lanes`.
  EVENLY_LAZY static void stretch_to(std::span<double> reaches, std::span<const double> values, shape own) {
    dispatch([=]<word_pack Words>() EVENLY_ALWAYS_INLINE {
      using reals = typename Words::reals;
      const double up = 1 / own.above;
      const double down = -1 / own.below;
      for (std::size_t i = 0; i < values.size(); i += Words::lanes) {
        const reals offset = reals::load(&values[i]) - own.middle;
        const reals reach = reals::if_negative(offset, offset * down, offset * up);
        const reals so_far = reals::load(&reaches[i]);
        reals::if_negative(so_far - reach, reach, so_far).store(&reaches[i]);
      }
    });
  }

  EVENLY_LAZY void add_point(std::size_t t) {
    const curve_point& point = fit_.point(t);
    shape& own = shapes_.emplace_back();
    if (point.spread == 0) return;
    std::vector<double> values(runs_.size());
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = point.values[runs_[i]];
    const std::vector<std::size_t> order = order_of(values);
    std::vector<double> sorted(order.size());
    for (std::size_t rank = 0; rank < order.size(); ++rank) sorted[rank] = values[order[rank]];

    const std::vector<double> cheap = fit_.cheap_at(t, cheap_curves);
    std::optional<shape> fitted;
    if (!cheap.empty() && fit_.unexplained_at(t) < most_unexplained) fitted = quantiles_of_cheap(cheap);
    own = shape_of(sorted, sorted.size(), fitted, point.spread);
    cheap_.resize(cheap.size());
    stretch_to(cheap_, cheap, own);

    const std::vector<double> held_out = fit_.held_out_at(t);
    for (std::size_t rank = 0; rank < order.size(); ++rank) {
      const shape of_others = shape_of(sorted, rank, fitted, point.spread);
      const std::size_t i = order[rank];
      real_[i] = (std::max)(real_[i], of_others.reach_of(values[i]));
      held_out_[i] = (std::max)(held_out_[i], of_others.reach_of(held_out[i]));
    }
  }

  /// As many independent runs of equal weight would tell as much (Kish 1965).
  EVENLY_LAZY double effective_runs() const {
    if (fit_.whole().finished.repeats_settings())
      return static_cast<double>(fit_.whole().finished.replicates());
    double sum = 0;
    double squares = 0;
    for (std::size_t i = 0; i < runs_.size(); ++i) {
      sum += weight_of(i);
      squares += weight_of(i) * weight_of(i);
    }
    return sum * sum / squares;
  }

  /// Walks up the reaches, adding each curve's signed weight, until the share is held.
  EVENLY_LAZY candidate candidate_from(bool uses_fit) const {
    const double count = effective_runs();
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

  /// Of the share within this reach, times the count of runs.
  EVENLY_LAZY double variance_at(double reach, bool uses_fit) const {
    if (!uses_fit) return share_ * (1 - share_);
    double disagreeing = 0;
    for (std::size_t i = 0; i < runs_.size(); ++i)
      disagreeing += (real_[i] <= reach) != (held_out_[i] <= reach) ? 1 : 0;
    const auto count = static_cast<double>(runs_.size());
    return disagreeing / count + share_ * (1 - share_) * count / static_cast<double>(cheap_.size());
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
