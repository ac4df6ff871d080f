#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>

#include "evenly/detail/hash.hpp"
#include "evenly/detail/simd/lanes.hpp"

namespace evenly::detail {

/// Multiplies a 52-bit fraction by the key's random lower triangular matrix with a unit diagonal.
inline std::uint64_t linear_scramble(std::uint64_t fraction, std::uint64_t key) {
  std::uint64_t result = 0;
  for (; fraction != 0; fraction &= fraction - 1) {
    const int place = std::countr_zero(fraction);
    const std::uint64_t digit = std::uint64_t{1} << place;
    result ^= digit | (derive(key, static_cast<std::uint64_t>(place)) & (digit - 1));
  }
  return result;
}

/// Reverses the low 32 bits of a number or of each lane, and leaves rubbish above them.
template <class Words>
EVENLY_ALWAYS_INLINE inline Words reverse_low_bits(const Words& bits) {
  const auto swap = [](const Words& x, int width, std::uint64_t mask) EVENLY_ALWAYS_INLINE {
    return (((x >> width) ^ (x << width)) & mask) ^ (x << width);
  };
  return swap(swap(swap(swap(swap(bits, 1, 0x55555555), 2, 0x33333333), 4, 0x0f0f0f0f), 8, 0x00ff00ff), 16,
              0xffff);
}

inline constexpr int nested_tail_bits = fraction_bits - 32;

/// The form that `nested_scramble` reads: the first 32 digits reversed in the low half, the rest above them.
inline std::uint64_t reverse_leading_digits(std::uint64_t fraction) {
  return (reverse_low_bits(fraction >> nested_tail_bits) & 0xffffffff) |
         (fraction << (64 - nested_tail_bits));
}

/// Owen's scramble by hashing. Arithmetic carries only upwards, so on reversed digits each is flipped by a
/// function of those before it; the steps and constants are Vegdahl's ("Building a better LK hash", 2021).
/// The last 20 digits are flipped by a hash of the first 32.
template <word_pack Words>
EVENLY_ALWAYS_INLINE inline Words nested_scramble(const Words& reversed, const Words& key,
                                                  const Words& tail_key) {
  Words x = reversed ^ multiply_low(reversed, 0x3d20adea);
  x = multiply_low(x + key, (key >> 32) | 1);
  x = x ^ multiply_low(x, 0x05526c56);
  x = x ^ multiply_low(x, 0x53a22864);

  const Words product = multiply_low(reversed ^ tail_key, 0xD2511F53);
  const Words flips = multiply_low(product ^ (product >> 32), 0xCD9E8D57) << 32;
  const Words tail = (reversed ^ flips ^ tail_key) >> (64 - nested_tail_bits);
  return (reverse_low_bits(x) << nested_tail_bits) | tail;
}

}  // namespace evenly::detail
