#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <map>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/detail/sheet_estimate.hpp"
#include "evenly/inputs/input_set.hpp"
#include "evenly/inputs/mixture.hpp"

namespace evenly {
namespace detail {

class inputs_reader {
 public:
  EVENLY_LAZY explicit inputs_reader(typed_sheet& sheet)
      : sheet_(sheet), meanings_(column_meanings(sheet)), names_(name_column(sheet.header)) {
    if (names_ == no_column)
      refuse(read_inputs_name, "line ", sheet.header.line,
             " has no column of names; head that column \"name\"");
    sheet.check_widths();
    for (std::size_t c = 0; c < meanings_.size(); ++c) {
      if (meanings_[c].holds_values()) values_.push_back(c);
      if (meanings_[c].role >= column_role::chance) sheet.survey_mark(c);
    }
    for (std::size_t c = 0; c < meanings_.size(); ++c) check_is_no_chance(c);
    if (may_fall()) return;
    sheet.survey_rise(column_of(column_role::low), column_of(column_role::likely));
    sheet.survey_rise(column_of(column_role::likely), column_of(column_role::high));
  }

  EVENLY_LAZY input_set inputs() {
    std::vector<named_input> found;
    std::map<std::string, std::uint64_t> lines;
    for (const sheet_row& row : sheet_.rows) {
      if (take_units(row) || is_total(row)) continue;
      const std::string name(row[names_]);
      if (name.empty()) sheet_.refuse_cell(row, names_, "so the row has no name; give it one, or remove it");
      if (const auto [first, is_new] = lines.emplace(name, row.line); !is_new)
        sheet_.refuse_cell(row, names_, "and so has line ", first->second, "; give each input its own name");
      if (std::find(std::begin(own_columns), std::end(own_columns), name) != std::end(own_columns))
        sheet_.refuse_cell(row, names_,
                           "which names a column of every table of runs; use another name, such as \"", name,
                           "_1\"");
      found.push_back({name, distribution_in(row), unit_in(row)});
      read_.push_back(&row);
    }
    if (found.empty())
      refuse(read_inputs_name, "no inputs are below the header on line ", sheet_.header.line,
             "; add a row for each");
    return found;
  }

 private:
  EVENLY_LAZY std::size_t column_of(column_role role) const {
    for (std::size_t c = 0; c < meanings_.size(); ++c) {
      if (meanings_[c].role == role) return c;
    }
    return no_column;
  }

  /// If chances were passed over, every risk would become certain. They show as per cents or shares that only
  /// some rows have, or that stand under a word for a risk.
  EVENLY_LAZY void check_is_no_chance(std::size_t column) const {
    if (column == names_ || meanings_[column].role != column_role::other ||
        column_of(column_role::chance) != no_column)
      return;
    std::size_t shares = 0;
    for (const sheet_row& row : sheet_.rows) {
      if (row.is_blank(column)) continue;
      const std::string_view cell = row[column];
      const bool is_share =
          row.has_number(column) && (cell.ends_with('%') || cell.starts_with("0.") || cell.starts_with("0,"));
      if (!is_share && cell != "1") return;
      shares += is_share ? 1U : 0U;
    }
    const bool has_risk_word =
        has_word_among(sheet_.header[column], "risk risk% odds occurrence frequency p");
    if (shares == 0 || (shares == sheet_.rows.size() && !has_risk_word)) return;
    sheet_.refuse_cell(sheet_.header, column,
                       "over what look like chances; head it \"chance\" if they are, and remove it if not");
  }

  /// The best case of an income is its highest.
  EVENLY_LAZY bool may_fall() const {
    return has_word_among(sheet_.header[column_of(column_role::low)], "optimistic opt best");
  }

  /// The row's columns of values that are not blank.
  EVENLY_LAZY std::vector<std::size_t> filled(const sheet_row& row) const {
    std::vector<std::size_t> found = values_;
    std::erase_if(found, [&](std::size_t c) { return row.is_blank(c); });
    return found;
  }

  /// A first row with no name and no number gives the columns' units.
  EVENLY_LAZY bool take_units(const sheet_row& row) {
    const auto has_number = [&](std::size_t c) { return row.has_number(c); };
    if (&row != sheet_.rows.data() || !row.is_blank(names_) ||
        std::any_of(values_.begin(), values_.end(), has_number))
      return false;
    for (std::size_t c = 0; c < meanings_.size(); ++c) {
      const std::string_view unit = row[c];
      const bool has_brackets = unit.size() > 1 && (unit[0] == '(' || unit[0] == '[');
      if (!row.is_blank(c)) meanings_[c].unit = has_brackets ? unit.substr(1, unit.size() - 2) : unit;
    }
    return true;
  }

  /// Whether each of the row's values is the sum of two or more rows just above it.
  EVENLY_LAZY bool sums_rows_above(const sheet_row& row) const {
    // Figures are rounded for show, but not in the sum.
    constexpr double rounding = 1e-3;
    const std::vector<std::size_t> own = filled(row);
    if (own.empty() || !std::all_of(own.begin(), own.end(), [&](std::size_t c) { return row.has_number(c); }))
      return false;
    std::vector<double> sums(meanings_.size());
    const auto is_reached = [&](std::size_t c) {
      return std::abs(sheet_.number(row, c).value - sums[c]) <= rounding * std::abs(sums[c]);
    };
    for (std::size_t count = 1; count <= read_.size(); ++count) {
      const sheet_row& above = *read_[read_.size() - count];
      for (const std::size_t c : filled(above)) sums[c] += sheet_.number(above, c).value;
      if (count > 1 && std::all_of(own.begin(), own.end(), is_reached)) return true;
    }
    return false;
  }

  /// "Total depth" may be an input, and "Total cost" a sum.
  EVENLY_LAZY bool is_total(const sheet_row& row) const {
    constexpr const char* totals = "total totals subtotal sum";
    const std::string_view label = row[names_].empty() ? row[0] : row[names_];
    if (is_among(key_of(label, "grand"), totals)) return true;
    if (!row.is_blank(column_of(column_role::family))) return false;
    if (!row[names_].empty() && !has_word_among(label, totals)) {
      // Among many rows, one may be the sum of a few by chance. As the last row it is too likely a total.
      if (&row != &sheet_.rows.back() || !sums_rows_above(row)) return false;
      sheet_.refuse_cell(row, names_,
                         "which is the sum of the rows above; name it \"Total\" or, if it is an input, ",
                         "move it up or state its distribution");
    }
    if (sums_rows_above(row)) return true;
    if (!row[names_].empty() && &row == &sheet_.rows.back() && read_.size() > 1)
      sheet_.refuse_cell(row, names_,
                         "which is not the sum of the rows above; name it just \"Total\" or, if it is an "
                         "input, move it up or state its distribution");
    return false;
  }

  /// The first of the row's values that has a unit, after checking that the others are in the same.
  EVENLY_LAZY sheet_number written_unit(const sheet_row& row) const {
    sheet_number first;
    for (const std::size_t c : filled(row)) {
      if (first.unit.empty()) first = sheet_.number(row, c);
    }
    const std::string_view stated = row[column_of(column_role::unit)];
    for (const std::size_t c : filled(row)) {
      const sheet_number own = sheet_.number(row, c);
      const bool may_be_bare = own.unit.empty() && (first.is_money || own.value == 0);
      if (own.unit != first.unit && !may_be_bare)
        sheet_.refuse_cell(row, c, "but the row also has values in ", first.unit,
                           "; write all of them in one unit");
      const bool is_multiple = is_among(folded(own.unit), "k m b mm mn bn thousand million billion");
      const bool is_word = !own.unit.empty() && !own.is_money && own.unit != "%";
      if (is_word && own.unit != stated && (is_multiple || !stated.empty()))
        sheet_.refuse_cell(
            row, c, "but \"", own.unit,
            "\" is not the row's unit; write the number out, or put that in a column \"unit\"");
    }
    return first;
  }

  EVENLY_LAZY std::string unit_in(const sheet_row& row) const {
    const std::vector<std::size_t> own = filled(row);
    for (const std::size_t c : own) {
      const std::string& first = meanings_[own[0]].unit;
      const std::string& unit = meanings_[c].unit;
      if (unit != first && ((!unit.empty() && !first.empty()) || unit == "%" || first == "%"))
        sheet_.refuse_cell(row, c, "in another unit than column ", own[0] + 1,
                           "; give both columns the same one");
    }
    const std::size_t column = column_of(column_role::unit);
    const std::string written = written_unit(row).unit;
    std::string unit = row.is_blank(column) ? meanings_[own[0]].unit : std::string(row[column]);
    if (unit.empty()) unit = written;
    // 4% is read as 0.04, which is no longer in per cent.
    return written == "%" && unit == "%" ? "" : unit;
  }

  EVENLY_LAZY double chance_in(const sheet_row& row) const {
    const std::size_t column = column_of(column_role::chance);
    if (row.is_blank(column)) return 1;
    const sheet_number written = sheet_.number(row, column);
    const bool is_bare_percent = written.unit.empty() && meanings_[column].unit == "%";
    const auto passes_one = [&](const sheet_row& other) {
      return !other.is_blank(column) && sheet_.number(other, column).value > 1;
    };
    if (is_bare_percent && written.value > 0 &&
        std::none_of(sheet_.rows.begin(), sheet_.rows.end(), passes_one))
      sheet_.refuse_cell(row, column,
                         "which could be a share or a per cent; write the per cent sign in the cell, or take "
                         "it out of the header");
    const double chance = is_bare_percent ? written.value / 100 : written.value;
    if (chance < 0 || chance > 1 || !(written.unit.empty() || written.unit == "%"))
      sheet_.refuse_cell(row, column, "which is no chance; write 0 to 1, or 0% to 100% with the sign");
    return chance;
  }

  EVENLY_LAZY std::optional<double> value_in(const sheet_row& row, column_role role) const {
    const std::size_t column = column_of(role);
    if (row.is_blank(column)) return std::nullopt;
    return sheet_.number(row, column).value;
  }

  EVENLY_LAZY std::vector<percentile> percentiles_in(const sheet_row& row) const {
    std::map<double, std::size_t> in_order;
    for (const std::size_t c : filled(row)) {
      if (meanings_[c].role == column_role::percentile) in_order[meanings_[c].probability] = c;
    }
    std::vector<percentile> points;
    for (const auto& [probability, column] : in_order) {
      const double value = sheet_.number(row, column).value;
      if (!points.empty() && value < points.back().value)
        sheet_.refuse_cell(row, column, "which is below the ", points.back().value,
                           " of a lower percentile; make them "
                           "rise, and if your P90 is the value that 90% exceed, swap the headers");
      points.push_back({probability, value});
    }
    return points;
  }

  EVENLY_LAZY void order_range(const sheet_row& row, sheet_estimate& found) const {
    if (may_fall() && found.low && found.high && *found.low > *found.high) found.low.swap(found.high);
    const char* const way_out = "; put low, likely and high in rising order";
    if (found.low && found.likely && *found.low > *found.likely)
      sheet_.refuse_cell(row, column_of(column_role::low), "which is above the likely ", *found.likely,
                         way_out);
    if (const std::optional<double> below = found.likely ? found.likely : found.low;
        below && found.high && *below > *found.high)
      sheet_.refuse_cell(row, column_of(column_role::high), "which is below the ",
                         found.likely ? "likely " : "low ", *below, way_out);
  }

  /// In a sheet with no place for a likely value, a range alone is uniform, unless the row has numbers that
  /// were not understood.
  EVENLY_LAZY bool is_plain_range(const sheet_row& row, const sheet_estimate& found) const {
    for (std::size_t c = names_ + 1; c < meanings_.size(); ++c) {
      if (meanings_[c].role == column_role::other && row.has_number(c)) return false;
    }
    return found.low && found.high && filled(row).size() == 2 && column_of(column_role::likely) == no_column;
  }

  EVENLY_LAZY sheet_estimate estimate_in(const sheet_row& row) const {
    if (filled(row).empty())
      sheet_.refuse_cell(row, names_,
                         "with no values; fill them in or, if it is a heading, start it with \"# \"");
    written_unit(row);
    sheet_estimate found = {.low = value_in(row, column_role::low),
                            .likely = value_in(row, column_role::likely),
                            .high = value_in(row, column_role::high),
                            .mean = value_in(row, column_role::mean),
                            .sd = value_in(row, column_role::sd),
                            .percentiles = percentiles_in(row)};
    // A base value stands in for a centre, and is otherwise only for comparison.
    if (!found.likely && !found.mean && found.percentiles.size() < 2)
      found.likely = value_in(row, column_role::value);
    order_range(row, found);
    const std::size_t column = column_of(column_role::family);
    if (!row.is_blank(column)) {
      found.family = family_named(row[column]);
    } else if (is_plain_range(row, found)) {
      found.family = sheet_family::uniform;
    }
    if (found.family == sheet_family::unknown)
      sheet_.refuse_cell(row, column,
                         "which is no distribution known here; use PERT, triangular, uniform, log-uniform, "
                         "normal, lognormal or fixed, or leave it empty");
    return found;
  }

  EVENLY_LAZY marginal distribution_in(const sheet_row& row) const {
    const sheet_estimate found = estimate_in(row);
    const double chance = chance_in(row);
    try {
      return chance == 1 ? marginal_of(found) : risk_event(chance, marginal_of(found));
    } catch (const missing_estimate& error) {
      const std::size_t column = column_of(error.role);
      sheet_.refuse_cell(row, column == no_column ? names_ : column, "but ", error.what());
    } catch (const std::logic_error& error) {
      std::string_view cause = error.what();
      if (cause.starts_with("evenly::")) cause.remove_prefix(cause.find(' ') + 1);
      sheet_.refuse_cell(row, names_, "but ", cause);
    }
  }

  const typed_sheet& sheet_;
  std::vector<column_meaning> meanings_;
  std::size_t names_;
  std::vector<std::size_t> values_;
  /// The rows that gave an input so far.
  std::vector<const sheet_row*> read_;
};

EVENLY_LAZY input_set inputs_in_sheet(std::istream& in) {
  const auto starts = [](std::span<const sheet_row> top, std::size_t at) {
    return is_inputs_header(top[at]);
  };
  typed_sheet sheet(read_inputs_name, in, starts,
                    "a header with name and then low, likely and high, or P10, P50 and P90, or mean and sd");
  return inputs_reader(sheet).inputs();
}

}  // namespace detail

/// An input for each row of a CSV file. Beside `name`, a row has `low`, `likely` and `high`, or percentiles
/// such as `P10`, or `mean` and `sd`, or one value; and may have a `distribution`, a `chance` and a `unit`.
EVENLY_LAZY input_set read_inputs(std::istream& in) { return detail::inputs_in_sheet(in); }

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
