#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/halton_options.hpp"
#include "evenly/core/spec.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/samplers/detail/halton_columns.hpp"

namespace evenly {

/// Column j is the radical inverse of the row number in the j-th prime.
template <std::floating_point Real = double>
class halton {
 public:
  using value_type = Real;

  EVENLY_OUT_OF_LINE explicit halton(const spec& design, const halton_options& options = {})
      : spec_(detail::checked(name, design, detail::max_count, detail::most_prime_dimensions)),
        options_(options),
        columns_(detail::share(detail::halton_columns(name, design, design.dimension, options))) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  EVENLY_OUT_OF_LINE halton resized(std::uint64_t points) const {
    return halton(detail::with_points(spec_, points), options_);
  }

  EVENLY_OUT_OF_LINE halton replicate(std::uint64_t k) const {
    detail::check_replicate(name, options_.scramble != scramble::none, k, "use a scramble");
    return k == 0 ? *this : halton(detail::replicated(spec_, k), options_);
  }

  EVENLY_OUT_OF_LINE void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    columns_->fill(first, out);
  }

 private:
  static constexpr const char* name = "halton";

  spec spec_;
  halton_options options_;
  detail::shared<detail::halton_columns> columns_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
