#pragma once

// One term of a fit, and the terms that are next to it.

#include <cstdint>
#include <vector>

#include "evenly/detail/compile/lazy.hpp"
#include "evenly/detail/hash.hpp"

namespace evenly::detail {

/// One function of one input. The first function is 0, and has degree 1.
struct factor {
  std::uint32_t input;
  std::uint32_t function;

  friend bool operator==(const factor&, const factor&) = default;
};

/// A product of functions of different inputs, in order of input. With none, it is the constant 1.
using product_term = std::vector<factor>;

/// A hash that tells terms apart.
EVENLY_LAZY std::uint64_t key_of(const product_term& term) {
  std::uint64_t key = 0;
  for (const factor& part : term) key = derive(derive(key, part.input), part.function);
  return key;
}

EVENLY_LAZY std::uint32_t degree_of(const product_term& term) {
  std::uint32_t degree = 0;
  for (const factor& part : term) degree += part.function + 1;
  return degree;
}

/// 0 if the term lacks that input.
EVENLY_LAZY std::uint32_t degree_in(const product_term& term, std::uint32_t input) {
  for (const factor& part : term) {
    if (part.input == input) return part.function + 1;
  }
  return 0;
}

EVENLY_LAZY product_term with_degree(const product_term& term, std::uint32_t input, std::uint32_t degree) {
  product_term result;
  for (const factor& part : term) {
    if (part.input < input) result.push_back(part);
  }
  if (degree > 0) result.push_back({input, degree - 1});
  for (const factor& part : term) {
    if (part.input > input) result.push_back(part);
  }
  return result;
}

/// The simpler terms that a term could pass for: the constant, each factor alone, and the term with one
/// input's degree lowered by any amount.
EVENLY_LAZY std::vector<product_term> parents_of(const product_term& term) {
  std::vector<product_term> parents(1);
  for (const factor& part : term) {
    if (term.size() > 1) parents.push_back({part});
    for (std::uint32_t degree = 0; degree <= part.function; ++degree)
      parents.push_back(with_degree(term, part.input, degree));
  }
  return parents;
}

}  // namespace evenly::detail
