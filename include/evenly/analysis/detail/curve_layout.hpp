#pragma once

// Finds the curves among a table's outputs, by their names.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/csv/csv_numbers.hpp"

namespace evenly::detail {

struct curve_layout {
  std::string name;
  std::vector<double> positions = {};
  /// Their places among the table's outputs.
  std::vector<std::size_t> outputs = {};

  /// A few points are still printed, and reported, as outputs of their own.
  bool is_shown_whole() const {
    constexpr std::size_t least_points = 5;
    return outputs.size() >= least_points;
  }
};

/// Each has its points in the table's order.
EVENLY_LAZY std::vector<curve_layout> curves_among(std::span<const std::string> names) {
  std::vector<curve_layout> curves;
  for (std::size_t k = 0; k < names.size(); ++k) {
    const std::string_view name = names[k];
    const std::size_t open = name.rfind('[');
    if (open == 0 || open == std::string_view::npos || !name.ends_with(']')) continue;
    double position = 0;
    if (!read_plain_number(name.substr(open + 1, name.size() - open - 2), position) ||
        !std::isfinite(position))
      continue;
    auto found = std::find_if(curves.rbegin(), curves.rend(),
                              [&](const curve_layout& own) { return own.name == name.substr(0, open); });
    curve_layout& own = found != curves.rend()
                            ? *found
                            : curves.emplace_back(curve_layout{std::string(name.substr(0, open))});
    own.positions.push_back(position);
    own.outputs.push_back(k);
  }
  return curves;
}

/// For each output, whether it is a point of a curve that is shown whole.
EVENLY_LAZY std::vector<char> points_of_curves(std::span<const curve_layout> curves, std::size_t outputs) {
  std::vector<char> is_point(outputs);
  for (const curve_layout& curve : curves) {
    for (const std::size_t k : curve.outputs) is_point[k] = curve.is_shown_whole() ? 1 : 0;
  }
  return is_point;
}

}  // namespace evenly::detail
