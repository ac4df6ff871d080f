#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "evenly/inputs/detail/marginal_columns.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly::detail {

/// The same inputs, through tables where a design of so many points repays them.
EVENLY_LAZY input_set with_tables(const input_set& inputs, std::uint64_t points) {
  input_data data = internals::data_of(inputs);
  marginal_columns::tabulate_where_it_pays(data.marginals, static_cast<double>(points));
  return input_set(share(std::move(data)));
}

/// Turns whole rows of the unit cube into the inputs' values, as a plan does. If it throws, they are
/// unchanged.
EVENLY_LAZY void to_input_rows(std::string_view function, const input_data& inputs, std::span<double> rows,
                               double largest) {
  const std::size_t width = inputs.names.size();
  std::vector<std::vector<double>> columns(width, std::vector<double>(rows.size() / width));
  for (std::size_t i = 0; i < rows.size(); ++i) columns[i % width][i / width] = rows[i];
  to_input_values(function, inputs, columns);
  for (std::size_t j = 0; j < width; ++j) {
    if (all_magnitudes_within(columns[j], largest)) continue;
    refuse<std::domain_error>(function, "the input ", inputs.names[j],
                              " has a value too large for float; use a design of double");
  }
  for (std::size_t i = 0; i < rows.size(); ++i) rows[i] = columns[i % width][i / width];
}

/// The same, with an error that names the row. `first` is the number of the first.
EVENLY_LAZY void map_input_tile(std::string_view function, const input_data& inputs, std::uint64_t first,
                                std::span<double> rows, double largest) {
  const std::size_t width = inputs.names.size();
  try {
    to_input_rows(function, inputs, rows, largest);
    return;
  } catch (const std::domain_error&) {
    // Go again row by row.
  }
  for (std::size_t i = 0; i < rows.size() / width; ++i) {
    const std::span<double> row = rows.subspan(i * width, width);
    try {
      to_input_rows(function, inputs, row, largest);
    } catch (const std::domain_error& error) {
      const std::string_view cause = error.what();
      const bool is_on_edge = std::any_of(row.begin(), row.end(), [](double u) { return u <= 0 || u >= 1; });
      refuse<std::domain_error>(
          function, "in row ", first + i, ", ", cause.substr(cause.find(": ") + 2),
          is_on_edge ? "; or scramble the design, since that row is on the cube's edge" : "");
    }
  }
}

}  // namespace evenly::detail
