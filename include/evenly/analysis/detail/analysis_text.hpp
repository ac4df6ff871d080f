#pragma once

// An analysis as a short table.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <ostream>
#include <string>
#include <vector>

#include "evenly/analysis/curve_analysis.hpp"
#include "evenly/analysis/detail/analysis_data.hpp"

namespace evenly::detail {

/// "6.93147 +/- 0.00002", or the one side that the runs bound.
EVENLY_LAZY std::string bare_text(const std::ostream& out, const estimate& result) {
  if (std::isnan(result.value)) return "none";
  const std::string text = estimate_text(out, result);
  return text.substr(0, text.find(" ("));
}

/// To a tenth of a per cent, with the error rounded up.
EVENLY_LAZY std::string percent_text(const estimate& share) {
  const auto tenths = [](double count) {
    return join(static_cast<int>(count) / 10, ".", static_cast<int>(count) % 10);
  };
  if (std::isnan(share.value)) return "none";
  return join(
      tenths(std::round(1000 * share.value)), "%",
      share.has_error_bar() ? " +/- " + tenths(std::ceil(1000 * (std::min)(share.half_width(), 1.0))) : "");
}

EVENLY_LAZY std::string aligned(const std::vector<std::vector<std::string>>& lines) {
  constexpr std::size_t gap = 3;
  // In UTF-8, a byte that starts with the bits 10 continues a character.
  const auto width_of = [](const std::string& cell) {
    return static_cast<std::size_t>(std::count_if(
        cell.begin(), cell.end(), [](char byte) { return static_cast<unsigned char>(byte) >> 6 != 2; }));
  };
  std::vector<std::size_t> widths(3);
  for (const std::vector<std::string>& line : lines) {
    for (std::size_t c = 0; c < line.size(); ++c) widths[c] = (std::max)(widths[c], width_of(line[c]));
  }
  std::string text;
  for (const std::vector<std::string>& line : lines) {
    text += "\n  ";
    for (std::size_t c = 0; c < line.size(); ++c)
      text += line[c] + std::string(c + 1 < line.size() ? widths[c] + gap - width_of(line[c]) : 0, ' ');
  }
  return text;
}

struct statistics_lines {
  std::vector<std::vector<std::string>> lines;
  std::string notes;

  EVENLY_LAZY void add(const std::ostream& out, const std::string& name, const estimate& result) {
    lines.push_back({name, bare_text(out, result)});
    if (!result.in_doubt()) return;
    lines.back().emplace_back("in doubt");
    if (notes.find(describe(result.doubt)) == std::string::npos)
      notes += join("\n  In doubt: ", describe(result.doubt), ".");
  }
  EVENLY_LAZY std::string text() const { return aligned(lines) + notes; }
};

EVENLY_LAZY std::string statistics_text(const std::ostream& out, const analysed_output& output) {
  statistics_lines lines;
  lines.add(out, "mean", output.mean());
  lines.add(out, "standard deviation", output.standard_deviation());
  lines.add(out, "5% are below", output.quantile(0.05));
  lines.add(out, "median", output.quantile(0.5));
  lines.add(out, "5% are above", output.quantile(0.95));
  return lines.text();
}

/// The mean at a few points, evenly spread.
EVENLY_LAZY std::string curve_statistics_text(const std::ostream& out, const curve_analysis& curve) {
  constexpr std::size_t shown_points = 5;
  const std::vector<estimate> means = curve.mean();
  statistics_lines lines;
  for (std::size_t k = 0; k < shown_points; ++k) {
    const std::size_t t = k * (means.size() - 1) / (shown_points - 1);
    lines.add(out, join("mean at ", curve.positions()[t]), means[t]);
  }
  return join(", a curve of ", means.size(), " points", lines.text());
}

EVENLY_LAZY std::string sensitivity_text(const fitted_sensitivity& shares, std::size_t most_lines) {
  std::vector<std::vector<std::string>> lines = {{"share of the variance", "alone", "with interactions"}};
  const std::vector<std::vector<std::string>> groups = shares.ranked_groups();
  doubt reason = doubt::none;
  for (std::size_t k = 0; k < (std::min)(groups.size(), most_lines); ++k) {
    const group_sensitivity own = shares.group(groups[k]);
    lines.push_back({listed_names(groups[k]), percent_text(own.first_order), percent_text(own.total)});
    reason = own.total.doubt;
  }
  if (groups.size() > most_lines) lines.push_back({join("and ", groups.size() - most_lines, " smaller")});
  const double missed = 100 * shares.unexplained();
  return join(aligned(lines), "\n  The fit behind these leaves ",
              missed < 0.01 ? "under 0.01" : join(std::ceil(100 * missed) / 100),
              "% of the variance unexplained",
              missed < 1 ? "." : ": noise in the model, or a shape that it cannot follow.",
              reason == doubt::none ? "" : join("\n  In doubt: ", describe(reason), "."));
}

}  // namespace evenly::detail
