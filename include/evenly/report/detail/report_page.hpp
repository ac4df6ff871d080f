#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/report/detail/comparison_section.hpp"
#include "evenly/report/detail/curve_section.hpp"
#include "evenly/report/detail/output_section.hpp"
#include "evenly/report/detail/page_frame.hpp"
#include "evenly/report/detail/run_sections.hpp"

namespace evenly::detail {

/// How many runs each scatter plot shows. The dots are most of the file, so the outputs share them.
inline std::size_t dots_per_plot(std::size_t outputs) {
  constexpr std::size_t shared_dots = 4000;
  // Fewer would show no shape. The most keeps a page of one output under 100 KB.
  constexpr std::size_t least_dots = 100;
  constexpr std::size_t most_dots = 1200;
  return std::clamp(shared_dots / (std::max)(outputs, std::size_t{1}), least_dots, most_dots);
}

EVENLY_LAZY page_part curve_part(const analysis& result, const curve_layout& layout,
                                 const page_settings& settings) {
  const run_table& table = result.table();
  const analysis_data& data = internals::data_of(result);
  for (const std::size_t k : layout.outputs) {
    if (!data.outputs[k]) return unanalysed_part(layout.name, output_gaps_text(table, k));
  }
  try {
    data.table_for(layout.outputs);
  } catch (const run_error&) {
    return unanalysed_part(layout.name, "no run gave all of its points");
  }
  return curve_section(result, layout, settings).part();
}

EVENLY_LAZY std::string report_page(const analysis& result, const report_options& options) {
  const run_table& table = result.table();
  const analysis_data& data = internals::data_of(result);
  const page_settings settings(table, options);
  const std::vector<std::string>& names = table.output_names();
  const std::vector<std::string> covered = result.output_names();
  const bool covers_all = covered.size() == names.size();
  const std::vector<char> is_point = points_of_curves(data.curves, names.size());
  // A point of a curve has a section only if the user picked it, or gave it a target.
  std::vector<std::size_t> shown;
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (covers_all ? is_point[k] == 0 || settings.has_own_target(names[k]) : names[k] == covered[0])
      shown.push_back(k);
  }
  std::string opening;
  std::string sections;
  const auto add = [&](const page_part& part) {
    opening += part.opening();
    sections += part.section;
  };
  if (!options.alternatives.empty()) add(comparison_section(result, options.alternatives, settings).part());
  for (const std::size_t k : shown) {
    if (data.outputs[k]) {
      add(output_section(result, k, settings, dots_per_plot(shown.size())).part());
    } else {
      add(unanalysed_part(names[k], output_gaps_text(table, k)));
    }
  }
  for (const curve_layout& layout : data.curves) {
    if (covers_all && layout.is_shown_whole()) add(curve_part(result, layout, settings));
  }
  // The text starts with the count of runs, which gets its commas here.
  const std::string runs = table_text(table);
  return framed_page(
      options, opening,
      join(given_text(static_cast<double>(table.size())), escaped(runs.substr(runs.find(' ')))),
      join(sections, failures_section(table), inputs_section(table, settings), repeating_section(table)));
}

}  // namespace evenly::detail
