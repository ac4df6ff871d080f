#pragma once

// Bounds for statistical tests. A right method passes each but for a chance of about one in a million.

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <evenly/core/draw.hpp>
#include <evenly/estimate/estimate.hpp>
#include <numeric>
#include <vector>

#include "support/test.hpp"

namespace test {

inline constexpr double sigmas = 5;

/// Pearson's test that all cells are equally likely, by Wilson and Hilferty's cube root. Counts that are too
/// even fail as well.
inline void check_uniform_counts(const std::vector<double>& counts, double degrees = 0) {
  const auto cells = static_cast<double>(counts.size());
  const double expected = std::accumulate(counts.begin(), counts.end(), 0.0) / cells;
  double statistic = 0;
  for (const double count : counts) statistic += (count - expected) * (count - expected) / expected;
  if (degrees == 0) degrees = cells - 1;
  const double variance = 2 / (9 * degrees);
  check_near(std::cbrt(statistic / degrees), 1 - variance, sigmas * std::sqrt(variance));
}

inline void check_unbiased(const evenly::estimate& result, double truth) {
  check_near(result.value, truth, result.half_width(1 - 1e-6) + 1e-12 * std::abs(truth));
}

/// The standard deviation of one replicate's estimate.
inline double spread(const evenly::estimate& result) {
  return result.replicate_error * std::sqrt(static_cast<double>(result.degrees_of_freedom + 1));
}

/// `reference` has 3% noise of its own.
inline void check_spread(const evenly::estimate& result, double reference) {
  check_relative(spread(result), reference,
                 4 * std::sqrt(0.03 * 0.03 + 0.5 / static_cast<double>(result.degrees_of_freedom)));
}

/// How many rows fall in each cell of a grid with levels[j] equal parts along column j.
template <class Real>
std::vector<double> cell_counts(const evenly::matrix<Real>& points, const std::vector<std::size_t>& levels) {
  std::vector<double> counts(
      std::accumulate(levels.begin(), levels.end(), std::size_t{1}, std::multiplies()));
  for (std::size_t i = 0; i < points.rows(); ++i) {
    std::size_t cell = 0;
    for (std::size_t j = 0; j < levels.size(); ++j) {
      cell = cell * levels[j] + static_cast<std::size_t>(points(i, j) * static_cast<Real>(levels[j]));
    }
    ++counts.at(cell);
  }
  return counts;
}

inline bool all_equal(const std::vector<double>& counts) {
  return std::ranges::min(counts) == std::ranges::max(counts);
}

/// Whether floor(n x), worked out in the design's own type, is a permutation in every column.
template <class Real>
bool is_latin(const evenly::matrix<Real>& points) {
  for (std::size_t j = 0; j < points.cols(); ++j) {
    std::vector<bool> seen(points.rows());
    for (std::size_t i = 0; i < points.rows(); ++i) {
      const auto slice = static_cast<std::size_t>(points(i, j) * static_cast<Real>(points.rows()));
      if (slice >= seen.size() || seen[slice]) return false;
      seen[slice] = true;
    }
  }
  return true;
}

}  // namespace test
