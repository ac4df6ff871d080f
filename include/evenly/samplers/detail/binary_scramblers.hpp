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

inline constexpr int nested_tail_bits = fraction_bits - 32;

/// The form that `nested_scramble` reads: the first 32 digits reversed in the low half, the rest above them.
inline std::uint64_t reverse_leading_digits(std::uint64_t fraction) {
  std::uint64_t leading = fraction >> nested_tail_bits;
  std::uint64_t mask = 0xffff;
  for (int width = 16; width > 0; width /= 2, mask ^= mask << width)
    leading = ((leading >> width) & mask) | ((leading & mask) << width);
  return leading | (fraction << (64 - nested_tail_bits));
}

/// Owen's scramble by hashing. Arithmetic carries only upwards, so on reversed digits each is flipped by a
/// function of those before it; the steps and constants are Vegdahl's ("Building a better LK hash", 2021).
/// The last 20 digits are flipped by a hash of the first 32.
///
/// The work is on 32-bit numbers, two to a lane, which halves its cost.
template <word_pack Words>
EVENLY_ALWAYS_INLINE inline Words nested_scramble(const Words& reversed, const std::uint64_t* keys,
                                                  const std::uint64_t* tail_keys) {
  // Times this, a 32-bit constant stands in both halves of a lane.
  constexpr std::uint64_t twice = 0x100000001;
  const auto [addend, factor] = Words::load(keys).split_halves();
  auto x = reversed.split_halves()[0];
  x = x ^ multiply_halves(x, 0x3d20adea * twice);
  x = multiply_halves(add_halves(x, addend), factor | twice);
  x = x ^ multiply_halves(x, 0x05526c56 * twice);
  x = reverse_halves(x ^ multiply_halves(x, 0x53a22864 * twice));

  const Words keyed = reversed ^ Words::load(tail_keys);
  const auto [low, high] = multiply_low(keyed, philox_factor_0).split_halves();
  const auto tail = multiply_halves(low ^ high, philox_factor_1 * twice) ^ keyed.split_halves()[1];
  return Words::merge_halves(tail, x) >> (32 - nested_tail_bits);
}

}  // namespace evenly::detail
