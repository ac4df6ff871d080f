#pragma once

// A quantile function through given points, as a function of the normal score. Values are first stretched
// over the whole line: by a logarithm where there is one bound, and a logit where there are two. Then a
// rising cubic joins each point to the next (Fritsch and Butland, 1984), and straight lines go on from the
// ends. So points from a normal give that normal, and with a bound of 0, points from a lognormal give that
// lognormal.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>
#include <vector>

#include "evenly/detail/numerics/quadrature.hpp"

namespace evenly::detail {

/// Maps the range between two bounds, each of which may be infinite, to the whole line and back.
struct range_stretch {
  double lower;
  double upper;

  double height_of(double x) const {
    if (std::isinf(lower) && std::isinf(upper)) return x;
    return (std::isinf(lower) ? 0 : std::log(x - lower)) - (std::isinf(upper) ? 0 : std::log(upper - x));
  }

  double value_at(double height) const {
    if (std::isinf(upper)) return std::isinf(lower) ? height : lower + std::exp(height);
    if (std::isinf(lower)) return upper - std::exp(-height);
    const double to_nearer_bound = (upper - lower) / (1 + std::exp(std::abs(height)));
    return height < 0 ? lower + to_nearer_bound : upper - to_nearer_bound;
  }
};

class percentile_curve {
 public:
  struct knot {
    double score;
    double height;
    double slope = 0;
  };

  /// Two or more knots, whose scores and heights rise.
  EVENLY_LAZY percentile_curve(std::vector<knot> knots, range_stretch stretch)
      : knots_(std::move(knots)), stretch_(stretch) {
    knots_.front().slope = chord(0);
    knots_.back().slope = chord(knots_.size() - 2);
    // This harmonic mean is under 3 times either chord, which keeps both cubics rising.
    for (std::size_t k = 1; k + 1 < knots_.size(); ++k) {
      const double before = width(k - 1) + 2 * width(k);
      const double after = 2 * width(k - 1) + width(k);
      knots_[k].slope = (before + after) / (before / chord(k - 1) + after / chord(k));
    }
  }

  double at(double score) const { return stretch_.value_at(height_at(score)); }

  /// By Lobatto's rule between the knots, where the curve is smooth. NaN if it overflows.
  EVENLY_LAZY double mean() const {
    const double centre = at(0);
    double sum = 0;
    double from = (std::min)(-widest_score, knots_.front().score);
    for (const knot& next : knots_) {
      sum += integral(from, next.score, centre);
      from = next.score;
    }
    sum += integral(from, widest_score, centre);
    return std::isfinite(sum) ? centre + sum : std::nan("");
  }

 private:
  /// The normal density underflows soon after.
  static constexpr double widest_score = 37;
  /// Across a tail, that makes a panel about 0.02 wide, which serves a logit with a slope of 50.
  static constexpr int panels = 2048;

  double width(std::size_t k) const { return knots_[k + 1].score - knots_[k].score; }
  double chord(std::size_t k) const { return (knots_[k + 1].height - knots_[k].height) / width(k); }

  double height_at(double score) const {
    const knot& end = score <= knots_.front().score ? knots_.front() : knots_.back();
    if (score <= knots_.front().score || score >= end.score)
      return end.height + end.slope * (score - end.score);
    std::size_t k = 0;
    while (score >= knots_[k + 1].score) ++k;
    const knot& left = knots_[k];
    const knot& right = knots_[k + 1];
    const double t = (score - left.score) / width(k);
    const double rise = (right.height - left.height) * t * t * (3 - 2 * t) +
                        width(k) * t * (1 - t) * (left.slope * (1 - t) - right.slope * t);
    return (std::min)(left.height + rise, right.height);
  }

  /// Of the value less `centre`, times the normal density.
  EVENLY_LAZY double integral(double from, double to, double centre) const {
    const double radius = (to - from) / panels / 2;
    double sum = 0;
    for (int panel = 0; panel < panels; ++panel) {
      for (const gauss_node& node : lobatto_7) {
        const double score = from + radius * (2 * panel + 1 + node.place);
        sum += node.weight * std::exp(-score * score / 2) * (at(score) - centre);
      }
    }
    return sum * radius / std::sqrt(2 * std::numbers::pi);
  }

  std::vector<knot> knots_;
  range_stretch stretch_;
};

}  // namespace evenly::detail
