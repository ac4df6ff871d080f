#pragma once

#include <evenly/inputs/read_correlations.hpp>
#include <evenly/inputs/read_inputs.hpp>
#include <sstream>
#include <string>

namespace test {

/// Reads any bytes as inputs and as correlations. Returns an error that is not one of ours, or nothing.
inline std::string sheet_fault(const std::string& text) {
  for (const bool has_inputs : {true, false}) {
    std::istringstream in(text);
    try {
      if (has_inputs) {
        evenly::read_inputs(in);
      } else {
        evenly::read_correlations(in);
      }
    } catch (const std::exception& error) {
      if (!std::string_view(error.what()).starts_with("evenly::read_")) return error.what();
    }
  }
  return "";
}

}  // namespace test
