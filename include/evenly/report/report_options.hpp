#pragma once

#include <string>

namespace evenly {

/// Both are plain text.
struct report_options {
  std::string title = "Simulation report";
  /// Shown under the title, for what the runs cannot tell: the model, its units, where its inputs came from.
  std::string notes = {};
};

}  // namespace evenly
