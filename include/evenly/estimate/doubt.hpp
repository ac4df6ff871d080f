#pragma once

#include <ostream>
#include <string_view>

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

/// Why an error bar may not hold.
enum class doubt {
  none,
  /// Every run gave the same output, so an event that none of them met could be of any size.
  no_variation,
  /// The most extreme outputs grow so fast that runs not yet made may outweigh them.
  long_tail,
  /// The spread comes from so few runs that its size is little more than a guess.
  few_runs,
  /// Some runs failed or were not made, and those that are left may not stand for them.
  missing_runs,
  /// The indices come from a fit that leaves much of the variance unexplained.
  poor_fit,
  /// The variance cannot be shared out among inputs that depend on one another.
  dependent_inputs,
  /// The search for a rare event met no run in it.
  no_failure,
  /// The search for a rare event ended while it was still finding ways to fail.
  open_regions,
  /// The runs were made on a `fitted_model`, and the error bar leaves out how far that is from the model.
  fitted_model,
  /// The fit to a rare event's margin has not found where failure starts, or fresh runs contradict it.
  unsure_fit,
};

/// The reason and the way out, in a few words.
constexpr std::string_view describe(doubt reason) {
  switch (reason) {
    case doubt::no_variation:
      return "no output varied; use more runs, or return bool for a chance";
    case doubt::long_tail:
      return "the output has a long tail; use more runs, bound the inputs, or ask for a quantile";
    case doubt::few_runs:
      return "a few runs carry the variance; use more runs";
    case doubt::missing_runs:
      return "some runs are missing or failed; make them, or narrow the inputs to where the model works";
    case doubt::poor_fit:
      return "the fit is poor; use more runs, or estimate_sensitivity";
    case doubt::dependent_inputs:
      return "inputs depend on one another; plan them by correlated, and ask for their whole group";
    case doubt::no_failure:
      return "no run met the event; use more runs, or return a margin that shrinks towards failure";
    case doubt::open_regions:
      return "the search was still finding ways to fail; use more runs";
    case doubt::fitted_model:
      return "this describes a fit, whose own error is left out; ask the analysis itself, or run the real "
             "model";
    case doubt::unsure_fit:
      return "the fit cannot follow the output near the event; use more runs, or return a smooth margin";
    default:
      return "no doubt";
  }
}

inline std::ostream& operator<<(std::ostream& out, doubt reason) { return out << describe(reason); }

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
