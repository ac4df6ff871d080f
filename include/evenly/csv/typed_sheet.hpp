#pragma once

// A small sheet that a person typed, held whole. Unlike a table of runs, each of its rows may have a unit of
// its own, so the decimal mark is settled for the whole sheet and units are left to the caller.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/csv/column_names.hpp"
#include "evenly/csv/table_start.hpp"

namespace evenly::detail {

/// In lower case. Any sign but "%" parts words, and so does a capital after a small letter.
EVENLY_LAZY std::vector<std::string> words_in(std::string_view text) {
  std::string spaced;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char letter = text[i];
    const char before = i > 0 ? text[i - 1] : ' ';
    const bool is_capital = letter >= 'A' && letter <= 'Z';
    const bool is_decimal_mark =
        (letter == '.' || letter == ',') && is_digit(before) && i + 1 < text.size() && is_digit(text[i + 1]);
    const bool is_kept = is_capital || (letter >= 'a' && letter <= 'z') || is_digit(letter) ||
                         letter == '%' || static_cast<unsigned char>(letter) >= 0x80;
    if (is_capital && before >= 'a' && before <= 'z') spaced += ' ';
    if (is_decimal_mark) {
      spaced += '.';
    } else {
      spaced += is_kept ? letter : ' ';
    }
  }
  return split_names(folded(spaced), ' ');
}

/// `list` has its words parted by spaces.
EVENLY_LAZY bool is_among(std::string_view word, std::string_view list) {
  return !word.empty() && join(" ", list, " ").find(join(" ", word, " ")) != std::string::npos;
}

EVENLY_LAZY bool has_word_among(std::string_view text, std::string_view list) {
  const std::vector<std::string> words = words_in(text);
  return std::any_of(words.begin(), words.end(),
                     [&](const std::string& word) { return is_among(word, list); });
}

/// The words run together, without those in `left_out`.
EVENLY_LAZY std::string key_of(std::string_view text, std::string_view left_out = "") {
  std::string key;
  for (const std::string& word : words_in(text)) key += is_among(word, left_out) ? "" : word;
  return key;
}

struct sheet_row {
  std::uint64_t line = 0;
  std::vector<std::string> cells = {};

  std::string_view operator[](std::size_t column) const {
    return column < cells.size() ? std::string_view(cells[column]) : std::string_view();
  }
  /// Empty, or marked as not applying. The dashes are the hyphen, the en dash and the em dash.
  EVENLY_LAZY bool is_blank(std::size_t column) const {
    const std::string_view cell = (*this)[column];
    return cell.empty() || is_among(folded(cell), "- -- \xe2\x80\x93 \xe2\x80\x94 na n/a n.a. nan null none");
  }
  EVENLY_LAZY bool has_number(std::size_t column) const {
    return written_number((*this)[column]).has_value();
  }
  EVENLY_LAZY bool has_text(std::size_t column) const {
    return !is_blank(column) && !written_number((*this)[column]).is_number();
  }
  EVENLY_LAZY std::size_t filled() const {
    return cells.size() - static_cast<std::size_t>(std::count(cells.begin(), cells.end(), ""));
  }
};

struct sheet_number {
  double value = 0;
  /// A word, a currency or "%". A number with that last is already divided by 100.
  std::string unit = {};
  bool is_money = false;
};

class typed_sheet {
 public:
  /// Whether the row at this place starts the table.
  using start_test = function_ref<bool(std::span<const sheet_row>, std::size_t)>;

  /// Takes the delimiter that gives the first row most cells. `wanted` says what that row must have.
  EVENLY_LAZY typed_sheet(const char* function, std::istream& in, start_test starts, std::string_view wanted)
      : function_(function) {
    csv_records records(in, function);
    for (const char delimiter : {'\t', ',', ';', '|', ' '}) {
      // Names may hold spaces, so these part cells only where nothing else does.
      if (delimiter == ' ' && header.line != 0) break;
      const std::vector<sheet_row> top = top_rows(records, delimiter);
      std::size_t at = 0;
      while (at < top.size() && !starts(top, at)) ++at;
      if (at == top.size() || top[at].filled() <= header.filled()) continue;
      header = top[at];
      delimiter_ = delimiter;
    }
    if (header.line == 0) {
      records.rewind('\t');
      if (!records.next()) refuse(function, "the file is empty; it needs ", wanted);
      refuse(function, "no header is among the first lines, of which line ", records.line(), " starts \"",
             shortened_cell(records.cells()[0].text()), "\"; the sheet needs ", wanted);
    }
    read_rows(records);
  }

  sheet_row header;
  /// Without comments, rules, repeated headers and a closing remark.
  std::vector<sheet_row> rows;

  EVENLY_LAZY void check_widths() const {
    const std::size_t width = header.cells.size();
    for (const sheet_row& row : rows) {
      if (delimiter_ == ' ' && row.cells.size() != width)
        refuse(function_, "line ", row.line, " has ", row.cells.size(), " cells for ", width,
               " columns, and spaces do not show which is which; part the cells by commas");
      for (std::size_t c = width; c < row.cells.size(); ++c) {
        if (!row[c].empty())
          refuse_cell(row, c, "but the header has only ", width,
                      " columns; name every column, or put quotes around cells that hold the delimiter");
      }
    }
  }

  /// Call it for each column of numbers before any is read.
  EVENLY_LAZY void survey_mark(std::size_t column) {
    for (const sheet_row& row : rows) {
      const written_number written(row[column]);
      if (mark_ == 0 && written.has_value()) mark_ = written.proven_mark();
    }
  }

  /// Where no cell proves the mark, two columns that rise may: after 900, "1,000" is a thousand.
  EVENLY_LAZY void survey_rise(std::size_t lower, std::size_t higher) {
    for (const sheet_row& row : rows) {
      const written_number before(row[lower]);
      const written_number after(row[higher]);
      const char open = after.open_mark();
      if (mark_ != 0 || open == 0 || !before.has_value() || before.open_mark() != 0) continue;
      // Between commas, a fall is rather a slip.
      if (delimiter_ != ',' && before.value(open) > after.value(open)) mark_ = open == '.' ? ',' : '.';
    }
  }

  EVENLY_LAZY sheet_number number(const sheet_row& row, std::size_t column) const {
    const written_number written(row[column]);
    if (row[column].empty()) refuse_cell(row, column, "but needs a number; write one, or remove the line");
    if (!written.has_value()) refuse_cell(row, column, "which is no number; write a plain number there");
    if (written.proven_mark() != 0 && mark_ != 0 && written.proven_mark() != mark_)
      refuse_cell(row, column, "but other cells have another decimal mark; write all numbers in one way");
    const char usual_mark = delimiter_ == ';' ? ',' : '.';
    // Money seldom has three decimals, and a sheet with commas between its cells seldom has decimal commas.
    const bool is_usual = written.is_money() ? written.open_mark() != usual_mark : delimiter_ == ',';
    if (written.open_mark() != 0 && mark_ == 0 && !is_usual)
      refuse_cell(row, column,
                  "whose mark could be the decimal one or could group thousands; remove the mark if "
                  "it groups thousands, or else add a 0 at the end");
    const double value = written.value(mark_ != 0 ? mark_ : usual_mark);
    if (!std::isfinite(value)) refuse_cell(row, column, "which is too large; use a larger unit");
    return {value, row[column].find('%') != std::string_view::npos ? "%" : written.unit(),
            written.is_money()};
  }

  EVENLY_LAZY std::string place(const sheet_row& row, std::size_t column) const {
    const bool has_name = !header[column].empty() && row.line != header.line;
    return join("line ", row.line, ", column ", column + 1,
                has_name ? join(" (", shortened_cell(header[column]), ")") : "");
  }

  template <class... Parts>
  [[noreturn]] void refuse_cell(const sheet_row& row, std::size_t column, const Parts&... parts) const {
    const std::string content =
        row[column].empty() ? " is empty" : join(" has \"", shortened_cell(row[column]), "\"");
    refuse(function_, place(row, column), content, ", ", parts...);
  }

 private:
  /// Far beyond what anyone types, so that a table of runs given by mistake does not fill the memory.
  static constexpr std::size_t most_cells = std::size_t{1} << 22;

  EVENLY_LAZY static sheet_row row_of(const csv_records& records) {
    sheet_row row{.line = records.line()};
    for (const csv_cell& cell : records.cells())
      row.cells.emplace_back(trimmed(without_controls(unguarded(cell.text()))));
    return row;
  }

  /// A comment, or a rule or a fence of Markdown. "#1 pump" before other cells is a name.
  EVENLY_LAZY static bool is_remark(const sheet_row& row) {
    const auto is_rule = [](const std::string& cell) {
      return cell.find_first_not_of("-=:") == std::string::npos;
    };
    return row[0].starts_with("# ") || row[0].starts_with("```") ||
           (row[0].starts_with('#') && row.filled() == 1) ||
           std::all_of(row.cells.begin(), row.cells.end(), is_rule);
  }

  EVENLY_LAZY static std::vector<sheet_row> top_rows(csv_records& records, char delimiter) {
    std::vector<sheet_row> top;
    records.rewind(delimiter);
    for (int read = 0; next_at_top(records, read); ++read) {
      sheet_row row = row_of(records);
      if (!is_remark(row)) top.push_back(std::move(row));
    }
    return top;
  }

  EVENLY_LAZY void read_rows(csv_records& records) {
    records.rewind(delimiter_);
    records.stream();
    std::size_t cells = 0;
    while (records.next()) {
      if (records.is_open())
        refuse(function_, "line ", records.line(), " opens a quote that is never closed; close it");
      cells += records.cells().size();
      if (cells > most_cells)
        refuse<std::length_error>(function_, "the sheet has more than ", most_cells,
                                  " cells; check that it is the right file");
      sheet_row row = row_of(records);
      if (row.line > header.line && !is_remark(row) && row.cells != header.cells)
        rows.push_back(std::move(row));
    }
    // A line with some other delimiter in it may be a row, and is kept to be refused.
    const auto is_prose = [](const sheet_row& row) {
      return row.cells.size() == 1 && row[0].find(' ') != std::string_view::npos &&
             row[0].find_first_of(",;|") == std::string_view::npos && !is_digit(row[0].back());
    };
    while (!rows.empty() && is_prose(rows.back())) rows.pop_back();
  }

  const char* function_;
  char delimiter_ = ',';
  /// The decimal mark that a cell proves, or 0.
  char mark_ = 0;
};

}  // namespace evenly::detail
