#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/names.hpp"
#include "evenly/csv/csv_sheet.hpp"
#include "evenly/program/detail/kept_text.hpp"

namespace evenly {
namespace detail {

inline constexpr const char* column_of_name = "column_of";

EVENLY_LAZY std::vector<double> column_in(const std::string& table, const std::string& name,
                                          const std::vector<std::string>& given_names) {
  if (table.find(gap_mark) != std::string::npos)
    refuse<std::runtime_error>(column_of_name,
                               "the output was too long to keep whole; have the program write a file");
  std::istringstream in(table);
  const auto is_header = [&](std::span<const std::string> names) {
    return std::find(names.begin(), names.end(), name) != names.end();
  };
  std::vector<double> values;
  try {
    csv_sheet sheet(in, 0, given_names, is_header, join("the column \"", name, "\""));
    const std::size_t column = index_of_name(column_of_name, "column", sheet.header(), name);
    if (std::count(sheet.header().begin(), sheet.header().end(), name) > 1)
      refuse(column_of_name, "several columns are named \"", name, "\"; have the program name them apart");
    while (sheet.next()) {
      sheet.check_width();
      values.push_back(sheet.number(column));
    }
  } catch (const std::invalid_argument& error) {
    const std::string_view cause = error.what();
    refuse<std::runtime_error>(column_of_name, cause.substr(cause.find(": ") + 2));
  }
  if (values.empty())
    refuse<std::runtime_error>(column_of_name, "the column \"", name, "\" has no rows; check the run");
  return values;
}

}  // namespace detail

/// The numbers of one column of a table, such as `run.file("result.csv")`, in any dialect that `read_csv`
/// takes. `names` are those of the columns of a table with no header.
inline std::vector<double> column_of(const std::string& table, const std::string& name,
                                     const std::vector<std::string>& names = {}) {
  return detail::column_in(table, name, names);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
