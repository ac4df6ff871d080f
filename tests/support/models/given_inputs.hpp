#pragma once

// The truths that rest on some inputs being given: swings, Shapley effects and own shares.

#include <cstdint>
#include <vector>

#include "truths.hpp"

namespace generated {

/// What a larger sample has shown of the output.
struct output_traits {
  double mean;
  /// The share of its range that it may jump by.
  double step;
  /// In variances.
  double largest_square;
};

/// Whether the input is correlated, or a rule sets or reads it.
bool is_dependent(const evenly::input_set& inputs, const std::string& name);

/// Swings and own shares of a few inputs, and Shapley effects if the model has few. A model with a rule gets
/// swings alone, since no sample can be drawn given what a rule sets.
std::vector<truth> truths_given_inputs(const model& subject, const evenly::input_set& inputs,
                                       std::uint64_t runs, const output_traits& output);

}  // namespace generated
