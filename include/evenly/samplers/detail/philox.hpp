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

/// The paper's rounds, and what each adds to the two words of the key.
inline constexpr std::size_t philox_rounds = 10;
inline constexpr std::uint64_t philox_key_step_0 = 0x9E3779B9;
inline constexpr std::uint64_t philox_key_step_1 = 0xBB67AE85;

inline constexpr auto lane_numbers = [] {
  std::array<std::uint64_t, max_lanes> numbers{};
  for (std::size_t i = 0; i < max_lanes; ++i) numbers[i] = i;
  return numbers;
}();

/// Each 32-bit word of the state sits in the low half of a lane; the high half is ignored.
EVENLY_LAZY void philox_groups(std::uint64_t key, std::uint64_t first_group, std::size_t groups,
                               std::uint64_t* out) {
  dispatch([=]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    std::array<typename Words::one, 2 * philox_rounds> keys;
    for (std::size_t round = 0; round < philox_rounds; ++round) {
      keys[2 * round] = key + round * philox_key_step_0;
      keys[2 * round + 1] = (key >> 32) + round * philox_key_step_1;
    }
    for (std::size_t g = 0; g < groups; ++g) {
      // A group's counters differ in their first word alone, so half of the first two rounds is the same for
      // all.
      const std::uint64_t start = (first_group + g) * max_lanes;
      const std::uint64_t shared = (((start >> 32) ^ key) & 0xffffffff) * philox_factor_0;
      const Words first = start;
      const Words shared_high = (shared >> 32) ^ ((key >> 32) + philox_key_step_1);
      const Words shared_low = shared;
      for (std::size_t lane = 0; lane < max_lanes; lane += Words::lanes) {
        const Words opening = multiply_low(Words::load(lane_numbers.data() + lane) + first, philox_factor_0);
        Words x1 = multiply_low((opening >> 32) ^ Words::repeated(keys[1]), philox_factor_1);
        Words x0 = (x1 >> 32) ^ Words::repeated(keys[2]);
        Words x2 = shared_high ^ opening;
        Words x3 = shared_low;
        EVENLY_UNROLL
        for (std::size_t round = 2; round < philox_rounds; ++round) {
          const Words product0 = multiply_low(x0, philox_factor_0);
          const Words product1 = multiply_low(x2, philox_factor_1);
          x0 = (product1 >> 32) ^ (x1 ^ Words::repeated(keys[2 * round]));
          x2 = (product0 >> 32) ^ (x3 ^ Words::repeated(keys[2 * round + 1]));
          x1 = product1;
          x3 = product0;
        }
        join_halves(x0, x1 << 32).store(out + g * philox_group + lane);
        join_halves(x2, x3 << 32).store(out + g * philox_group + max_lanes + lane);
      }
    }
  });
}

}  // namespace evenly::detail
