#pragma once

// A quantile function as polynomials of degree 7, each of which is one cache line.
//
// Let m be the distance from u to the nearer end of (0, 1). Its range is cut at the powers of two, and each
// octave into 2^bits equal pieces, so the leading bits of m are the number of its piece. A piece is in powers
// of m less its own end nearest to 1/2, where the constant term is the exact quantile.
//
// One pass finds the pieces of a block of values, and a second evaluates them. That one loads whole pieces
// and turns them into columns, which is several times as fast as gathering each coefficient.

#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <span>

#include "evenly/detail/compile/function_ref.hpp"
#include "evenly/detail/compile/lazy.hpp"
#include "evenly/detail/simd/lanes.hpp"
#include "evenly/detail/tile.hpp"

namespace evenly::detail {

struct alignas(64) quantile_piece {
  std::array<double, row_length> terms;

  constexpr double at(double offset) const {
    double sum = 0;
    for (std::size_t k = terms.size(); k-- > 0;) sum = sum * offset + terms[k];
    return sum;
  }
};

/// It leaves its values to the exact function.
inline constexpr quantile_piece unsound_piece = {{std::numeric_limits<double>::quiet_NaN()}};

inline constexpr auto bits_of_half = std::bit_cast<std::uint64_t>(0.5);

struct quantile_pieces {
  /// From 1/2 outwards, to an unsound piece that serves the far tail. Unless the function is symmetric, each
  /// is followed by its twin above 1/2.
  std::span<const quantile_piece> list;
  int bits;
  /// About 0.
  bool is_symmetric = false;
  /// The result is shift + scale x the pieces' value.
  double shift = 0;
  double scale = 1;
};

/// In pairs of terms, for a short chain of instructions. The constant comes last, so the sum rounds once.
template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals polynomial_at(const std::array<Reals, row_length>& c, const Reals& x) {
  const Reals square = x * x;
  Reals rest = multiply_add(c[7], square, multiply_add(c[6], x, c[5]));
  rest = multiply_add(rest, square, multiply_add(c[4], x, c[3]));
  rest = multiply_add(rest, square, multiply_add(c[2], x, c[1]));
  return multiply_add(rest, x, c[0]);
}

/// Gives to the exact function the chances whose values are not finite. Returns whether all are now.
EVENLY_LAZY bool mend_values(std::span<double> values, const double* chances,
                             function_ref<double(double)> exact) {
  bool are_finite = true;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::isfinite(values[i])) continue;
    if (chances[i] >= 0 && chances[i] <= 1) values[i] = exact(chances[i]);
    are_finite = are_finite && std::isfinite(values[i]);
  }
  return are_finite;
}

/// Replaces probabilities by their quantiles, and anything else by NaN. Returns whether all are finite.
EVENLY_LAZY bool evaluate_pieces(const quantile_pieces& table, std::span<double> values,
                                 function_ref<double(double)> exact) {
  // With its places and offsets, 3 KB of the first-level cache.
  constexpr std::size_t block = 128;
  constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;
  constexpr int piece_size_bits = std::countr_zero(sizeof(quantile_piece));
  const int cut = fraction_bits - table.bits;
  const int place_bits = piece_size_bits + (table.is_symmetric ? 0 : 1);
  const std::uint64_t last = table.list.size() / (table.is_symmetric ? 1 : 2) - 1;
  const std::uint64_t to_twin = table.is_symmetric ? 0 : sizeof(quantile_piece);
  const std::uint64_t mirror = table.is_symmetric ? sign_bit : 0;
  bool are_finite = true;
  dispatch([=, &are_finite, first_piece = table.list.data(), shift = table.shift,
            scale = table.scale]<word_pack Words>() EVENLY_ALWAYS_INLINE {
    using words = typename Words::one;
    using reals = typename words::reals;
    alignas(64) std::array<double, block> chances;
    alignas(64) std::array<double, block> offsets;
    alignas(64) std::array<std::uint64_t, block> places;
    alignas(64) std::array<double, block> short_block;
    for (std::size_t done = 0; done < values.size(); done += block) {
      const std::size_t count = next_piece(values.size() - done, block);
      double* const own = values.data() + done;
      const bool is_ragged = count % words::lanes != 0;
      double* const x = is_ragged ? short_block.data() : own;
      if (is_ragged) {
        reals(0.5).store(x + count / words::lanes * words::lanes);
        std::memcpy(x, own, count * sizeof(double));
      }
      for (std::size_t i = 0; i < count; i += words::lanes) {
        const reals u = reals::load(x + i);
        const reals side = 0.5 - u;
        const reals m = reals::if_negative(side, 1 - u, u);
        const words number = (bits_of_half - m.template as<words>()) >> cut;
        const words place = words::if_negative(last - number, last, number) << place_bits;
        (place | (side.negative() & to_twin)).store(&places[i]);
        (m - (bits_of_half - (number << cut)).template as<reals>()).store(&offsets[i]);
        u.store(&chances[i]);
      }
      words unsound = 0;
      for (std::size_t i = 0; i < count; i += words::lanes) {
        const reals sum =
            polynomial_at(reals::columns_of_rows(first_piece, &places[i]), reals::load(&offsets[i]));
        const words sign = (0.5 - reals::load(&chances[i])).template as<words>() & mirror;
        const reals result =
            multiply_add((sum.template as<words>() ^ sign).template as<reals>(), scale, shift);
        // Only the greatest exponent carries into the sign bit.
        unsound = unsound | (absolute(result).template as<words>() + (fraction_mask + 1));
        result.store(x + i);
      }
      if (is_ragged) std::memcpy(own, x, count * sizeof(double));
      if (unsound.any_negative() && !mend_values({own, count}, chances.data(), exact)) are_finite = false;
    }
  });
  return are_finite;
}

}  // namespace evenly::detail
