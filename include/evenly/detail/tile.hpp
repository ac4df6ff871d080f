#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

namespace evenly::detail {

inline constexpr std::size_t most_tile_rows = 1024;

/// How many rows to work on at once: a power of two that stays in cache, and where 1 MB allows it is at least
/// 64, so that a column fills a vector kernel.
constexpr std::size_t tile_rows(std::size_t dimension) {
  const std::size_t in_first_cache = std::clamp<std::size_t>(4096 / dimension, 64, most_tile_rows);
  return std::bit_floor(std::clamp<std::size_t>((std::size_t{1} << 17) / dimension, 1, in_first_cache));
}

/// The size of the next piece when `remaining` items are taken `most` at a time.
constexpr std::size_t next_piece(std::uint64_t remaining, std::size_t most) {
  return remaining < most ? static_cast<std::size_t>(remaining) : most;
}

/// Calls `visit(first_row, values)` for each tile of the whole rows in `out`, which start at row `first`.
template <class T, std::invocable<std::uint64_t, std::span<T>> Visit>
void for_tiles(std::uint64_t first, std::span<T> out, std::size_t dimension, Visit&& visit) {
  const std::size_t most = tile_rows(dimension) * dimension;
  for (std::size_t done = 0; done < out.size(); done += most) {
    visit(first + done / dimension, out.subspan(done, next_piece(out.size() - done, most)));
  }
}

}  // namespace evenly::detail
