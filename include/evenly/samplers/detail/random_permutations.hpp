#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "evenly/detail/tile.hpp"
#include "evenly/samplers/detail/keyed_permutations.hpp"
#include "evenly/samplers/detail/philox.hpp"
#include "evenly/samplers/detail/slices.hpp"

namespace evenly::detail {

/// Up to here permutations are shuffled exactly and stored. Part of the released point streams.
inline constexpr std::uint64_t most_shuffled_rows = 1024;

/// Inside-out Fisher-Yates on every column. A strip of columns goes at a time, which stays in cache.
inline slice_table<std::uint16_t> shuffled_columns(std::string_view function, std::size_t rows,
                                                   std::size_t dimension, std::uint64_t key) {
  constexpr std::size_t strip = 32;
  slice_table<std::uint16_t> table(function, rows, dimension);
  for (std::size_t left = 0; left < dimension; left += strip) {
    const std::size_t width = next_piece(dimension - left, strip);
    std::uint16_t* const corner = table.data() + left;
    std::size_t row = 0, column = 0;
    for_random_chunks(key, left * rows, width * rows,
                      [&](std::size_t /*done*/, const std::uint64_t* words, std::size_t count) {
                        for (std::size_t i = 0; i < count; ++i) {
                          const auto other = static_cast<std::size_t>(((words[i] >> 11) * (row + 1)) >> 53);
                          std::uint16_t& newest = corner[row * dimension + column];
                          newest = static_cast<std::uint16_t>(row);
                          std::swap(newest, corner[other * dimension + column]);
                          if (++column == width) column = 0, ++row;
                        }
                      });
  }
  return table;
}

/// An independent random permutation of the rows for each column, in memory that stops growing with the rows.
class random_permutations {
 public:
  EVENLY_LAZY random_permutations(std::string_view function, std::uint64_t rows, std::size_t dimension,
                                  std::uint64_t key) {
    if (rows <= most_shuffled_rows) {
      shuffled_.emplace(shuffled_columns(function, static_cast<std::size_t>(rows), dimension, key));
    } else {
      keyed_.emplace(rows, dimension, key);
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
