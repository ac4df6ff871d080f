#pragma once

// A polynomial for each fold, from whose coefficients the shares of the variance are read.
//
// Where a fold's model is not a polynomial itself, one is fitted to it on cheap points. Those are many more
// than the runs, so it can have all the terms that the model calls for. The folds' models are alike, so one
// search, on their average, picks the terms for all.

#include <algorithm>
#include <cstddef>
#include <numeric>
#include <vector>

#include "evenly/fit/cross_fit.hpp"

namespace evenly::detail {

struct index_polynomials {
  /// Enough for the most terms that a search takes.
  static constexpr std::size_t cheap_points = 1024;
  /// A slow fit misses too much for the last of those terms to matter, and this takes a third of the time.
  static constexpr std::size_t slow_points = 512;
  /// A polynomial this near to its model leaves the shares within a tenth of a per cent.
  static constexpr double near_enough = 1e-5;
  /// Nor is it worth coming nearer than this share of what the models themselves miss.
  static constexpr double share_of_unexplained = 0.3;

  EVENLY_LAZY explicit index_polynomials(const cross_fit& fit) {
    for (const cross_fit::fold& own : fit.folds()) by_fold.push_back(own.model.polynomial());
    if (!fit.is_polynomial()) replace_others(fit);
  }

  std::vector<sparse_polynomial> by_fold;
  /// What they miss of the folds' models.
  double lost_variance = 0;

 private:
  EVENLY_LAZY void replace_others(const cross_fit& fit) {
    const std::size_t count = fit.is_slow() ? slow_points : cheap_points;
    const fit_points points = fit.space().fresh_points(cross_fit::points_for_indices, count);
    const auto folds = static_cast<double>(by_fold.size());
    column_list values;
    std::vector<double> average(points.size());
    for (const cross_fit::fold& own : fit.folds()) {
      values.push_back(own.model.at(fit.space(), points, 0, points.size()));
      add_multiple(average.data(), 1 / folds, values.back().data(), average.size());
    }

    std::vector<std::size_t> all(points.size());
    std::iota(all.begin(), all.end(), std::size_t{0});
    const training_runs runs(fit.space(), points, all);
    greedy_fit search(runs, average,
                      {.small_enough = (std::max)(near_enough, share_of_unexplained * fit.unexplained())});
    search.run();
    for (std::size_t k = 0; k < by_fold.size(); ++k) {
      if (fit.folds()[k].model.is_polynomial()) continue;
      const polynomial_fit found = search.refitted(values[k]);
      by_fold[k] = found.polynomial;
      lost_variance += found.error / folds;
    }
  }
};

}  // namespace evenly::detail
