#pragma once

#include <bit>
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
#include "evenly/samplers/detail/binary_scramblers.hpp"
#include "evenly/samplers/detail/digital_sequence.hpp"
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
      : spec_(detail::checked_sobol(name, design, options)), options_(detail::share(std::move(options))) {
    fractions_ =
        detail::share(detail::direction_fractions(name, dimension(), index_bits(), options_->directions));
    randomize();
  }

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  EVENLY_OUT_OF_LINE sobol resized(std::uint64_t points) const {
    return sobol(detail::with_points(spec_, points), *options_);
  }

  EVENLY_OUT_OF_LINE sobol replicate(std::uint64_t k) const {
    detail::check_replicate(name, options_->scramble != scramble::none, k, "use a scramble");
    sobol other = *this;
    other.spec_ = detail::replicated(spec_, k);
    if (k != 0) other.randomize();
    return other;
  }

  EVENLY_OUT_OF_LINE void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    const auto grid = options_->scramble == scramble::none ? detail::unit_grid::textbook<Real>()
                                                           : detail::unit_grid::open<Real>();
    const std::uint64_t* const keys = keys_->first.data();
    const std::uint64_t* const tail_keys = keys_->second.data();
    if (options_->scramble == scramble::nested) {
      sequence_->fill(
          options_->skip + first, out, true,
          [=]<class Words>(const Words& digits, std::size_t j) EVENLY_ALWAYS_INLINE {
            return grid(detail::nested_scramble(digits, Words::load(keys + j), Words::load(tail_keys + j)));
          });
    } else {
      // Out of cache this is bound by memory, which takes 32-byte stores faster than 64-byte ones.
      const bool is_in_cache = out.size_bytes() < std::size_t{16} << 20;
      sequence_->fill(options_->skip + first, out, is_in_cache,
                      [=]<class Words>(const Words& digits, std::size_t j)
                          EVENLY_ALWAYS_INLINE { return grid(digits ^ Words::load(keys + j)); });
    }
  }

 private:
  using column_keys = std::vector<std::uint64_t>;
  static constexpr const char* name = "sobol";

  int index_bits() const { return static_cast<int>(std::bit_width(options_->skip + spec_.points - 1)); }

  /// Builds what depends on the seed. Only the linear scramble changes the sequence itself.
  EVENLY_OUT_OF_LINE void randomize() {
    const scramble kind = options_->scramble;
    const std::uint64_t root = detail::derive(spec_.seed, detail::stream::sobol_scramble);
    const auto key = [root](std::size_t j) { return detail::derive(root, j); };
    if (!sequence_ || kind == scramble::linear) {
      sequence_ = detail::shared<detail::digital_sequence>::make(
          dimension(), index_bits(), [&](std::size_t k, std::size_t j) {
            const std::uint64_t v = (*fractions_)[k * dimension() + j];
            if (kind == scramble::linear) return detail::linear_scramble(v, key(j));
            return kind == scramble::nested ? detail::reverse_leading_digits(v) : v;
          });
    }
    keys_ = detail::share(
        std::pair(detail::column_constants(
                      dimension(), [&](std::size_t j) { return kind == scramble::none ? 0 : key(j); }),
                  detail::column_constants(dimension(), [&](std::size_t j) { return detail::mix(key(j)); })));
  }

  spec spec_;
  detail::shared<sobol_options> options_;
  detail::shared<detail::buffer<std::uint64_t>> fractions_;
  detail::shared<detail::digital_sequence> sequence_;
  /// The first keys are the digital shift of the linear scramble, or the keys of the nested one.
  detail::shared<std::pair<column_keys, column_keys>> keys_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
