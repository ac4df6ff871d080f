#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/csv/typed_sheet.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly {
namespace detail {

inline constexpr const char* read_correlations_name = "read_correlations";

/// Gathers pairs. One that comes again, as in the other half of a matrix, must agree.
class stated_pairs {
 public:
  EVENLY_LAZY explicit stated_pairs(const typed_sheet& sheet) : sheet_(sheet) {}

  EVENLY_LAZY void add(const std::string& first, const std::string& second, const sheet_row& row,
                       std::size_t column) {
    // What a matrix that went through `float` can be off by.
    constexpr double rounding = 2e-6;
    const sheet_number number = sheet_.number(row, column);
    const double value = number.value;
    if (std::abs(value) > 1 + rounding || !(number.unit.empty() || number.unit == "%"))
      sheet_.refuse_cell(row, column, "which is no correlation; use -1 to 1, or write a per cent sign");
    if (first == second) {
      if (value < 1 - rounding)
        sheet_.refuse_cell(row, column, "for \"", first,
                           "\" with itself; write 1 there, or check that the row lines up");
      return;
    }
    const auto [known, is_new] = places_.emplace(std::minmax(first, second), pairs_.size());
    if (is_new) {
      pairs_.push_back({first, second, std::clamp(value, -1.0, 1.0)});
      lines_.push_back(row.line);
    } else if (const double before = pairs_[known->second].correlation; std::abs(before - value) > rounding) {
      sheet_.refuse_cell(row, column, "but line ", lines_[known->second], " gives \"", first, "\" and \"",
                         second, "\" ", before, "; make them equal, or leave one empty");
    }
  }

  const std::vector<input_pair>& pairs() const { return pairs_; }

 private:
  const typed_sheet& sheet_;
  std::vector<input_pair> pairs_;
  std::vector<std::uint64_t> lines_;
  std::map<std::pair<std::string, std::string>, std::size_t> places_;
};

/// The last column with this name in the same case, or else in any.
EVENLY_LAZY std::size_t column_with(const sheet_row& header, std::string_view name) {
  std::size_t found = no_column;
  for (std::size_t c = 0; c < header.cells.size() && !name.empty(); ++c) {
    if (header[c] == name || (header[found] != name && folded(header[c]) == folded(name))) found = c;
  }
  return found;
}

EVENLY_LAZY std::size_t first_filled(const sheet_row& row) {
  std::size_t column = 0;
  while (column < row.cells.size() && row[column].empty()) ++column;
  return column;
}

/// The column of a list's header that holds the correlations.
EVENLY_LAZY std::size_t correlation_column(const sheet_row& header) {
  for (const char* const words :
       {"correlation correlations corr correl rho spearman", "r coefficient coef coeff value"}) {
    for (std::size_t c = header.cells.size(); c-- > 0 && header.filled() > 2;) {
      if (has_word_among(header[c], words)) return c;
    }
  }
  return no_column;
}

EVENLY_LAZY bool is_pair(const sheet_row& row) {
  return row.has_text(0) && row.has_text(1) && !row.is_blank(2) && !row.has_text(2);
}

/// The column in which the rows of a matrix have their names, if they do.
EVENLY_LAZY std::size_t label_column(const sheet_row& header, std::span<const sheet_row> below) {
  // The second row will do if the first one's name is misspelt.
  for (const sheet_row& row : below.first((std::min)(below.size(), std::size_t{2}))) {
    for (std::size_t c = 0; c < row.cells.size() && header.filled() > 1; ++c) {
      if (row.has_text(c) && column_with(header, row[c]) != no_column) return c;
    }
  }
  const std::size_t first = first_filled(below[0]);
  return header[first].empty() && below[0].has_text(first) && below[0].has_number(first + 1) ? first
                                                                                             : no_column;
}

/// Names, over rows that have those names too, or nothing but numbers.
EVENLY_LAZY bool starts_matrix(const sheet_row& header, std::span<const sheet_row> below) {
  if (below.empty()) return false;
  int texts_below = 0;
  for (std::size_t c = 0; c < header.cells.size(); ++c) {
    if (!header.is_blank(c) && !header.has_text(c)) return false;
    texts_below += below[0].has_text(c) ? 1 : 0;
  }
  if (texts_below > 1 && correlation_column(header) != no_column) return false;
  if (label_column(header, below) != no_column) return true;
  return texts_below == 0 && header.filled() > 1 && first_filled(header) == first_filled(below[0]);
}

EVENLY_LAZY bool starts_correlations(std::span<const sheet_row> top, std::size_t at) {
  if (starts_matrix(top[at], top.subspan(at + 1))) return true;
  // A list needs no header, unless a line that may be one of its pairs would be passed over.
  if (is_pair(top[at])) return at == 0 || top[at - 1].filled() < 2;
  return correlation_column(top[at]) != no_column;
}

/// As the header spells it. A triangle with no diagonal may have a name that the header lacks.
EVENLY_LAZY std::string name_of_row(const typed_sheet& sheet, const sheet_row& row, std::size_t label,
                                    std::size_t diagonal) {
  if (const std::size_t own = column_with(sheet.header, row[label]); own != no_column)
    return sheet.header.cells[own];
  if (row[label].empty())
    sheet.refuse_cell(row, label, "so the row has no name; write its input's name there");
  if (row.has_number(diagonal) && sheet.number(row, diagonal).value == 1)
    sheet.refuse_cell(row, label, "but the column with its 1 is \"", sheet.header[diagonal],
                      "\"; spell both the same");
  return row.cells[label];
}

EVENLY_LAZY std::vector<input_pair> pairs_in_matrix(typed_sheet& sheet) {
  std::vector<std::string>& names = sheet.header.cells;
  const std::size_t label = label_column(sheet.header, sheet.rows);
  // R gives the labels no place in the header.
  if (label == 0 && column_with(sheet.header, sheet.rows[0][0]) == 0) names.insert(names.begin(), "");
  sheet.check_widths();
  if (label == no_column && sheet.rows.size() != sheet.header.filled())
    refuse(read_correlations_name, "line ", sheet.header.line, " has ", sheet.header.filled(), " names over ",
           sheet.rows.size(), " rows; start each row with its input's name");
  const std::size_t first = label == no_column ? first_filled(sheet.header) : label + 1;
  std::vector<std::size_t> values;
  for (std::size_t c = 0; c < names.size(); ++c) {
    if (c == label || is_among(key_of(names[c]), "notes comments remarks")) continue;
    if (!names[c].empty() && column_with(sheet.header, names[c]) != c)
      sheet.refuse_cell(sheet.header, c, "and so has a later column; give each input one column");
    sheet.survey_mark(c);
    values.push_back(c);
  }
  stated_pairs stated(sheet);
  for (std::size_t r = 0; r < sheet.rows.size(); ++r) {
    const sheet_row& row = sheet.rows[r];
    const std::string name =
        label == no_column ? std::string(sheet.header[first + r]) : name_of_row(sheet, row, label, first + r);
    for (const std::size_t c : values) {
      if (row.is_blank(c)) continue;
      if (names[c].empty()) sheet.refuse_cell(row, c, "under no name; name that column, or empty it");
      stated.add(name, names[c], row, c);
    }
  }
  return stated.pairs();
}

EVENLY_LAZY std::vector<input_pair> pairs_in_list(typed_sheet& sheet) {
  if (is_pair(sheet.header)) {
    sheet.rows.insert(sheet.rows.begin(), sheet.header);
    sheet.header = {.cells = {"first", "second", "correlation"}};
  }
  sheet.check_widths();
  const std::size_t values = correlation_column(sheet.header);
  // The names are in the two columns before the correlation, or else in the first two others.
  std::vector<std::size_t> named;
  for (std::size_t c = 0; c < sheet.header.cells.size(); ++c) {
    const bool is_extra =
        is_unnamed(sheet.header[c]) || is_among(key_of(sheet.header[c]), "id no note notes comment comments");
    if (c != values && !is_extra && (c < values || named.size() < 2)) named.push_back(c);
  }
  if (named.size() != 2)
    refuse(read_correlations_name, "line ", sheet.header.line, " has ", named.size(),
           " columns that could hold a pair's names; put just two before the correlation");
  sheet.survey_mark(values);
  stated_pairs stated(sheet);
  for (const sheet_row& row : sheet.rows) {
    for (const std::size_t c : named) {
      if (row[c].empty()) sheet.refuse_cell(row, c, "so the pair lacks a name; write an input's name there");
    }
    stated.add(std::string(row[named[0]]), std::string(row[named[1]]), row, values);
  }
  return stated.pairs();
}

EVENLY_LAZY std::vector<input_pair> correlations_in_sheet(std::istream& in) {
  const auto starts = [](std::span<const sheet_row> top, std::size_t at) {
    return starts_correlations(top, at);
  };
  typed_sheet sheet(
      read_correlations_name, in, starts,
      "the columns first, second and correlation, or a matrix with the inputs' names above and beside it");
  const bool is_matrix = starts_matrix(sheet.header, sheet.rows);
  if (!is_matrix && !is_pair(sheet.header) && correlation_column(sheet.header) == no_column)
    refuse(read_correlations_name, "line ", sheet.header.line, " has no correlations below it; add them");
  return is_matrix ? pairs_in_matrix(sheet) : pairs_in_list(sheet);
}

}  // namespace detail

/// The pairs for `correlated`, from a CSV file with a matrix, either triangle of one, or a list of pairs. An
/// empty cell of a matrix states nothing, and a 0 states that there is no correlation.
EVENLY_LAZY std::vector<input_pair> read_correlations(std::istream& in) {
  return detail::correlations_in_sheet(in);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
