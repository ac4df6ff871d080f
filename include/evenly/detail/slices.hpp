#pragma once

// A Latin design is a table of slice numbers, each column a permutation, and a position inside each slice.

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <span>
#include <string_view>

#include "evenly/detail/checks.hpp"
#include "evenly/detail/lanes.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/detail/philox.hpp"

namespace evenly::detail {

/// `read(first_value, count, out)` writes a run of a row-major table of slice numbers.
template <class T>
concept slice_source = requires(const T& source, std::uint64_t first, std::size_t count, std::uint64_t* out) {
  source.read(first, count, out);
};

template <std::unsigned_integral Index>
class slice_table {
 public:
  slice_table(std::string_view function, std::uint64_t rows, std::size_t dimension)
      : slices_(allocate_table<Index>(function, rows, dimension)) {}

  Index* data() { return slices_.data(); }
  const Index* data() const { return slices_.data(); }

  void read(std::uint64_t first_value, std::size_t count, std::uint64_t* out) const {
    dispatch([=, from = data() + first_value]<word_pack Words>() EVENLY_ALWAYS_INLINE {
      // -O2 vectorises a loop only if its length is fixed.
      std::size_t i = 0;
      for (; i + max_lanes <= count; i += max_lanes) {
        for (std::size_t lane = 0; lane < max_lanes; ++lane) out[i + lane] = from[i + lane];
      }
      for (; i < count; ++i) out[i] = from[i];
    });
  }

 private:
  buffer<Index> slices_;
};

/// How many bits a slice number and the position inside it may use together. Two are left spare, so that
/// floor(n * x) gives the slice back after x and the product have each been rounded to Real.
template <std::floating_point Real>
inline constexpr int slice_resolution = (std::min)(std::numeric_limits<Real>::digits, 53) - 2;

template <std::floating_point Real>
void check_slices(std::string_view function, std::string_view name, std::uint64_t slices) {
  check_count(function, name, slices, 1, std::uint64_t{1} << slice_resolution<Real>,
              std::same_as<Real, float> ? ", the most slices that float tells apart, or use double"
                                        : ", the most slices that double tells apart");
}

/// Places points inside their slices of [0, 1): at random, or with no bits of jitter at the midpoints.
template <std::floating_point Real>
class slice_placer {
 public:
  slice_placer(std::uint64_t slices, std::uint64_t key, bool midpoints)
      : jitter_bits_(midpoints ? 0 : slice_resolution<Real> - static_cast<int>(std::bit_width(slices - 1))),
        steps_(static_cast<double>(slices << (jitter_bits_ + 1))),
        key_(key) {}

  template <slice_source Slices>
  void fill(const Slices& source, std::uint64_t first_value, std::span<Real> out) const {
    alignas(64) word_chunk slices;
    for_random_chunks(key_, first_value, out.size(),
                      [&](std::size_t done, const std::uint64_t* jitter, std::size_t count) {
                        source.read(first_value + done, count, slices.data());
                        std::fill_n(slices.data() + count, max_lanes, 0);
                        place(slices.data(), jitter, count, out.data() + done);
                      });
  }

 private:
  void place(const std::uint64_t* slices, const std::uint64_t* jitter, std::size_t count, Real* out) const {
    dispatch([=, bits = jitter_bits_, steps = steps_]<word_pack Words>() EVENLY_ALWAYS_INLINE {
      write_packs<Words>(out, count, [&](std::size_t i) EVENLY_ALWAYS_INLINE {
        const Words odd_step =
            (Words::load(slices + i) << (bits + 1)) | (Words::load(jitter + i) >> (63 - bits)) | 1;
        return to_reals(odd_step) / steps;
      });
    });
  }

  int jitter_bits_;
  double steps_;
  std::uint64_t key_;
};

}  // namespace evenly::detail
