#pragma once

#include <string>

#include "evenly/estimate/estimate.hpp"

namespace evenly {

/// How far one input moves the output: a bar of a tornado chart.
struct swing {
  std::string name;
  /// The input at its low and its high percentile.
  double low_input = 0;
  double high_input = 0;
  /// The output's mean when the input has that value, and the others vary as they then would.
  estimate at_low = {};
  estimate at_high = {};
};

}  // namespace evenly
