#pragma once

// How alike a kernel fit expects the outputs at two points to be (Rasmussen and Williams 2006, chapter 4).
//
// Their covariance is the sum of a constant, a straight part that is linear in each coordinate, and a curved
// part that fades with their distance. That distance stretches each coordinate by a scale of its own, so idle
// inputs drop out. It has one more coordinate, along a direction across the inputs, since many models are a
// bent function of a weighted sum: a payoff, a threshold, or a load against a strength.

#include <cstddef>
#include <span>
#include <vector>

#include "evenly/detail/numerics/cholesky.hpp"
#include "evenly/detail/simd/vector_math.hpp"

namespace evenly::detail {

/// Coordinates should spread by about 1.
struct kernel_points {
  kernel_points() = default;
  kernel_points(std::size_t points, std::size_t dimension)
      : count(points), coordinates(padded_rows(points), dimension) {}

  std::size_t dimension() const { return coordinates.cols(); }

  EVENLY_LAZY kernel_points subset(std::span<const std::size_t> chosen) const {
    kernel_points result(chosen.size(), dimension());
    for (std::size_t j = 0; j < dimension(); ++j) {
      for (std::size_t i = 0; i < chosen.size(); ++i) result.coordinates(i, j) = coordinates(chosen[i], j);
    }
    return result;
  }

  std::size_t count = 0;
  columns coordinates;
};

/// Matérn's of order 5/2 follows kinks better, and the Gaussian smooth models.
enum class kernel_shape { matern, gaussian };

struct kernel {
  kernel_shape shape = kernel_shape::matern;
  std::vector<double> scales = {};
  std::vector<double> direction = {};
  /// Variances, beside the constant's 1. That of the straight part is for each coordinate.
  double curved = 0;
  double straight = 0;
  double noise = 0;

  /// The coordinates in which distances are taken. The last is the one along the direction.
  EVENLY_LAZY kernel_points stretched(const kernel_points& points) const {
    const std::size_t rows = points.coordinates.rows();
    kernel_points result(points.count, scales.size() + 1);
    for (std::size_t j = 0; j < scales.size(); ++j)
      add_multiple(result.coordinates.col(j), scales[j], points.coordinates.col(j), rows);
    add_combination(result.coordinates.col(scales.size()), points.coordinates, {0, rows}, direction);
    return result;
  }

  /// The curved part of the covariance, with a row for each of the stretched points `a` and a column for each
  /// of `b`. `slopes`, if it is given, gets its derivative by the squared distance.
  EVENLY_LAZY columns curved_between(const kernel_points& a, const kernel_points& b,
                                     columns* slopes = nullptr) const {
    columns result(a.coordinates.rows(), b.count);
    if (slopes != nullptr) *slopes = result;
    dispatch([&, size = curved, is_matern = shape == kernel_shape::matern]<word_pack Words>()
                 EVENLY_ALWAYS_INLINE {
                   using reals = typename Words::reals;
                   for (std::size_t i = 0; i < result.rows(); i += Words::lanes) {
                     for (std::size_t k = 0; k < b.count; ++k) {
                       reals square = 0.0;
                       for (std::size_t j = 0; j < a.dimension(); ++j) {
                         const reals apart = reals::load(a.coordinates.col(j) + i) - b.coordinates(k, j);
                         square = multiply_add(apart, apart, square);
                       }
                       const reals reach = is_matern ? square_root(square * 5.0) : square * 0.5;
                       const reals fade = exponential(0.0 - clamped(reach, 0, furthest_reach)) * size;
                       const reals value = is_matern ? (reach + 1.0 + square * (5.0 / 3)) * fade : fade;
                       value.store(result.col(k) + i);
                       if (slopes == nullptr) continue;
                       const reals slope = is_matern ? (reach + 1.0) * fade * (-5.0 / 6) : fade * -0.5;
                       slope.store(slopes->col(k) + i);
                     }
                   }
                 });
    return result;
  }

  /// Adds the constant and the straight part to the curved one. These points are not stretched.
  EVENLY_LAZY columns whole_between(const kernel_points& a, const kernel_points& b, columns sum) const {
    std::vector<double> factors(a.dimension());
    for (std::size_t k = 0; k < b.count; ++k) {
      for (std::size_t j = 0; j < factors.size(); ++j) factors[j] = straight * b.coordinates(k, j);
      add_combination(sum.col(k), a.coordinates, {0, sum.rows()}, factors);
    }
    for (double& value : sum.values()) value += 1;
    return sum;
  }

  /// Of the covariance of some runs, given its curved part.
  EVENLY_LAZY columns factor_of(const kernel_points& runs, const columns& curved_part) const {
    columns covariance = whole_between(runs, runs, curved_part);
    for (std::size_t i = 0; i < runs.count; ++i) covariance(i, i) += noise + rounding * covariance(i, i);
    return covariance_factor(std::move(covariance), noise);
  }

 private:
  /// Further out the covariance is nothing, and its products would be slow subnormal numbers.
  static constexpr double furthest_reach = 60;
  /// What rounding may take from a pivot, as a share of its diagonal.
  static constexpr double rounding = 1e-13;
};

}  // namespace evenly::detail
