#pragma once

#include <vector>

#include "evenly/estimate/estimate.hpp"

namespace evenly {

/// Two lines between which a share of the curves stay from end to end.
struct curve_band {
  std::vector<double> lower = {};
  std::vector<double> upper = {};
  /// That share, with its error bar.
  estimate share = {};
};

}  // namespace evenly
