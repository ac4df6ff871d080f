#pragma once

// Models drawn from a seed, from families of what people write. Each output is finite, with a finite fourth
// moment. The sources are in models/.

#include <cstdint>
#include <evenly/inputs/input_set.hpp>
#include <functional>
#include <span>
#include <string>

namespace generated {

struct model {
  std::string family;
  bool is_held_out;
  std::uint64_t seed;
  std::uint64_t number;
  /// The inputs and the formula.
  std::string text;
  evenly::input_set inputs;
  /// A pure function: any noise is a hash of a continuous input's bits.
  std::function<double(std::span<const double>)> run;
  /// A second output: the same formula with a design parameter changed by a few per cent.
  std::function<double(std::span<const double>)> run_changed;
  /// `run` with the noise's random bits given, so that a truth can tell the noise from the inputs. Empty if
  /// there is no noise.
  std::function<double(std::span<const double>, std::uint64_t)> run_given_noise;
};

/// Models from this number on are of further tuning families, whose inputs are as analysts bring them: risk
/// events, percentiles, mixtures, conditional ranges and fractions.
inline constexpr std::uint64_t first_analyst_model = 1'000'000;

/// The family is `number` modulo the count of families.
model tuning_model(std::uint64_t seed, std::uint64_t number);

/// From other families, on which no method or constant may be tuned.
model held_out_model(std::uint64_t seed, std::uint64_t number);

}  // namespace generated
