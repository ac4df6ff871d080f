#pragma once

// The one loop over replicates, rows and threads that every estimator runs on.

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "evenly/detail/block_queue.hpp"
#include "evenly/detail/checks.hpp"
#include "evenly/detail/tile.hpp"
#include "evenly/estimate/options.hpp"

namespace evenly::detail {

/// Blocks that carry every output have at most this many rows, which bounds the memory in flight.
inline constexpr std::uint64_t most_streamed_rows = 4096;

inline void run_blocks(std::string_view function, const work_range& range, std::uint64_t most_width,
                       const estimate_options& options, const block_worker& worker,
                       const block_consumer& consume) {
  check_count(function, "threads", options.threads, 1, 4096);
  const std::size_t threads = next_piece(range.size(), options.threads);
  block_plan plan(range, threads, most_width);
  block_queue([&] { return plan.done() ? std::nullopt : std::optional(plan.next()); }, consume, threads)
      .run(worker);
}

}  // namespace evenly::detail
