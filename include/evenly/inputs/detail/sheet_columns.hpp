#pragma once

// What the columns of a sheet of inputs mean, by the usual spellings of their headers.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/core/detail/names.hpp"
#include "evenly/csv/typed_sheet.hpp"

namespace evenly::detail {

inline constexpr const char* read_inputs_name = "read_inputs";

/// Those from `low` on hold values of the input.
enum class column_role : std::uint8_t {
  other,
  unit,
  family,
  chance,
  low,
  likely,
  high,
  mean,
  sd,
  value,
  percentile
};

struct column_meaning {
  column_role role = column_role::other;
  /// Of a percentile.
  double probability = 0;
  /// What the header has in brackets.
  std::string unit = {};

  bool holds_values() const { return role >= column_role::low; }
};

enum class sheet_family : std::uint8_t {
  unstated,
  pert,
  triangular,
  uniform,
  log_uniform,
  normal,
  lognormal,
  constant,
  percentiles,
  unknown
};

EVENLY_LAZY sheet_family family_named(std::string_view text) {
  // In the order of `sheet_family`, from `pert`.
  constexpr std::array spellings = {"pert betapert pertbeta",
                                    "triangular triangle triang trian tri",
                                    "uniform unif uni rectangular flat",
                                    "loguniform",
                                    "normal norm gaussian gauss",
                                    "lognormal lognorm logn lnorm",
                                    "constant const fixed deterministic point single certain",
                                    "percentiles percentile quantiles"};
  const std::string key = key_of(text, "distribution dist value risk");
  for (std::size_t k = 0; k < spellings.size(); ++k) {
    if (is_among(key, spellings[k])) return static_cast<sheet_family>(k + 1);
  }
  return sheet_family::unknown;
}

/// Words of a header that say what is estimated, and not which estimate it is.
inline constexpr const char* filler_words =
    "value values val estimate est case cost costs impact duration days amount price bound limit of the";

/// The probability in "P10", "10%", "Low P10" or "10th percentile", or 0.
EVENLY_LAZY double probability_named(std::string_view text) {
  const std::string key = key_of(text, join(filler_words, " low high min max likely most median mid"));
  const std::size_t first = key.find_first_of("0123456789");
  if (first == std::string::npos) return 0;
  const std::size_t end = key.find_last_of("0123456789") + 1;
  const bool is_percentile = is_among(key.substr(0, first) + "#" + key.substr(end),
                                      "p# p#% #% #%ile #th #pct pct# percentile# #percentile #thpercentile "
                                      "#stpercentile #ndpercentile #rdpercentile #thpct #th%ile");
  double percent = 0;
  if (!is_percentile || !read_plain_number(std::string_view(key).substr(first, end - first), percent))
    return 0;
  return percent > 0 && percent < 100 ? percent / 100 : 0;
}

EVENLY_LAZY column_role role_named(std::string_view text) {
  // In the order of `column_role`, from `unit`.
  constexpr std::array spellings = {
      "unit units uom unitmeasure currency",
      "distribution dist distr distrib distributiontype disttype probabilitydistribution pdf shape family",
      "p p% occurrence",
      "low lo lower lowest min minimum least optimistic opt best p0",
      "likely mostlikely likeliest ml mode mid middle mostprobable probable realistic peak",
      "high hi upper highest max maximum pessimistic pess worst p100",
      "mean average avg mu",
      "sd std stdev stddev stdv sdev standarddeviation stddeviation deviation sigma",
      "base baseline nominal fixed constant point deterministic"};
  const std::string key = key_of(text, filler_words);
  if (has_word_among(text, "best") && has_word_among(text, "estimate guess")) return column_role::likely;
  for (std::size_t k = 0; k < spellings.size(); ++k) {
    // "Unit cost" is no unit.
    const bool is_unit = k == 0;
    if (is_among(is_unit ? key_of(text, "of") : key, spellings[k])) return static_cast<column_role>(k + 1);
  }
  if (has_word_among(text, "chance chance% probability probability% prob prob% likelihood likelihood%"))
    return column_role::chance;
  return is_among(key_of(text), "value estimate cost impact amount duration") ? column_role::value
                                                                              : column_role::other;
}

EVENLY_LAZY column_meaning meaning_of(std::string_view header) {
  const std::size_t open = header.find_first_of("([");
  const std::string_view before = header.substr(0, open);
  std::string_view inside = open == std::string_view::npos ? "" : header.substr(open + 1);
  inside = trimmed(inside.substr(0, inside.find_last_of(")]")));
  const column_role inner = role_named(inside);
  column_meaning meaning = {role_named(before), probability_named(before), std::string(inside)};
  // "Low (P10)" is a percentile, and "Cost (min)" a least value, while "Low (min)" is in minutes.
  const bool is_general = meaning.role == column_role::value;
  if (meaning.holds_values() && probability_named(inside) > 0)
    meaning = {.probability = probability_named(inside)};
  if (is_general && inner >= column_role::low) meaning = {inner};
  if (meaning.probability > 0 && inner != column_role::other && folded(inside) != "min") meaning.unit.clear();
  if (key_of(before, filler_words) == "median") meaning.probability = 0.5;
  if (meaning.probability > 0) meaning.role = column_role::percentile;
  if (meaning.role == column_role::chance && header.find('%') != std::string_view::npos) meaning.unit = "%";
  return meaning;
}

/// The likeliest column of names. A header that is just such a word comes before one that ends in it.
EVENLY_LAZY std::size_t name_column(const sheet_row& header) {
  for (const char* const words :
       {"name names", "input inputs variable variables parameter parameters param",
        "item items risk risks task activity element component package factor event title label",
        "description", "id"}) {
    for (const bool is_whole : {true, false}) {
      for (std::size_t c = 0; c < header.cells.size(); ++c) {
        const std::vector<std::string> own = words_in(header[c]);
        const bool is_name = !own.empty() && (own.size() == 1 || !is_whole) && is_among(own.back(), words);
        if (is_name && meaning_of(header[c]).role == column_role::other) return c;
      }
    }
  }
  // Row labels, as pandas and R write them.
  return is_unnamed(header[0]) ? 0 : no_column;
}

EVENLY_LAZY bool is_inputs_header(const sheet_row& row) {
  const auto holds_values = [](const std::string& cell) { return meaning_of(cell).holds_values(); };
  const auto count = std::count_if(row.cells.begin(), row.cells.end(), holds_values);
  return count > 1 || (count == 1 && !row[name_column(row)].empty());
}

/// A column that is passed over would change every answer if it were a misspelt chance or distribution.
EVENLY_LAZY void check_not_misspelt(const typed_sheet& sheet, std::size_t column) {
  const std::string key = key_of(sheet.header[column]);
  for (const std::string_view word : {"chance", "probability", "likelihood", "distribution"}) {
    // One slip is allowed for every five letters.
    if (key != "change" && edit_distance(key, word) <= word.size() / 5)
      sheet.refuse_cell(sheet.header, column, "which is close to \"", word,
                        "\"; spell it so, or rename the column");
  }
}

EVENLY_LAZY std::vector<column_meaning> column_meanings(const typed_sheet& sheet) {
  std::vector<column_meaning> meanings;
  for (const std::string& header : sheet.header.cells) meanings.push_back(meaning_of(header));
  for (std::size_t c = 0; c < meanings.size(); ++c) {
    column_meaning& own = meanings[c];
    const auto has_family = [&](const sheet_row& row) {
      return !is_among(key_of(row[c]), "fixed certain") && family_named(row[c]) != sheet_family::unknown;
    };
    // "Type" may as well tell costs from risks.
    if (key_of(sheet.header[c]) == "type" && std::any_of(sheet.rows.begin(), sheet.rows.end(), has_family))
      own.role = column_role::family;
    if (own.role == column_role::other) check_not_misspelt(sheet, c);
    for (std::size_t before = 0; before < c && own.role != column_role::other; ++before) {
      if (meanings[before].role == own.role && meanings[before].probability == own.probability)
        sheet.refuse_cell(sheet.header, c, "which means the same as \"", shortened_cell(sheet.header[before]),
                          "\" in column ", before + 1, "; remove or rename one of them");
    }
  }
  return meanings;
}

}  // namespace evenly::detail
