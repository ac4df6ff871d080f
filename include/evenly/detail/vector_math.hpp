#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <numbers>
#include <span>

#include "evenly/detail/lanes.hpp"
#include "evenly/detail/tile.hpp"

namespace evenly::detail {

/// Horner's rule, with the constant term first. Odd and even powers go in two chains, which overlap.
template <real_pack Reals, std::size_t Terms>
requires(Terms % 2 == 0) EVENLY_ALWAYS_INLINE inline Reals
    polynomial(const Reals& x, const std::array<double, Terms>& coefficients) {
  const Reals square = x * x;
  Reals even = coefficients[Terms - 2], odd = coefficients[Terms - 1];
  EVENLY_UNROLL
  for (std::size_t k = Terms - 2; k > 0; k -= 2) {
    even = multiply_add(even, square, coefficients[k - 2]);
    odd = multiply_add(odd, square, coefficients[k - 1]);
  }
  return multiply_add(odd, x, even);
}

/// 2 / 3, 2 / 5, ...: the series of 2 atanh(s) after its first term, in s^2.
inline constexpr std::array<double, 10> atanh_series = {2. / 3,  2. / 5,  2. / 7,  2. / 9,  2. / 11,
                                                        2. / 13, 2. / 15, 2. / 17, 2. / 19, 2. / 21};

/// log x for 0 < x < 2^960, subnormal numbers included. With x = m 2^e and m near 1, log m = 2 atanh(s) for
/// s = (m - 1) / (m + 1).
template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals logarithm(const Reals& x) {
  using words = typename Reals::words;
  constexpr auto least_mantissa = std::bit_cast<std::uint64_t>(std::numbers::sqrt2 / 2);
  const words shifted =
      (x * 0x1p54).template as<words>() + (std::bit_cast<std::uint64_t>(1.0) - least_mantissa);
  const Reals exponent = to_reals(shifted >> fraction_bits) - (1023 + 54);
  const Reals f = ((shifted & fraction_mask) + least_mantissa).template as<Reals>() - 1;
  const Reals s = f / (f + 2), z = s * s;
  // 2s = f - f s, which keeps the rounding of s out of the leading term.
  const Reals log_mantissa = multiply_add(s, multiply_add(z, polynomial(z, atanh_series), 0 - f), f);
  return multiply_add(exponent, std::numbers::ln2, log_mantissa);
}

/// Replaces each pack x of values by `second(x, first(x))`. The stages run as separate loops, since the
/// processor cannot overlap one long chain of instructions with the next. A short last pack is filled up.
template <class First, class Second>
void transform_values(std::span<double> values, const First& first, const Second& second) {
  dispatch([=]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    using reals = typename Words::reals;
    alignas(64) std::array<double, 512> halfway;
    std::array<double, Words::lanes> padded;
    for (std::size_t done = 0; done < values.size(); done += halfway.size()) {
      double* const x = values.data() + done;
      const std::size_t count = next_piece(values.size() - done, halfway.size());
      const std::size_t whole = count - count % Words::lanes;
      if (whole < count) {
        padded.fill(0.5);
        std::memcpy(padded.data(), x + whole, (count - whole) * sizeof(double));
      }
      const auto input = [&](std::size_t i)
                             EVENLY_ALWAYS_INLINE { return reals::load(i < whole ? x + i : padded.data()); };
      for (std::size_t i = 0; i < count; i += Words::lanes) first(input(i)).store(&halfway[i]);
      write_packs<Words>(x, count, [&](std::size_t i) EVENLY_ALWAYS_INLINE {
        return second(input(i), reals::load(&halfway[i]));
      });
    }
  });
}

/// Whether the bits of every value, masked, are at most those of `limit`. Bits order as the numbers do, with
/// NaN above infinity and negative numbers above that.
inline bool all_bits_within(std::span<const double> values, std::uint64_t mask, double limit) {
  const auto most = std::bit_cast<std::uint64_t>(limit);
  bool within = true;
  dispatch([=, &within]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    Words signs = 0;
    std::size_t i = 0;
    for (; i + Words::lanes <= values.size(); i += Words::lanes) {
      const Words bits = Words::reals::load(values.data() + i).template as<Words>() & mask;
      signs = signs | bits | (most - bits);
    }
    within = !signs.any_negative();
    for (; i < values.size(); ++i) within &= (std::bit_cast<std::uint64_t>(values[i]) & mask) <= most;
  });
  return within;
}

/// A quick screen, which also fails -0.
inline bool all_probabilities(std::span<const double> values) {
  return all_bits_within(values, ~std::uint64_t{0}, 1);
}

inline bool all_magnitudes_within(std::span<const double> values, double limit) {
  return all_bits_within(values, ~std::uint64_t{0} >> 1, limit);
}

}  // namespace evenly::detail
