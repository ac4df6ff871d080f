#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evenly/detail/memory.hpp"
#include "evenly/detail/simd/lanes.hpp"

namespace evenly::detail {

/// A base-2 digital sequence in Gray-code order. The code is linear, so with 2^t rows to a tile, row
/// 2^t b + r is row 2^t b XOR row r: one stored tile and one running row give every value by a single XOR.
class digital_sequence {
 public:
  /// `direction(k, j)` is the k-th direction number of column j, for k below `bits`.
  template <std::invocable<std::size_t, std::size_t> Direction>
  digital_sequence(std::size_t dimension, int bits, const Direction& direction)
      : dimension_(dimension),
        stride_((dimension + 2 * max_lanes - 1) / max_lanes * max_lanes),
        tile_bits_((std::min)(bits, (std::max)(2, static_cast<int>(std::bit_width(1023 / dimension))))),
        directions_(static_cast<std::size_t>(bits) * stride_),
        tile_((dimension << tile_bits_) + max_lanes) {
    for (std::size_t k = 0; k < static_cast<std::size_t>(bits); ++k) {
      for (std::size_t j = 0; j < dimension; ++j) directions_[k * stride_ + j] = direction(k, j);
      wrap_columns(&directions_[k * stride_], dimension);
    }
    for (std::size_t r = 1; r < std::size_t{1} << tile_bits_; ++r) {
      const std::uint64_t* step = directions(std::countr_zero(r));
      for (std::size_t j = 0; j < dimension; ++j)
        tile_[r * dimension + j] = tile_[(r - 1) * dimension + j] ^ step[j];
    }
  }

  /// Writes `finish(digits, column)` for whole rows from `first`, where `column` is that of the first lane.
  template <std::floating_point Real, class Finish>
  void fill(std::uint64_t first, std::span<Real> out, bool allows_avx512, const Finish& finish) const {
    if (out.empty()) return;  // `first` may then lie past the last direction number.
    std::array<std::uint64_t, 1024> on_stack;
    buffer<std::uint64_t> on_heap(stride_ > on_stack.size() ? stride_ : 0);
    std::uint64_t* const base = on_heap.empty() ? on_stack.data() : on_heap.data();
    std::fill_n(base, stride_, 0);
    dispatch([=, this]<word_pack Words>()
                 EVENLY_ALWAYS_INLINE { this->write_tiles<Words>(first, out, base, finish); },
             allows_avx512);
  }

 private:
  const std::uint64_t* directions(int k) const { return &directions_[static_cast<std::size_t>(k) * stride_]; }

  template <word_pack Words, class Real, class Finish>
  EVENLY_ALWAYS_INLINE void write_tiles(std::uint64_t row, std::span<Real> out, std::uint64_t* base,
                                        const Finish& finish) const {
    const std::size_t tile_values = dimension_ << tile_bits_;
    std::size_t offset = static_cast<std::size_t>(row % (std::uint64_t{1} << tile_bits_)) * dimension_;
    std::uint64_t tile_number = row >> tile_bits_;
    move_base<Words>(base, tile_number << tile_bits_);
    while (!out.empty()) {
      if (offset == tile_values) {
        move_base<Words>(base, (tile_number ^ (tile_number + 1)) << tile_bits_);
        ++tile_number;
        offset = 0;
      }
      const std::size_t count = aligning_count(out.data(), (std::min)(out.size(), tile_values - offset));
      const std::uint64_t* const tile = tile_.data() + offset;
      column_cursor<Words> columns(offset % dimension_, dimension_);
      write_packs<Words>(out.data(), count, [&](std::size_t i) EVENLY_ALWAYS_INLINE {
        const std::size_t column = columns.next();
        return finish(Words::load(tile + i) ^ Words::load(base + column), column);
      });
      out = out.subspan(count);
      offset += count;
    }
  }

  template <word_pack Words>
  EVENLY_ALWAYS_INLINE void move_base(std::uint64_t* base, std::uint64_t changed_index_bits) const {
    const std::size_t stride = stride_;
    for (auto gray = changed_index_bits ^ (changed_index_bits >> 1); gray != 0; gray &= gray - 1) {
      const std::uint64_t* const step = directions(std::countr_zero(gray));
      for (std::size_t j = 0; j < stride; j += Words::lanes) {
        (Words::load(base + j) ^ Words::load(step + j)).store(base + j);
      }
    }
  }

  std::size_t dimension_, stride_;
  int tile_bits_;
  std::vector<std::uint64_t> directions_, tile_;
};

}  // namespace evenly::detail
