#pragma once

#include <string>
#include <vector>

namespace evenly {

struct named_unit {
  /// Of an output, a curve or an input.
  std::string name;
  std::string unit;
};

struct named_target {
  /// Of an output or a curve.
  std::string name;
  double value = 0;
};

/// All text is plain text.
struct report_options {
  std::string title = "Simulation report";
  /// Shown under the title, for what the runs cannot tell: the model, and where its inputs came from.
  std::string notes = {};
  /// As shares, so 0.8 is P80. The median is always shown. Empty stands for P5 and P95.
  std::vector<double> percentiles = {};
  /// An input that is not named here has the unit of its `input_set`.
  std::vector<named_unit> units = {};
  /// Each is a line on the charts, with the chance of either side. An output may have several.
  std::vector<named_target> targets = {};
  /// Two to six outputs in the same unit, to compare on one chart.
  std::vector<std::string> alternatives = {};
};

}  // namespace evenly
