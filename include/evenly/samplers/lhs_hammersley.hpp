#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/samplers/hammersley.hpp"
#include "evenly/samplers/latinized.hpp"

namespace evenly {

/// A Latin hypercube whose slices are paired by the ranks of Hammersley's points (LHS-HSS in Dige).
template <std::floating_point Real = double>
class lhs_hammersley {
 public:
  using value_type = Real;

  explicit lhs_hammersley(const spec& design, const halton_options& options = {})
      : spec_(checked(design, options)),
        options_(options),
        ranked_(hammersley<>(design, options), {.seed = design.seed}) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    ranked_.fill(first, out);
  }

  lhs_hammersley replicate(std::uint64_t k) const {
    detail::check_replicate(name, options_.scramble != scramble::none, k, "use a scramble");
    return k == 0 ? *this : lhs_hammersley(detail::replicated(spec_, k), options_);
  }

 private:
  static constexpr const char* name = "lhs_hammersley";

  static const spec& checked(const spec& design, const halton_options& options) {
    detail::checked(name, design, UINT32_MAX, detail::most_prime_dimensions);
    detail::halton_columns::checked_bases(name, design, design.dimension - 1, options);
    return detail::checked_stored<Real>(name, design);
  }

  spec spec_;
  halton_options options_;
  latinized<hammersley<>, Real> ranked_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
