#pragma once

// Philox4x32-10: Salmon, Moraes, Dror and Shaw, "Parallel random numbers: as easy as 1, 2, 3" (2011).

#include <algorithm>
#include <array>
#include <concepts>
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
template <word_pack Words>
EVENLY_ALWAYS_INLINE inline void philox(std::uint64_t key, const Words& counter,
                                        std::uint64_t* first_halves) {
  Words x0 = counter, x1 = counter >> 32, x2 = 0, x3 = 0;
  std::uint64_t key0 = key, key1 = key >> 32;
  for (int round = 0; round < 10; ++round) {
    const Words product0 = multiply_low(x0, 0xD2511F53);
    const Words product1 = multiply_low(x2, 0xCD9E8D57);
    x0 = (product1 >> 32) ^ x1 ^ key0;
    x2 = (product0 >> 32) ^ x3 ^ key1;
    x1 = product1;
    x3 = product0;
    key0 += 0x9E3779B9;
    key1 += 0xBB67AE85;
  }
  ((x0 & 0xffffffff) | (x1 << 32)).store(first_halves);
  ((x2 & 0xffffffff) | (x3 << 32)).store(first_halves + max_lanes);
}

EVENLY_LAZY void philox_groups(std::uint64_t key, std::uint64_t first_group, std::size_t groups,
                               std::uint64_t* out) {
  dispatch([=]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    for (std::size_t g = 0; g < groups; ++g) {
      for (std::size_t lane = 0; lane < max_lanes; lane += Words::lanes) {
        const Words counter = Words::load(lane_numbers.data() + lane) + (first_group + g) * max_lanes;
        philox(key, counter, out + g * philox_group + lane);
      }
    }
  });
}

/// Multi-pass kernels work on this many values at a time, which stay in the first-level cache.
inline constexpr std::size_t chunk_values = 1024;
using word_chunk = std::array<std::uint64_t, chunk_values + max_lanes>;

/// Calls `consume(done, words, size)` for each chunk of words [first, first + count) of the key's stream,
/// where `done` counts the words before it. A pack may be read past the chunk's end.
template <std::invocable<std::size_t, const std::uint64_t*, std::size_t> Consume>
void for_random_chunks(std::uint64_t key, std::uint64_t first, std::size_t count, const Consume& consume) {
  alignas(64) word_chunk words;
  for (std::size_t done = 0; done < count;) {
    const auto lead = static_cast<std::size_t>((first + done) % philox_group);
    const std::size_t size = (std::min)(count - done, chunk_values - lead);
    const std::size_t groups = (lead + size + philox_group - 1) / philox_group;
    philox_groups(key, (first + done) / philox_group, groups, words.data());
    std::fill_n(words.data() + groups * philox_group, max_lanes, 0);
    consume(done, words.data() + lead, size);
    done += size;
  }
}

}  // namespace evenly::detail
