#pragma once

#include <cstddef>
#include <cstdint>

namespace evenly {

/// What every sampler is built from. Seed 0 is an ordinary seed.
struct spec {
  std::uint64_t points = 0;
  std::size_t dimension = 0;
  std::uint64_t seed = 0;
};

}  // namespace evenly
