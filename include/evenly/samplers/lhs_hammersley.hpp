#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "evenly/samplers/hammersley.hpp"
#include "evenly/samplers/latinized.hpp"

namespace evenly {

/// A Latin hypercube whose slices are paired by the ranks of Hammersley's points (LHS-HSS in Dige).
template <std::floating_point Real = double>
class lhs_hammersley {
 public:
  using value_type = Real;

  explicit lhs_hammersley(const spec& design, const halton_options& options = {})
      : spec_(detail::checked_stored<Real>("lhs_hammersley", design)),
        options_(options),
        ranked_(hammersley<>(design, options), {.seed = design.seed}) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  void fill(std::uint64_t first, std::span<Real> out) const { ranked_.fill(first, out); }

  lhs_hammersley replicate(std::uint64_t k) const {
    detail::check_replicate("lhs_hammersley", options_.scramble != scramble::none, k, "use a scramble");
    return k == 0 ? *this : lhs_hammersley(detail::replicated(spec_, k), options_);
  }

 private:
  spec spec_;
  halton_options options_;
  latinized<hammersley<>, Real> ranked_;
};

}  // namespace evenly
