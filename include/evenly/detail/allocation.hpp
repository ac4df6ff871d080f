#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

namespace evenly::detail {

/// Whole numbers n_k >= 1 that sum to `total` and minimise the sum of share_k^2 / n_k. That is Neyman's
/// allocation for shares p sigma, and the proportional one for shares p. Needs total >= shares.size() and a
/// share above 0.
inline std::vector<std::uint64_t> allocate_runs(std::uint64_t total, std::span<const double> shares) {
  const double sum = std::accumulate(shares.begin(), shares.end(), 0.0);
  const double spare = static_cast<double>(total - shares.size()) * (1 - 1e-9);
  std::vector<std::uint64_t> counts(shares.size());
  std::vector<std::pair<double, std::size_t>> gains(shares.size());
  const auto gain = [&](std::size_t k) {
    const auto n = static_cast<double>(counts[k]);
    return std::pair(shares[k] / std::sqrt(n * (n + 1)), k);
  };
  for (std::size_t k = 0; k < shares.size(); ++k) {
    counts[k] = std::max<std::uint64_t>(1, static_cast<std::uint64_t>(shares[k] / sum * spare));
    total -= counts[k];
    gains[k] = gain(k);
  }
  // The objective is convex, so the rest go one by one where they gain most.
  for (std::make_heap(gains.begin(), gains.end()); total > 0; --total) {
    std::pop_heap(gains.begin(), gains.end());
    const std::size_t k = gains.back().second;
    ++counts[k];
    gains.back() = gain(k);
    std::push_heap(gains.begin(), gains.end());
  }
  return counts;
}

/// The stratum of a row when strata take consecutive rows and end at `ends`.
inline std::size_t stratum_of_row(std::span<const std::uint64_t> ends, std::uint64_t row) {
  return static_cast<std::size_t>(std::upper_bound(ends.begin(), ends.end(), row) - ends.begin());
}

}  // namespace evenly::detail
