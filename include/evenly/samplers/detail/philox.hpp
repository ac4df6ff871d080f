#pragma once

// Philox4x32-10: Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).

#include <array>
#include <cstddef>
#include <cstdint>

#include "evenly/detail/simd/dispatch.hpp"

namespace evenly::detail {

/// A group of the stream holds the first 64 bits of 32 consecutive counters and then their last 64 bits.
/// No vector width then needs a shuffle.
inline constexpr std::size_t philox_group = 2 * max_lanes;

inline constexpr auto lane_numbers = [] {
  std::array<std::uint64_t, max_lanes> numbers{};
  for (std::size_t i = 0; i < max_lanes; ++i) numbers[i] = i;
  return numbers;
}();

/// Each 32-bit word of the state sits in the low half of a lane; the high half is ignored.
EVENLY_LAZY void philox_groups(std::uint64_t key, std::uint64_t first_group, std::size_t groups,
                               std::uint64_t* out) {
  dispatch([=]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    using words = typename Words::two;
    constexpr std::uint64_t factor0 = 0xD2511F53, factor1 = 0xCD9E8D57;
    std::array<typename Words::one, 20> keys;
    for (std::size_t round = 0; round < 10; ++round)
      keys[2 * round] = key + round * 0x9E3779B9, keys[2 * round + 1] = (key >> 32) + round * 0xBB67AE85;
    for (std::size_t g = 0; g < groups; ++g) {
      // A group's counters differ in their first word alone, so half of the first two rounds is the same for
      // all.
      const std::uint64_t start = (first_group + g) * max_lanes,
                          shared = (((start >> 32) ^ key) & 0xffffffff) * factor0;
      const words first = start, shared_high = (shared >> 32) ^ ((key >> 32) + 0xBB67AE85),
                  shared_low = shared;
      for (std::size_t lane = 0; lane < max_lanes; lane += words::lanes) {
        const words opening = multiply_low(words::load(lane_numbers.data() + lane) + first, factor0);
        words x1 = multiply_low((opening >> 32) ^ words::repeated(keys[1]), factor1),
              x0 = (x1 >> 32) ^ words::repeated(keys[2]), x2 = shared_high ^ opening, x3 = shared_low;
        EVENLY_UNROLL
        for (std::size_t round = 2; round < 10; ++round) {
          const words product0 = multiply_low(x0, factor0), product1 = multiply_low(x2, factor1);
          x0 = (product1 >> 32) ^ (x1 ^ words::repeated(keys[2 * round]));
          x2 = (product0 >> 32) ^ (x3 ^ words::repeated(keys[2 * round + 1]));
          x1 = product1, x3 = product0;
        }
        join_halves(x0, x1 << 32).store(out + g * philox_group + lane);
        join_halves(x2, x3 << 32).store(out + g * philox_group + max_lanes + lane);
      }
    }
  });
}

}  // namespace evenly::detail
