#pragma once

// What the benchmarks that fill a table of points have in common.

#include <algorithm>
#include <cstring>
#include <evenly/core/spec.hpp>
#include <evenly/detail/simd/dispatch.hpp>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "comparison.hpp"

namespace bench {

/// In cache and out of it, at the dimensions that the targets name.
inline std::vector<evenly::spec> table_sizes() {
  std::vector<evenly::spec> sizes;
  for (const std::uint64_t points : {1U << 10, 1U << 20}) {
    for (const std::size_t dimension : {3U, 10U, 32U, 800U}) {
      if (points * dimension < 100'000'000 || full()) sizes.push_back({points, dimension, 1});
    }
  }
  return sizes;
}

inline std::span<double> output(const evenly::spec& size) { return output(size.points * size.dimension); }

inline comparison table_comparison(const std::string& name, const evenly::spec& size) {
  return {.name = name + " n=" + std::to_string(size.points) + " d=" + std::to_string(size.dimension),
          .items = static_cast<double>(size.points * size.dimension)};
}

/// Times `fill` alone.
template <class Sampler, class... Options>
auto filling(const evenly::spec& size, const Options&... options) {
  return [=]() -> job {
    return [design = Sampler(size, options...), out = output(size)] { design.fill(0, out); };
  };
}

/// Times the constructor too, with a new seed each time.
template <class Sampler, class... Options>
auto building_and_filling(const evenly::spec& size, const Options&... options) {
  return [=]() -> job {
    return [=, next = size, out = output(size)]() mutable {
      ++next.seed;
      Sampler(next, options...).fill(0, out);
    };
  };
}

inline double by_path(double on_avx2, double on_avx512) {
  return evenly::detail::active_instruction_set() == evenly::detail::instruction_set::avx512 ? on_avx512
                                                                                             : on_avx2;
}

inline contender memset_limit(const evenly::spec& size) {
  return {"memset",
          [=]() -> job { return [out = output(size)] { std::memset(out.data(), 1, out.size_bytes()); }; }};
}

inline contender shuffled_latin_hypercube(const evenly::spec& size) {
  return {"std::shuffle", [=]() -> job {
            return [size, out = output(size), engine = std::mt19937_64(size.seed)]() mutable {
              std::vector<std::uint32_t> slices(size.points);
              std::iota(slices.begin(), slices.end(), 0U);
              std::uniform_real_distribution<double> uniform;
              const double width = 1 / static_cast<double>(size.points);
              for (std::size_t j = 0; j < size.dimension; ++j) {
                std::shuffle(slices.begin(), slices.end(), engine);
                for (std::size_t i = 0; i < size.points; ++i)
                  out[i * size.dimension + j] = (slices[i] + uniform(engine)) * width;
              }
            };
          }};
}

}  // namespace bench
