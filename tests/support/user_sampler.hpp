#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace test {

/// The least that a user's sampler needs.
struct listed_points {
  using value_type = double;

  std::uint64_t size() const { return values.size() / columns; }
  std::size_t dimension() const { return columns; }
  void fill(std::uint64_t first, std::span<double> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = values.at(first * columns + i);
  }

  std::vector<double> values;
  std::size_t columns = 1;
};

struct weighted_points : listed_points {
  void weights(std::uint64_t first, std::span<double> out) const {
    for (std::size_t i = 0; i < out.size(); ++i) out[i] = row_weights.at(first + i);
  }

  std::vector<double> row_weights;
};

}  // namespace test
