#pragma once

#include <cstddef>
#include <cstdint>
#include <exception>
#include <span>
#include <string_view>

#include "evenly/core/progress.hpp"
#include "evenly/detail/block_queue.hpp"

namespace evenly::detail {

/// What one call of the replicate loop has to do.
struct block_job {
  std::string_view function;
  work_range range;
  std::uint64_t most_width = UINT64_MAX;
  /// A number that processes share if they were given the same seed.
  double fingerprint = 0;
  block_worker worker;
  std::function<void(const row_block&, std::span<const double>)> consume;
  /// What went wrong in setting the job up, which the other processes have to hear of.
  std::exception_ptr failure = nullptr;
};

class process_group {
 public:
  virtual ~process_group() = default;
  /// Every process consumes every block. Returns how many rows were consumed.
  virtual std::uint64_t run(const block_job& job, std::size_t threads,
                            const progress_callback& report) const = 0;
};

}  // namespace evenly::detail
