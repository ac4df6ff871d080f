#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/spec.hpp"
#include "evenly/samplers/detail/grid_levels.hpp"
#include "evenly/samplers/detail/level_dealer.hpp"
#include "evenly/samplers/detail/slices.hpp"

namespace evenly {

/// A Latin hypercube that also fills the cells of a grid as evenly as n allows: exactly once each when n =
/// l^d (Yang). When n < 2^d, neighbouring columns are stratified in groups.
template <std::floating_point Real = double>
class stratified_latin_hypercube {
 public:
  using value_type = Real;

  explicit stratified_latin_hypercube(const spec& design)
      : spec_(detail::checked_stored<Real>(name, design)) {
    detail::stored_slices table(name, size(), dimension());
    detail::level_dealer dealer(static_cast<std::size_t>(size()),
                                detail::derive(spec_.seed, detail::stream::permutations));
    std::vector<std::uint64_t> levels;
    std::size_t group_start = 0;
    table.edit_columns(dimension(), false, [&](std::size_t j, std::span<std::uint32_t> column) {
      if (j == group_start + levels.size()) {
        group_start = j;
        levels = detail::nearly_equal_levels(size(), next_group(dimension() - j));
        dealer.regroup();
      }
      dealer.deal(static_cast<std::size_t>(levels[j - group_start]), column);
    });
    slices_ = detail::share(std::move(table));
  }

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  stratified_latin_hypercube replicate(std::uint64_t k) const {
    return k == 0 ? *this : stratified_latin_hypercube(detail::replicated(spec_, k));
  }

  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    detail::slice_placer<Real>(spec_, false).fill(*slices_, first * dimension(), out);
  }

 private:
  static constexpr const char* name = "stratified_latin_hypercube";

  /// As few groups as give every column two levels, of nearly equal sizes.
  std::size_t next_group(std::size_t columns_left) const {
    const auto most = std::max<std::size_t>(1, static_cast<std::size_t>(std::bit_width(size() / 2)));
    const std::size_t groups = (columns_left + most - 1) / most;
    return (columns_left + groups - 1) / groups;
  }

  spec spec_;
  detail::shared<detail::stored_slices> slices_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
