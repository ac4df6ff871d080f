#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <ostream>
#include <string>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/input_set.hpp"

namespace evenly {
namespace detail {

/// A stated correlation as it was given, and one that was filled in to three places.
EVENLY_LAZY std::string correlation_text(const input_set& inputs, std::size_t pair) {
  const double value = inputs.correlations()[pair].correlation;
  if (pair + inputs.completed_pairs() < inputs.correlations().size()) return join(value);
  // Adding 0 turns -0 into 0.
  return join(std::round(value * 1000) / 1000 + 0.0, " (not stated; filled in to fit the others)");
}

EVENLY_LAZY std::string inputs_text(const input_set& inputs) {
  std::string text;
  for (std::size_t j = 0; j < inputs.size(); ++j) {
    const std::string& unit = inputs.units()[j];
    text += join(inputs.names()[j], unit.empty() ? "" : join(" (", unit, ")"), ": ",
                 inputs.marginals()[j].description(), "\n");
  }
  for (std::size_t k = 0; k < inputs.correlations().size(); ++k) {
    const input_pair& pair = inputs.correlations()[k];
    text += join(pair.first, " and ", pair.second, ": rank correlation ", correlation_text(inputs, k), "\n");
  }
  return text;
}

}  // namespace detail

/// A line for each input, and one for each correlated pair.
template <std::same_as<input_set> Inputs>
std::ostream& operator<<(std::ostream& out, const Inputs& inputs) {
  return out << detail::inputs_text(inputs);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
