#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/simd/vector_math.hpp"

namespace evenly::detail {

/// Refuses rows, the first of which is row `first`, that leave the closed unit cube.
template <std::floating_point Real>
void check_unit_cube(std::string_view function, std::span<Real> values, std::uint64_t first,
                     std::size_t dimension) {
  if constexpr (std::same_as<const Real, const double>) {
    if (all_probabilities(values)) return;
  }
  for (std::size_t i = 0; i < values.size(); ++i) {
    const auto x = static_cast<double>(values[i]);
    if (!(x >= 0 && x <= 1)) check_coordinate(function, x, first + i / dimension, i % dimension);
  }
}

}  // namespace evenly::detail
