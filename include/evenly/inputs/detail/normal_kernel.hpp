#pragma once

// Normal quantiles from a table of polynomials, which leaves one value in 8,000 to Newton's method.

#include <bit>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <span>

#include "evenly/detail/simd/vector_math.hpp"
#include "evenly/inputs/detail/large_count.hpp"
#include "evenly/inputs/detail/normal_table.hpp"

namespace evenly::detail {

/// For a probability beyond the table, or at an end.
inline double far_normal_score(double u) {
  // From here down `normal_score` is rough, and Φ(−z) = φ(z) / z x (1 − 1/z² + 3/z⁴ − ...) is exact to
  // rounding.
  constexpr double least_refined = 1e-290;
  // Each step gains a factor of z², which is over 1,000.
  constexpr int steps = 5;
  double z = normal_score(u);
  for (int step = 0; step < steps && 0 < u && u < least_refined; ++step) {
    const double w = 1 / (z * z);
    const double series = 1 - w * (1 - 3 * w * (1 - 5 * w * (1 - 7 * w * (1 - 9 * w))));
    z = -std::sqrt(-2 * (std::log(u) + std::log(-z * std::sqrt(2 * std::numbers::pi) / series)));
  }
  return z;
}

/// Replaces probabilities in [0, 1] by normal quantiles, infinite at the ends. Returns whether all are
/// finite.
EVENLY_LAZY bool normal_quantiles(std::span<double> values, double mean, double deviation) {
  return evaluate_pieces({normal_table, normal_table_bits, true, mean, deviation}, values,
                         [=](double u) { return mean + deviation * far_normal_score(u); });
}

/// One value from the same table, with none of the vector kernel's set-up.
inline double quick_normal_score(double u) {
  constexpr int cut = fraction_bits - normal_table_bits;
  const double m = u > 0.5 ? 1 - u : u;
  const std::uint64_t number = (bits_of_half - std::bit_cast<std::uint64_t>(m)) >> cut;
  if (number >= normal_table.size() - 1) return far_normal_score(u);
  const double z = normal_table[number].at(m - std::bit_cast<double>(bits_of_half - (number << cut)));
  return u > 0.5 ? -z : z;
}

}  // namespace evenly::detail
