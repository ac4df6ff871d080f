#pragma once

#include <string>
#include <vector>

namespace evenly {

struct read_options {
  /// The columns that hold outputs. With a plan, they are by default all its further columns of numbers.
  std::vector<std::string> outputs = {};
  /// With no plan, the columns that hold inputs. By default, all the other columns of numbers.
  std::vector<std::string> inputs = {};
  /// '.' or ','. It is needed only where no cell shows which it is.
  char decimal_mark = 0;
};

}  // namespace evenly
