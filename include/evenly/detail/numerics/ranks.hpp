#pragma once

#include <algorithm>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/compile/function_ref.hpp"
#include "evenly/detail/memory.hpp"

namespace evenly::detail {

/// Ranks columns by a bucket sort of 32-bit keys: linear time when the keys are spread out, n log n at worst.
class ranker {
 public:
  EVENLY_LAZY explicit ranker(std::size_t rows)
      : shift_(32 - (std::min)(31, static_cast<int>(std::bit_width(rows)))),
        ends_(large_buffer<std::uint32_t>((std::size_t{1} << (32 - shift_)) + 1)),
        order_(large_buffer<std::uint64_t>(rows)) {}

  /// Replaces each key by its rank. Equal keys go by `exact(row)`, and then by row.
  EVENLY_LAZY void rank(std::span<std::uint32_t> keys, function_ref<double(std::size_t)> exact) {
    sort(keys);
    for (std::size_t i = 0; i < order_.size(); ++i) {
      if (i + 1 < order_.size() && order_[i] >> 32 == order_[i + 1] >> 32) break_ties(i, exact);
      keys[order_[i] & 0xffffffff] = static_cast<std::uint32_t>(i);
    }
  }

 private:
  EVENLY_LAZY void sort(std::span<const std::uint32_t> keys) {
    const int shift = shift_;
    std::uint32_t* const ends = ends_.data();
    std::uint64_t* const order = order_.data();
    std::fill(ends_.begin(), ends_.end(), 0U);
    for (const std::uint32_t key : keys) ++ends[(key >> shift) + 1];
    std::uint32_t total = 0;
    for (std::uint32_t& end : ends_) end = total += end;
    for (std::size_t row = 0; row < keys.size(); ++row)
      order[ends[keys[row] >> shift]++] = std::uint64_t{keys[row]} << 32 | row;
    for (std::size_t i = 1; i < keys.size(); ++i) {
      if (order[i - 1] < order[i]) continue;
      const auto bucket = static_cast<std::size_t>(order[i] >> (32 + shift));
      const std::size_t begin = bucket == 0 ? 0 : ends[bucket - 1];
      ends[bucket] - begin == 2 ? std::swap(order[i - 1], order[i])
                                : std::sort(order + begin, order + ends[bucket]);
    }
  }

  /// Orders the run of equal keys that starts at `begin`.
  EVENLY_LAZY void break_ties(std::size_t begin, function_ref<double(std::size_t)> exact) {
    std::vector<std::pair<double, std::uint32_t>> tied;
    for (std::size_t i = begin; i < order_.size() && order_[i] >> 32 == order_[begin] >> 32; ++i) {
      const auto row = static_cast<std::uint32_t>(order_[i]);
      tied.emplace_back(exact(row), row);
    }
    std::sort(tied.begin(), tied.end());
    // The keys are made to differ, so that the run is not taken up again.
    const std::uint64_t key = order_[begin] >> 32;
    for (std::size_t i = 0; i < tied.size(); ++i)
      order_[begin + i] = (key - (tied.size() - 1 - i)) << 32 | tied[i].second;
  }

  int shift_;
  buffer<std::uint32_t> ends_;
  buffer<std::uint64_t> order_;
};

}  // namespace evenly::detail
