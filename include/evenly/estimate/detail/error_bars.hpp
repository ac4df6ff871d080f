#pragma once

// From the values of independent replicates to an `estimate`.

#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "evenly/detail/sums.hpp"
#include "evenly/estimate/estimate.hpp"

namespace evenly::detail {

struct effort {
  std::uint64_t evaluations = 0;
  bool cancelled = false;
};

/// For work that was cancelled before any replicate was finished.
inline estimate no_estimate(const effort& spent) {
  return {.value = std::nan(""), .evaluations = spent.evaluations, .cancelled = spent.cancelled};
}

inline estimate from_replicates(std::string_view function, const running_moments& values,
                                const effort& spent) {
  estimate result = no_estimate(spent);
  if (values.count() == 0) return result;
  result.value = values.mean();
  result.degrees_of_freedom = values.count() - 1;
  if (result.has_error_bar()) result.standard_error = values.standard_error();
  if (!std::isfinite(result.value) || std::isinf(result.standard_error)) {
    refuse<std::overflow_error>(function, "the result came to ", result.value,
                                "; scale the model down, and check that every weight is finite");
  }
  return result;
}

/// Replicates that all agree do not show that the other outcome is impossible: the rule of three.
inline estimate as_chance(estimate chance) {
  if (chance.standard_error == 0) chance.standard_error = 1.5 / static_cast<double>(chance.evaluations);
  return chance;
}

/// A smooth function of averages pooled over the replicates. Leaving out one replicate at a time gives its
/// error bar, and removes its bias of order 1 / replicates (Quenouille 1956, Tukey 1958).
template <std::size_t Terms, std::invocable<const std::array<double, Terms>&> Statistic>
estimate jackknife(std::string_view function, const std::vector<std::array<double, Terms>>& replicates,
                   const effort& spent, const Statistic& statistic) {
  const auto count = static_cast<double>(replicates.size());
  std::array<double, Terms> pooled{};
  for (const auto& own : replicates) {
    for (std::size_t t = 0; t < Terms; ++t) pooled[t] += own[t] / count;
  }
  running_moments pseudovalues;
  for (const auto& own : replicates) {
    std::array<double, Terms> others = pooled;
    for (std::size_t t = 0; t < Terms && count > 1; ++t) others[t] += (pooled[t] - own[t]) / (count - 1);
    const double whole = statistic(pooled);
    pseudovalues.add(whole + (count - 1) * (whole - statistic(others)));
  }
  return from_replicates(function, pseudovalues, spent);
}

}  // namespace evenly::detail
