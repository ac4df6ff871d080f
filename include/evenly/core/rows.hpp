#pragma once

#include <cstddef>
#include <cstdint>
#include <iterator>
#include <span>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/detail/tile.hpp"

namespace evenly {

/// The rows of a design as an input range of spans, computed a tile at a time. A span is valid until its
/// iterator moves on, and each `begin()` starts again from row 0.
template <sampler S>
class row_range {
  using real = typename S::value_type;

 public:
  class iterator {
   public:
    using value_type = std::span<const real>;
    using difference_type = std::ptrdiff_t;

    iterator() = default;
    explicit iterator(const row_range& range) : range_(&range) { load_tile(); }

    value_type operator*() const { return {tile_.data() + offset_, range_->shape_.dimension}; }
    iterator& operator++() {
      ++row_;
      offset_ += range_->shape_.dimension;
      if (offset_ == tile_.size()) load_tile();
      return *this;
    }
    void operator++(int) { ++*this; }
    bool operator==(std::default_sentinel_t /*end*/) const { return tile_.empty(); }

   private:
    void load_tile() {
      const spec& shape = range_->shape_;
      tile_.resize(detail::next_piece(shape.points - row_, detail::tile_rows(shape.dimension)) *
                   shape.dimension);
      offset_ = 0;
      if (!tile_.empty()) range_->design_.fill(row_, std::span<real>(tile_));
    }

    const row_range* range_ = nullptr;
    detail::buffer<real> tile_;
    std::uint64_t row_ = 0;
    std::size_t offset_ = 0;
  };

  explicit row_range(S design) : design_(std::move(design)), shape_(detail::checked_shape("rows", design_)) {}

  iterator begin() const { return iterator(*this); }
  std::default_sentinel_t end() const { return {}; }
  std::uint64_t size() const { return shape_.points; }

 private:
  S design_;
  spec shape_;
};

/// Streams a design in constant memory: `for (auto x : rows(design))`.
template <sampler S>
row_range<S> rows(S design) {
  return row_range<S>(std::move(design));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
