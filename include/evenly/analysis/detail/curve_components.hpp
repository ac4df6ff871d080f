#pragma once

// A curve as its mean, a few shapes that each run has some amount of, and a remainder.
//
// The shapes are roughly the principal components of the points, each point in units of its own spread, so
// that a quiet stretch is served as well as a loud one. Each amount is then a regression's predictor: a shape
// is the slope of what is left on its amount. So the sum is exact, however roughly the amounts were found.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/analysis/detail/analysed_table.hpp"
#include "evenly/fit/fold_model.hpp"

namespace evenly::detail {

/// One point of a curve, over the finished runs.
struct curve_point {
  /// With a value for each run of the table.
  std::span<const double> values;
  /// This and `spread` give every run the same weight, as the components do.
  double centre = 0;
  /// 0 if it does not vary but for rounding.
  double spread = 0;
  /// Under the inputs' distribution, so with the runs' weights.
  double variance = 0;
  value_range range = {};
};

class curve_components {
 public:
  EVENLY_LAZY curve_components(const analysed_table& whole, const std::vector<curve_point>& points)
      : runs_(whole.finished.all()),
        table_size_(whole.table.size()),
        points_(points),
        left_(runs_.size(), points.size()) {
    for (std::size_t t = 0; t < points.size(); ++t) {
      if (points[t].spread == 0) continue;
      for (std::size_t i = 0; i < runs_.size(); ++i)
        left_(i, t) = (points[t].values[runs_[i]] - points[t].centre) / points[t].spread;
    }
  }

  struct component {
    /// For each run of the table. Over the finished ones its mean is 0, and its mean square 1.
    std::vector<double> amounts;
    /// For each point, in the output's units.
    std::vector<double> shape;
  };

  /// Whether any point has enough of its variance left to matter beside the error of a fit.
  EVENLY_LAZY bool has_more() const {
    constexpr double negligible_share = 1e-8;
    return squares_of(loudest()) > negligible_share * static_cast<double>(runs_.size());
  }

  EVENLY_LAZY component take_next() {
    // The leading component dominates after these, or else it matters little which is taken.
    constexpr int power_steps = 6;
    const std::size_t n = runs_.size();
    const double* const start = left_.col(loudest());
    std::vector<double> amounts(start, start + n);
    normalize(amounts);
    for (int step = 0; step < power_steps; ++step) {
      std::vector<double> next(n);
      for (std::size_t t = 0; t < points_.size(); ++t)
        add_multiple(next.data(), dot(left_.col(t), amounts.data(), n), left_.col(t), n);
      normalize(next);
      amounts = std::move(next);
    }
    component result{by_run(amounts.data(), 1), std::vector<double>(points_.size())};
    for (std::size_t t = 0; t < points_.size(); ++t) {
      const double slope = dot(left_.col(t), amounts.data(), n) / static_cast<double>(n);
      add_multiple(left_.col(t), -slope, amounts.data(), n);
      result.shape[t] = slope * points_[t].spread;
    }
    return result;
  }

  /// What the components so far leave of a point, for each run of the table.
  EVENLY_LAZY std::vector<double> remainder_at(std::size_t t) const {
    return by_run(left_.col(t), points_[t].spread);
  }

 private:
  double squares_of(std::size_t t) const { return dot(left_.col(t), left_.col(t), runs_.size()); }

  /// The point with the largest share of its variance left.
  EVENLY_LAZY std::size_t loudest() const {
    std::vector<double> squares(points_.size());
    for (std::size_t t = 0; t < points_.size(); ++t) squares[t] = squares_of(t);
    return static_cast<std::size_t>(std::max_element(squares.begin(), squares.end()) - squares.begin());
  }

  static void normalize(std::vector<double>& values) {
    const double squares = dot(values.data(), values.data(), values.size());
    scale(values.data(), std::sqrt(static_cast<double>(values.size()) / squares), values.size());
  }

  EVENLY_LAZY std::vector<double> by_run(const double* values, double factor) const {
    std::vector<double> all(table_size_);
    for (std::size_t i = 0; i < runs_.size(); ++i) all[runs_[i]] = factor * values[i];
    return all;
  }

  std::span<const std::size_t> runs_;
  std::size_t table_size_;
  const std::vector<curve_point>& points_;
  /// A row for each finished run, and a column for each point.
  columns left_;
};

}  // namespace evenly::detail
