#pragma once

// Factors and inverts the covariance of a few hundred runs. Every matrix here has its rows filled up to a
// multiple of `max_lanes`, so that all of the work is one vector kernel with no remainder.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/detail/numerics/columns.hpp"

namespace evenly::detail {

constexpr std::size_t padded_rows(std::size_t rows) { return (rows + max_lanes - 1) / max_lanes * max_lanes; }

/// The rows of a matrix from `top` up to `end`, both multiples of `max_lanes`, from one column on.
struct matrix_part {
  std::size_t top;
  std::size_t end;
  std::size_t first_column = 0;
};

/// Adds to those rows of the column `to` the part's columns, each times its factor.
EVENLY_LAZY void add_combination(double* to, const columns& from, const matrix_part& part,
                                 std::span<const double> factors) {
  const double* const start = from.col(part.first_column);
  const std::size_t stride = from.rows();
  dispatch([=]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    using reals = typename Words::reals;
    for (std::size_t i = part.top; i < part.end; i += Words::lanes) {
      reals sum = reals::load(to + i);
      for (std::size_t k = 0; k < factors.size(); ++k)
        sum = multiply_add(reals::load(start + k * stride + i), factors[k], sum);
      sum.store(to + i);
    }
  });
}

/// With the matrix's filled-up rows.
EVENLY_LAZY std::vector<double> combination_of(const columns& from, std::span<const double> factors) {
  std::vector<double> sum(from.rows());
  add_combination(sum.data(), from, {0, from.rows()}, factors);
  return sum;
}

/// The lower L of a = L Lᵀ. A pivot that rounding takes below `least_pivot` is raised to it.
EVENLY_LAZY columns covariance_factor(columns a, double least_pivot) {
  std::vector<double> factors(a.cols());
  for (std::size_t j = 0; j < a.cols(); ++j) {
    for (std::size_t k = 0; k < j; ++k) factors[k] = -a(j, k);
    add_combination(a.col(j), a, {j / max_lanes * max_lanes, a.rows()}, std::span(factors).first(j));
    const double root = std::sqrt((std::max)(a(j, j), least_pivot));
    std::fill_n(a.col(j), j, 0.0);
    scale(a.col(j) + j, 1 / root, a.rows() - j);
    a(j, j) = root;
  }
  return a;
}

/// The upper U = L⁻ᵀ, for which a⁻¹ = U Uᵀ.
EVENLY_LAZY columns inverse_root(const columns& lower) {
  columns upper(lower.rows(), lower.cols());
  std::vector<double> factors(lower.cols());
  for (std::size_t j = 0; j < lower.cols(); ++j) {
    for (std::size_t k = 0; k < j; ++k) factors[k] = -lower(j, k) / lower(j, j);
    for (std::size_t top = 0; top < j; top += max_lanes)
      add_combination(upper.col(j), upper, {top, top + max_lanes, top}, {&factors[top], j - top});
    upper(j, j) = 1 / lower(j, j);
  }
  return upper;
}

/// U Uᵀ.
EVENLY_LAZY columns inverse_from(const columns& upper) {
  columns inverse(upper.rows(), upper.cols());
  std::vector<double> factors(upper.cols());
  for (std::size_t j = 0; j < upper.cols(); ++j) {
    for (std::size_t k = j; k < upper.cols(); ++k) factors[k] = upper(j, k);
    add_combination(inverse.col(j), upper, {0, padded_rows(j + 1), j}, std::span(factors).subspan(j));
    for (std::size_t i = 0; i < j; ++i) inverse(j, i) = inverse(i, j);
  }
  return inverse;
}

/// Uᵀ b, whose squared length is bᵀ a⁻¹ b.
EVENLY_LAZY std::vector<double> whitened(const columns& upper, std::span<const double> b) {
  std::vector<double> result(upper.cols());
  for (std::size_t j = 0; j < result.size(); ++j) result[j] = dot(upper.col(j), b.data(), j + 1);
  return result;
}

}  // namespace evenly::detail
