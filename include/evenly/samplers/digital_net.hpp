#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/checks.hpp"
#include "evenly/samplers/detail/scrambled_net.hpp"

namespace evenly {

/// One binary matrix for each dimension. A column is a whole number of `digits` bits, whose highest is its
/// first row.
struct generating_matrices {
  int digits = 0;
  std::vector<std::vector<std::uint64_t>> columns = {};
};

struct digital_net_options {
  evenly::scramble scramble = evenly::scramble::nested;
  /// Row 0 is this point of the net. Anything but a multiple of `points` spoils the balance.
  std::uint64_t skip = 0;
  /// With no scramble, adds random digits to each column. That alone keeps the rate of a higher-order net.
  bool shift = false;
};

namespace detail {

EVENLY_LAZY buffer<std::uint64_t> matrix_fractions(std::string_view function, const spec& design,
                                                   const generating_matrices& matrices, std::uint64_t skip) {
  check_count(function, "dimension", design.dimension, 1, matrices.columns.size(), ", or give more matrices");
  check_count(function, "digits", static_cast<std::uint64_t>(matrices.digits), 1, 64);
  std::size_t usable = fraction_bits;
  for (std::size_t j = 0; j < design.dimension; ++j) usable = (std::min)(usable, matrices.columns[j].size());
  const std::uint64_t length = std::uint64_t{1} << usable;
  check_count(function, "points", design.points, 1, length, ", or give the matrices more columns");
  check_count(function, "skip", skip, 0, length - design.points, ", as the net ends there");
  const auto bits = static_cast<std::size_t>(index_bits(skip, design.points));
  auto table = allocate_table<std::uint64_t>(function, bits, design.dimension);
  for (std::size_t j = 0; j < design.dimension; ++j) {
    for (std::size_t k = 0; k < bits; ++k) {
      const std::uint64_t column = matrices.columns[j][k];
      if (column >> (matrices.digits - 1) > 1)
        refuse(function, "columns[", j, "][", k, "] = ", column, " has more than ", matrices.digits,
               " binary digits; set digits to the matrices' number of rows");
      table[k * design.dimension + j] = column << (64 - matrices.digits) >> (64 - fraction_bits);
    }
  }
  return table;
}

}  // namespace detail

/// The base-2 net of your own matrices, in Gray-code order like `sobol`, and to 52 digits.
template <std::floating_point Real = double>
class digital_net {
 public:
  using value_type = Real;

  digital_net(const spec& design, generating_matrices matrices, const digital_net_options& options = {})
      : digital_net(detail::share(std::move(matrices)), design, options) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }
  digital_net resized(std::uint64_t points) const {
    return {matrices_, detail::with_points(spec_, points), options_};
  }

  digital_net replicate(std::uint64_t k) const {
    detail::check_replicate(name, net_.is_random(), k, "use a scramble or the shift");
    digital_net other = *this;
    other.spec_ = detail::replicated(spec_, k);
    if (k != 0) other.net_.randomize(other.spec_.seed);
    return other;
  }

  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    net_.fill(options_.skip + first, out);
  }

 private:
  static constexpr const char* name = "digital_net";

  digital_net(detail::shared<generating_matrices> matrices, const spec& design,
              const digital_net_options& options)
      : spec_(design),
        options_(options),
        matrices_(std::move(matrices)),
        net_(detail::matrix_fractions(name, design, *matrices_, options.skip), design.dimension,
             options.scramble, options.shift, design.seed) {}

  spec spec_;
  digital_net_options options_;
  detail::shared<generating_matrices> matrices_;
  detail::scrambled_net net_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
