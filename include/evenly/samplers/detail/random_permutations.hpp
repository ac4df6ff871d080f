#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "evenly/detail/tile.hpp"
#include "evenly/samplers/detail/keyed_permutations.hpp"
#include "evenly/samplers/detail/random_stream.hpp"
#include "evenly/samplers/detail/slices.hpp"

namespace evenly::detail {

/// Up to here permutations are shuffled exactly and stored. Part of the released point streams.
inline constexpr std::uint64_t most_shuffled_rows = 1024;

/// Inside-out Fisher-Yates on every column of a row-major table, with one random word for each value.
EVENLY_LAZY void shuffle_strip(std::uint16_t* table, std::size_t rows, std::size_t width,
                               const random_stream& random, std::uint64_t first_word) {
  const std::vector<std::uint64_t> row_offsets = lane_row_offsets(width),
                                   columns = column_constants(width, [](std::uint64_t j) { return j; });
  alignas(64) word_chunk swaps;
  for_random_chunks(
      random, first_word, rows * width, [&](std::size_t done, const std::uint64_t* words, std::size_t count) {
        // Each entry gets the place to swap with in its high half, and its own row in the low one.
        dispatch([=, to = swaps.data(), offsets = row_offsets.data(),
                  numbers = columns.data()]<word_pack Words>() EVENLY_ALWAYS_INLINE {
          row_cursor<Words> cursor(done, width, offsets);
          for (std::size_t i = 0; i < count; i += Words::lanes) {
            const auto at = cursor.next();
            const Words fraction = Words::load(words + i) >> 11, choices = at.rows + 1;
            const Words other =
                (multiply_low(fraction >> 32, choices) + (multiply_low(fraction, choices) >> 32)) >> 21;
            ((multiply_low(other, width) + Words::load(numbers + at.column)) << 32 | at.rows).store(to + i);
          }
        });
        std::uint16_t *const corner = table, *const newest = table + done;
        EVENLY_UNROLL
        for (std::size_t i = 0; i < count; ++i) {
          std::uint16_t& other = corner[swaps[i] >> 32];
          newest[i] = other, other = static_cast<std::uint16_t>(swaps[i]);
        }
      });
}

/// A strip of columns goes at a time, which stays in cache.
EVENLY_LAZY slice_table<std::uint16_t> shuffled_columns(std::string_view function, std::size_t rows,
                                                        std::size_t dimension, const random_stream& random) {
  constexpr std::size_t strip = 32;
  slice_table<std::uint16_t> table(function, rows, dimension);
  buffer<std::uint16_t> apart(dimension > strip ? rows * strip : 0);
  for (std::size_t left = 0; left < dimension; left += strip) {
    const std::size_t width = next_piece(dimension - left, strip);
    shuffle_strip(apart.empty() ? table.data() : apart.data(), rows, width, random, left * rows);
    for (std::size_t i = 0; i < rows && !apart.empty(); ++i)
      std::copy_n(&apart[i * width], width, table.data() + i * dimension + left);
  }
  return table;
}

/// An independent random permutation of the rows for each column, in memory that stops growing with the rows.
class random_permutations {
 public:
  EVENLY_LAZY random_permutations(std::string_view function, std::uint64_t rows, std::size_t dimension,
                                  const random_stream& random) {
    if (rows <= most_shuffled_rows) {
      shuffled_.emplace(shuffled_columns(function, static_cast<std::size_t>(rows), dimension, random));
    } else {
      keyed_.emplace(rows, dimension, random.key);
    }
  }

  void read(std::uint64_t first_value, std::size_t count, std::uint64_t* out) const {
    if (shuffled_) return shuffled_->read(first_value, count, out);
    keyed_->read(first_value, count, out);
  }

 private:
  std::optional<slice_table<std::uint16_t>> shuffled_;
  std::optional<keyed_permutations> keyed_;
};

}  // namespace evenly::detail
