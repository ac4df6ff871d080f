#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/detail/compile/lazy.hpp"

namespace evenly::detail {

/// Sequences that take a prime for each dimension stop here, where the primes are still below 2^20.
inline constexpr std::size_t most_prime_dimensions = 65536;

EVENLY_LAZY std::vector<std::uint64_t> first_primes(std::size_t count) {
  // Above Rosser's bound n (log n + log log n).
  std::vector<bool> composite(count * static_cast<std::size_t>(std::bit_width(count) + 2));
  std::vector<std::uint64_t> primes;
  for (std::size_t p = 2; primes.size() < count; ++p) {
    if (composite[p]) continue;
    primes.push_back(p);
    for (std::size_t multiple = 2 * p; multiple < composite.size(); multiple += p) composite[multiple] = true;
  }
  return primes;
}

}  // namespace evenly::detail
