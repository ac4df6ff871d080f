#pragma once

#include <bit>
#include <cstdint>
#include <istream>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/samplers/detail/number_lines.hpp"
#include "evenly/samplers/digital_net.hpp"
#include "evenly/samplers/lattice.hpp"

namespace evenly {

/// From the `lattice` format of the LDData collection: the dimension, the modulus, and a line for each
/// component.
EVENLY_LAZY lattice_rule read_lattice(std::istream& in) {
  detail::number_lines file("read_lattice", "lattice", in);
  const std::uint64_t dimension = file.number("the dimension", 1, detail::max_dimension);
  lattice_rule rule{.modulus = file.number("the modulus", 1, std::uint64_t{1} << detail::fraction_bits)};
  for (std::uint64_t j = 1; j <= dimension; ++j)
    rule.generator.push_back(file.number(detail::join("component ", j), 1, UINT64_MAX));
  file.expect_end(dimension);
  return rule;
}

/// From its `dnet` format: the base, the dimension, the numbers of columns and rows, and a line for each
/// matrix.
EVENLY_LAZY generating_matrices read_digital_net(std::istream& in) {
  detail::number_lines file("read_digital_net", "dnet", in);
  file.number("the base", 2, 2);
  const std::uint64_t dimension = file.number("the dimension", 1, detail::max_dimension);
  // The specification has the number of columns here, and the collection's own files have 2 to that power.
  const std::uint64_t size = file.number("the number of columns", 1, UINT64_MAX);
  if (size > 64 && !std::has_single_bit(size))
    file.refuse_line(size, " is neither a number of columns nor 2 to that power; use 1 to 64");
  const auto power = static_cast<std::uint64_t>(std::has_single_bit(size) ? std::countr_zero(size) : 0);
  generating_matrices matrices{.digits = static_cast<int>(file.number("the number of rows", 1, 64))};
  const std::uint64_t count = size > 64 || (power > 0 && file.count_ahead() == power) ? power : size;
  for (std::uint64_t j = 1; j <= dimension; ++j)
    matrices.columns.push_back(
        file.numbers(detail::join("the columns of matrix ", j), count, UINT64_MAX >> (64 - matrices.digits)));
  file.expect_end(dimension);
  return matrices;
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
