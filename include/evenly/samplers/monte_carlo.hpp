#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/checks.hpp"
#include "evenly/core/spec.hpp"
#include "evenly/detail/simd/lanes.hpp"
#include "evenly/samplers/detail/philox.hpp"

namespace evenly {

/// Independent uniform points from the Philox4x32-10 generator, keyed by the seed.
template <std::floating_point Real = double>
class monte_carlo {
 public:
  using value_type = Real;

  explicit monte_carlo(const spec& design) : spec_(detail::checked_values(name, design)) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  monte_carlo replicate(std::uint64_t k) const { return monte_carlo(detail::replicated(spec_, k)); }
  monte_carlo resized(std::uint64_t points) const { return monte_carlo(detail::with_points(spec_, points)); }

  EVENLY_OUT_OF_LINE void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    detail::for_random_chunks(spec_.seed, first * spec_.dimension, out.size(),
                              [&](std::size_t done, const std::uint64_t* words, std::size_t count) {
                                write_coordinates(words, count, out.data() + done);
                              });
  }

 private:
  static constexpr const char* name = "monte_carlo";

  static void write_coordinates(const std::uint64_t* words, std::size_t count, Real* out) {
    detail::dispatch([=]<detail::word_pack Words>() EVENLY_ALWAYS_INLINE {
      constexpr auto grid = detail::unit_grid::open<Real>();
      detail::write_packs<Words>(
          out, count, [&](std::size_t i) EVENLY_ALWAYS_INLINE { return grid(Words::load(words + i)); });
    });
  }

  spec spec_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
