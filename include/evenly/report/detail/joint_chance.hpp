#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/analysis/detail/analysis_data.hpp"

namespace evenly::detail {

/// For each run, the greatest of these outputs, each times `sign`.
EVENLY_LAZY std::vector<double> greatest_of(const analysis_data& data, std::span<const std::size_t> outputs,
                                            double sign) {
  std::vector<double> greatest(data.table.size(), -HUGE_VAL);
  for (const std::size_t k : outputs) {
    const std::span<const double> values = data.checked(k)->values();
    for (std::size_t run = 0; run < greatest.size(); ++run)
      greatest[run] = (std::max)(greatest[run], sign * values[run]);
  }
  return greatest;
}

/// The chance that a margin, worked out from these outputs for each run, is above a level. The margin is
/// analysed as one more output, which needs no code that a report does not compile anyway.
EVENLY_LAZY estimate chance_of_margin(const analysis_data& data, std::span<const std::size_t> outputs,
                                      const std::vector<double>& margins, double level) {
  return shared<analysed_output>::make(data.table_for(outputs), std::span<const double>(margins), false)
      ->exceedance(level);
}

}  // namespace evenly::detail
