#pragma once

#include <cstddef>
#include <cstdint>

#include "evenly/estimate/options.hpp"

namespace evenly {

struct run_options {
  /// Independent runs. Each may call the model several times.
  std::uint64_t runs = 1000;
  std::uint64_t seed = 0;
  /// Above 1, the model is called from several threads at once. The result has the same bits.
  std::size_t threads = 1;
  progress_callback progress = {};
  evenly::cluster cluster = {};
};

}  // namespace evenly
