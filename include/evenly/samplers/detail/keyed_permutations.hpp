#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/detail/hash.hpp"
#include "evenly/detail/simd/lanes.hpp"

namespace evenly::detail {

/// A bijection of [0, n) for each key: six Feistel rounds on [0, high_count) x [0, 2^low_bits), a domain less
/// than 2^low_bits too large, repeated until the value is back in range (Black and Rogaway 2002).
/// Pairs are uniform enough only for n in the thousands and up.
class feistel_bijection {
 public:
  explicit feistel_bijection(std::uint64_t n)
      : n_(n),
        low_bits_(static_cast<int>(std::bit_width(n - 1)) / 2),
        high_count_(((n - 1) >> low_bits_) + 1) {}

  /// Lanes that start outside [0, n), as those past the end of a table do, are treated as 0.
  template <word_pack Words>
  EVENLY_ALWAYS_INLINE Words operator()(const Words& index, const Words& key) const {
    Words x = rounds(Words::if_negative(index - n_, index, 0), key);
    while (((n_ - 1) - x).any_negative()) x = Words::if_negative((n_ - 1) - x, rounds(x, key), x);
    return x;
  }

 private:
  /// Each pair of rounds changes the high part and then the low. More would mix better and take longer. Part
  /// of the released point streams.
  static constexpr int round_pairs = 3;

  template <word_pack Words>
  EVENLY_ALWAYS_INLINE Words rounds(const Words& x, const Words& column_key) const {
    const std::uint64_t low_mask = (std::uint64_t{1} << low_bits_) - 1;
    Words low = x & low_mask;
    Words high = x >> low_bits_;
    Words key = column_key;
    EVENLY_UNROLL
    for (int pair = 0; pair < round_pairs; ++pair) {
      const Words sum = high + (multiply_low(hash_low(low, key), high_count_) >> 32);
      const Words excess = sum - high_count_;
      high = Words::if_negative(excess, sum, excess);
      key = key + golden_step;
      low = low ^ ((hash_low(high, key) >> (32 - low_bits_)) & low_mask);
      key = key + golden_step;
    }
    return (high << low_bits_) | low;
  }

  std::uint64_t n_;
  int low_bits_;
  std::uint64_t high_count_;
};

/// An independent permutation of the rows for each column, computed on demand in O(dimension) memory.
class keyed_permutations {
 public:
  EVENLY_LAZY keyed_permutations(std::uint64_t rows, std::size_t dimension, std::uint64_t key)
      : bijection_(rows),
        dimension_(dimension),
        keys_(column_constants(dimension, [&](std::size_t j) { return derive(key, j); })),
        row_offsets_(lane_row_offsets(dimension)) {}

  EVENLY_LAZY void read(std::uint64_t first_value, std::size_t count, std::uint64_t* out) const {
    dispatch([=, bijection = bijection_, dimension = dimension_, keys = keys_.data(),
              offsets = row_offsets_.data()]<word_pack Words>() EVENLY_ALWAYS_INLINE {
      row_cursor<Words> cursor(first_value, dimension, offsets);
      write_packs<Words>(out, count, [&](std::size_t /*i*/) EVENLY_ALWAYS_INLINE {
        const auto at = cursor.next();
        return bijection(at.rows, Words::load(keys + at.column));
      });
    });
  }

 private:
  feistel_bijection bijection_;
  std::size_t dimension_;
  std::vector<std::uint64_t> keys_;
  std::vector<std::uint64_t> row_offsets_;
};

}  // namespace evenly::detail
