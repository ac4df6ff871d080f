#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/checks.hpp"
#include "evenly/core/scramble.hpp"
#include "evenly/core/sobol_direction.hpp"
#include "evenly/core/spec.hpp"
#include "evenly/samplers/detail/scrambled_net.hpp"
#include "evenly/samplers/detail/sobol_directions.hpp"

namespace evenly {

struct sobol_options {
  evenly::scramble scramble = evenly::scramble::nested;
  /// Row 0 is this point of the sequence. Anything but a multiple of `points` spoils the balance.
  std::uint64_t skip = 0;
  /// Your own direction numbers, one entry a dimension, in place of Joe and Kuo's.
  std::vector<sobol_direction> directions = {};
};

namespace detail {

EVENLY_LAZY const spec& checked_sobol(std::string_view function, const spec& design,
                                      const sobol_options& options) {
  constexpr std::uint64_t length = std::uint64_t{1} << fraction_bits;
  check_count(function, "points", design.points, 1, length);
  check_count(function, "skip", options.skip, 0, length - design.points, ", as the sequence has 2^52 points");
  const bool own = !options.directions.empty();
  check_count(function, "dimension", design.dimension, 1,
              own ? options.directions.size() : sobol_table_dimensions,
              own ? ", or give more directions" : ", or give your own directions");
  for (std::size_t j = 0; j < options.directions.size(); ++j)
    check_direction(function, options.directions[j], j);
  return design;
}

}  // namespace detail

/// Sobol' points in Gray-code order. They are at their best when `points` is a power of two.
template <std::floating_point Real = double>
class sobol {
 public:
  using value_type = Real;

  EVENLY_OUT_OF_LINE explicit sobol(const spec& design, sobol_options options = {})
      : spec_(detail::checked_sobol(name, design, options)),
        options_(detail::share(std::move(options))),
        net_(detail::direction_fractions(name, dimension(), detail::index_bits(options_->skip, size()),
                                         options_->directions),
             dimension(), options_->scramble, false, spec_.seed) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  EVENLY_OUT_OF_LINE sobol resized(std::uint64_t points) const {
    return sobol(detail::with_points(spec_, points), *options_);
  }

  EVENLY_OUT_OF_LINE sobol replicate(std::uint64_t k) const {
    detail::check_replicate(name, net_.is_random(), k, "use a scramble");
    sobol other = *this;
    other.spec_ = detail::replicated(spec_, k);
    if (k != 0) other.net_.randomize(other.spec_.seed);
    return other;
  }

  EVENLY_OUT_OF_LINE void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    net_.fill(options_->skip + first, out);
  }

 private:
  static constexpr const char* name = "sobol";

  spec spec_;
  detail::shared<sobol_options> options_;
  detail::scrambled_net net_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
