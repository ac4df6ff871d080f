#pragma once

// Which way the margin changes, from the order of the runs alone.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <utility>
#include <vector>

#include "evenly/detail/numerics/columns.hpp"
#include "evenly/rare/detail/score_space.hpp"
#include "evenly/rare/detail/weighted_runs.hpp"

namespace evenly::detail {

struct trend {
  score_point direction;
  /// The share of the variation that it leaves, allowing for the number of terms.
  double unexplained;
};

/// Improves `coefficients`, and `fitted` with them, by a few steps of conjugate gradients. The columns are
/// nearly orthogonal, so few are enough.
EVENLY_LAZY void improve_fit(const columns& terms, const std::vector<double>& wanted,
                             std::vector<double>& coefficients, std::vector<double>& fitted) {
  std::vector<double> misses = wanted, slope(terms.cols()), step(terms.cols());
  add_scaled(misses, -1, fitted);
  double last = 0;
  for (int round = 0; round < 6; ++round) {
    for (std::size_t j = 0; j < slope.size(); ++j) slope[j] = dot(terms.col(j), misses.data(), misses.size());
    const double size = inner_product(slope, slope);
    add_scaled(step = scaled(step, round == 0 ? 0 : size / last), 1, slope);
    std::vector<double> change(misses.size());
    for (std::size_t j = 0; j < step.size(); ++j)
      add_multiple(change.data(), step[j], terms.col(j), change.size());
    const double curvature = inner_product(change, change);
    if (!(size > 1e-24 && curvature > 0)) return;
    add_scaled(coefficients, size / curvature, step), add_scaled(fitted, size / curvature, change),
        add_scaled(misses, -size / curvature, change);
    last = size;
  }
}

/// Hands rising values to runs that are sorted by margin, with equal margins getting their average.
EVENLY_LAZY std::vector<double> dealt_by_rank(std::vector<double> values, const weighted_runs& sorted) {
  std::sort(values.begin(), values.end());
  for (std::size_t first = 0, end = 0; first < values.size(); first = end) {
    double sum = 0;
    for (; end < values.size() && sorted[end].margin == sorted[first].margin; ++end) sum += values[end];
    for (std::size_t i = first; i < end; ++i) values[i] = sum / static_cast<double>(end - first);
  }
  return values;
}

/// Fits b z + c |z|^2, whose level sets are planes or spheres that come nearest to the origin along b. It
/// fits the ranks, and then again and again its own values dealt out by rank, so any rising function of the
/// output gives the same answer.
EVENLY_LAZY trend trend_of(const std::vector<score_point>& points, const weighted_runs& sorted) {
  const std::size_t count = sorted.size(), dimension = points[0].size();
  const auto rows = static_cast<double>(count);
  columns terms(count, dimension + 1);
  for (std::size_t i = 0; i < count; ++i) {
    const score_point& z = points[sorted[i].run];
    for (std::size_t j = 0; j < dimension; ++j) terms(i, j) = z[j];
    terms(i, dimension) = inner_product(z, z);
  }
  std::vector<double> sizes(terms.cols()), coefficients(terms.cols()), fitted(count), wanted(count);
  for (std::size_t j = 0; j < terms.cols(); ++j) {
    const double mean = std::accumulate(terms.col(j), terms.col(j) + count, 0.0) / rows;
    for (std::size_t i = 0; i < count; ++i) terms(i, j) -= mean;
    sizes[j] = std::sqrt(dot(terms.col(j), terms.col(j), count)) + 1e-100;
    scale(terms.col(j), 1 / sizes[j], count);
  }
  for (std::size_t i = 0; i < count; ++i) wanted[i] = (static_cast<double>(i) + 0.5) / rows - 0.5;
  for (int round = 0; round < 5; ++round) {
    wanted = dealt_by_rank(round == 0 ? wanted : fitted, sorted);
    improve_fit(terms, wanted, coefficients, fitted);
  }
  coefficients.pop_back();
  for (std::size_t j = 0; j < dimension; ++j) coefficients[j] /= sizes[j];
  const double spare = rows - 1.5 * static_cast<double>(terms.cols()),
               variation = inner_product(wanted, wanted);
  return {direction_of(coefficients),
          spare > 0 && variation > 1e-20 ? squared_distance(wanted, fitted) / variation * rows / spare : 1};
}

}  // namespace evenly::detail
