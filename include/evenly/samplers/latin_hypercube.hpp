#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "evenly/core/spec.hpp"
#include "evenly/detail/checks.hpp"
#include "evenly/detail/random_permutations.hpp"
#include "evenly/detail/slices.hpp"

namespace evenly {

struct latin_options {
  /// Puts each point at the centre of its slice. Estimates then have a small bias that no error bar shows.
  bool midpoints = false;
};

/// One point in each of the n equal slices of every axis, paired at random (McKay, Beckman and Conover 1979).
template <std::floating_point Real = double>
class latin_hypercube {
 public:
  using value_type = Real;

  explicit latin_hypercube(const spec& design, latin_options options = {})
      : spec_(checked(design)),
        options_(options),
        slices_(std::make_shared<const detail::random_permutations>(
            name, design.points, design.dimension,
            detail::derive(design.seed, detail::stream::permutations))) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }

  latin_hypercube replicate(std::uint64_t k) const {
    const bool is_random = !options_.midpoints || (spec_.points > 1 && spec_.dimension > 1);
    detail::check_replicate(name, is_random, k, "turn midpoints off");
    return k == 0 ? *this : latin_hypercube(detail::replicated(spec_, k), options_);
  }

  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    detail::slice_placer<Real>(spec_.points, detail::derive(spec_.seed, detail::stream::jitter),
                               options_.midpoints)
        .fill(*slices_, first * spec_.dimension, out);
  }

 private:
  static constexpr const char* name = "latin_hypercube";

  static const spec& checked(const spec& design) {
    detail::check_slices<Real>(name, "points", design.points);
    return detail::checked_values(name, design);
  }

  spec spec_;
  latin_options options_;
  std::shared_ptr<const detail::random_permutations> slices_;
};

}  // namespace evenly
