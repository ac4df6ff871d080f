#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>

#include "evenly/core/progress.hpp"

namespace evenly {

namespace detail {
class process_group;
}

/// Processes that share the work. `mpi_cluster` makes one; an empty one is this process alone.
using cluster = std::shared_ptr<const detail::process_group>;

struct estimate_options {
  /// Independent randomisations of the design, each run in full. 1 gives a value with no error bar.
  std::uint64_t replicates = 16;
  /// Above 1, the model is called from several threads at once. The result has the same bits.
  std::size_t threads = 1;
  progress_callback progress = {};
  evenly::cluster cluster = {};
};

}  // namespace evenly
