#pragma once

// The distribution of a fit's own values, from points that cost no run. Each fold's polynomial has points of
// its own, so their error shows in the spread between the folds.

#include <algorithm>
#include <bit>
#include <cstddef>
#include <vector>

#include "evenly/fit/cross_fit.hpp"

namespace evenly::detail {

class cheap_outputs {
 public:
  /// For each fold. The least places a quantile to about 0.01 standard deviations, and the most bounds the
  /// time.
  static constexpr std::size_t least_points = 8192;
  static constexpr std::size_t most_points = std::size_t{1} << 17;
  /// A slow fit makes do with this least, for about 0.02.
  static constexpr std::size_t least_slow_points = 2048;
  /// Between those, this keeps the cheap points' error well below that of the runs.
  static constexpr std::size_t points_per_run = 64;
  /// What is kept of each: its value, its weight, and the weight before it.
  static constexpr std::size_t numbers_per_point = 3;

  static std::size_t points_for(std::size_t runs_of_fold, bool is_slow = false) {
    const std::size_t least = is_slow ? least_slow_points : least_points;
    return std::clamp(std::bit_floor(points_per_run * runs_of_fold), least, most_points);
  }

  EVENLY_LAZY explicit cheap_outputs(const cross_fit& fit) {
    for (const cross_fit::fold& own : fit.folds()) {
      const fit_points points =
          fit.space().fresh_points(folds_.size() + 1, points_for(own.size(), fit.is_slow()));
      const std::vector<double> values = own.model.at(fit.space(), points, 0, points.size());
      fold_values& next = folds_.emplace_back();
      next.sorted.resize(values.size());
      for (std::size_t i = 0; i < values.size(); ++i)
        next.sorted[i] = {values[i], points.weight(i) / static_cast<double>(values.size())};
      if (!own.model.is_polynomial() && !own.model.is_polynomial_rough())
        next.shortfall = shortfall_of(own.model.polynomial(),
                                      own.model.polynomial().at(fit.space(), points, 0, points.size()));
      sort(next.sorted);
      next.weight_before.reserve(next.sorted.size() + 1);
      next.weight_before.push_back(0);
      for (const observation& point : next.sorted)
        next.weight_before.push_back(next.weight_before.back() + point.weight);
    }
  }

  std::size_t size() const { return folds_.size() * folds_[0].sorted.size(); }

  /// A design's weights need not average 1.
  double mean_weight() const {
    double sum = 0;
    for (const fold_values& own : folds_) sum += own.weight_before.back();
    return sum / static_cast<double>(folds_.size());
  }

  double mean_of(std::size_t fold, function_ref<double(double)> function) const {
    double sum = 0;
    for (const observation& point : folds_[fold].sorted) sum += point.weight * function(point.value);
    return sum;
  }

  /// What a fold's points lack of the mean of its polynomial, and of that polynomial's square. A model that
  /// is nearly that polynomial lacks nearly the same, so adding these makes its moments all but exact.
  struct moments {
    double first = 0;
    double second = 0;
  };
  const moments& shortfall(std::size_t fold) const { return folds_[fold].shortfall; }

  /// What the outermost point adds to the mean of a function. The folds may all lack one further out.
  double outermost_part(function_ref<double(double)> function) const {
    double largest = 0;
    for (const fold_values& own : folds_) {
      const double middle = function(own.sorted[own.sorted.size() / 2].value);
      for (const observation& end : {own.sorted.front(), own.sorted.back()})
        largest = (std::max)(largest, end.weight * std::abs(function(end.value) - middle));
    }
    return largest / static_cast<double>(folds_.size());
  }

  /// The share of one fold's weight, or of all, that lies at or below a level.
  EVENLY_LAZY double share_below(std::size_t fold, double level) const {
    const fold_values& own = folds_[fold];
    const auto above = std::partition_point(own.sorted.begin(), own.sorted.end(),
                                            [=](const observation& point) { return point.value <= level; });
    return own.weight_before[static_cast<std::size_t>(above - own.sorted.begin())] / own.weight_before.back();
  }
  double share_below(double level) const {
    double sum = 0;
    for (std::size_t fold = 0; fold < folds_.size(); ++fold) sum += share_below(fold, level);
    return sum / static_cast<double>(folds_.size());
  }

  /// The least value with this share of all the weight at or below it.
  EVENLY_LAZY double quantile(double share) const {
    double least = HUGE_VAL;
    double greatest = -HUGE_VAL;
    for (const fold_values& own : folds_) {
      const auto reached =
          std::partition_point(own.sorted.begin(), own.sorted.end(),
                               [&](const observation& point) { return share_below(point.value) < share; });
      if (reached != own.sorted.end()) least = (std::min)(least, reached->value);
      greatest = (std::max)(greatest, own.sorted.back().value);
    }
    return (std::min)(least, greatest);
  }

 private:
  struct fold_values {
    /// The weights sum to about 1.
    std::vector<observation> sorted;
    /// Of the points before each place, and at the end of them all.
    std::vector<double> weight_before;
    moments shortfall;
  };

  static moments shortfall_of(const sparse_polynomial& polynomial, std::vector<double> values) {
    const auto count = static_cast<double>(values.size());
    const double squares = dot(values.data(), values.data(), values.size());
    return {polynomial.constant - sum_in_pairs(values) / count,
            polynomial.variance() + polynomial.constant * polynomial.constant - squares / count};
  }

  std::vector<fold_values> folds_;
};

}  // namespace evenly::detail
