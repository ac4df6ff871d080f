#pragma once

#include "evenly/estimate/estimate.hpp"

namespace evenly {

/// Shares of the output's variance for several inputs taken together.
struct group_sensitivity {
  /// What they explain without the others.
  estimate first_order;
  /// What they take part in.
  estimate total;
};

}  // namespace evenly
