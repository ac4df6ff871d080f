#pragma once

#include <cstddef>
#include <cstdint>

namespace evenly {

struct estimate_options {
  /// Independent randomisations of the design, each run in full. 1 gives a value with no error bar.
  std::uint64_t replicates = 16;
  /// Above 1, the model is called from several threads at once. The result has the same bits.
  std::size_t threads = 1;
};

}  // namespace evenly
