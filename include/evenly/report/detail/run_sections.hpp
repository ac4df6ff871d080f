#pragma once

// What the page says of the runs themselves.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <string>
#include <vector>

#include "evenly/core/version.hpp"
#include "evenly/inputs/print_inputs.hpp"
#include "evenly/report/detail/page_settings.hpp"
#include "evenly/report/detail/run_spread.hpp"
#include "evenly/runs/plan_runs.hpp"

namespace evenly::detail {

EVENLY_LAZY std::string failures_section(const run_table& table) {
  // Enough to show a pattern, while the page stays small however many runs fail and whatever they say.
  constexpr std::size_t most_shown = 20;
  constexpr std::size_t longest_text = 300;
  const std::vector<std::size_t> failed = table.failed();
  if (failed.empty()) return "";
  const bool has_partial_run = std::any_of(failed.begin(), failed.end(), [&](std::size_t run) {
    return internals::results_of(table).has_value(run);
  });
  std::string rows;
  for (std::size_t k = 0; k < (std::min)(failed.size(), most_shown); ++k) {
    const std::size_t run = failed[k];
    std::vector<std::string> values = table.input_names();
    for (std::size_t j = 0; j < values.size(); ++j)
      values[j] += join(" = ", rounded_text(internals::design_of(table)->inputs[j][run], 6));
    rows += table_row(
        "td", {join(table.replicate_of(run), ", ", table.row_of(run)),
               escaped(table.message_of(run), longest_text), escaped(listed_names(values), longest_text)});
  }
  return join("<section><h2>Failed runs</h2><p>", counted(failed.size(), "run"),
              has_partial_run ? " lacked some outputs, or all." : " gave no result.",
              failed.size() > most_shown ? join(" These are the first ", most_shown, ".") : "",
              "</p><table class=\"failures\">", table_row("th", {"replicate, row", "message", "inputs"}),
              rows, "</table></section>\n");
}

EVENLY_LAZY std::string pairs_table(const input_set& inputs) {
  const std::vector<input_pair>& pairs = inputs.correlations();
  if (pairs.empty()) return "";
  std::string html = join("<table class=\"inputs\">", table_row("th", {"pair", "rank correlation"}));
  for (std::size_t k = 0; k < pairs.size(); ++k)
    html += table_row("td", {join(name_html(pairs[k].first), " and ", name_html(pairs[k].second)),
                             correlation_text(inputs, k)});
  return html + "</table>\n";
}

/// From P5 to P95. A rare risk has one value there, so the rest of it is told too.
EVENLY_LAZY std::string usual_values(const run_spread& spread, const marginal* given) {
  const double low = given != nullptr ? given->quantile(0.05) : spread.quantile(0.05);
  const double high = given != nullptr ? given->quantile(0.95) : spread.quantile(0.95);
  const int place = spread.finest_place();
  if (low < high) return join(number_text(low, place), " to ", number_text(high, place));
  const std::string usual = rounded_text(low, 6);
  if (spread.least() == spread.most()) return join(usual, " in every run");
  const double furthest = spread.most() - low > low - spread.least() ? spread.most() : spread.least();
  return join("mostly ", usual, ", but as far as ", number_text(furthest, place), " in the runs");
}

/// As they were given where the plan has them, and otherwise from the runs.
EVENLY_LAZY std::string inputs_section(const run_table& table, const page_settings& settings) {
  const input_set* const inputs = inputs_of_plan(table);
  std::vector<std::size_t> runs(table.size());
  std::iota(runs.begin(), runs.end(), std::size_t{0});
  std::string rows;
  for (std::size_t j = 0; j < table.input_names().size(); ++j) {
    const run_spread spread(table, internals::design_of(table)->inputs[j], runs);
    const marginal* const given = inputs != nullptr ? &inputs->marginals()[j] : nullptr;
    const std::string name = settings.label_of(table.input_names()[j]);
    const std::string usual = usual_values(spread, given);
    rows += given != nullptr ? table_row("td", {name, escaped(given->description()), usual})
                             : table_row("td", {name, usual});
  }
  if (rows.empty()) return "";
  return join("<section><h2>The inputs</h2><table class=\"inputs\">",
              inputs != nullptr ? table_row("th", {"input", "as given", "P5 to P95"})
                                : table_row("th", {"input", "P5 to P95, as in the runs"}),
              rows, "</table>\n", inputs != nullptr ? pairs_table(*inputs) : "", "</section>\n");
}

EVENLY_LAZY std::string plan_words(const run_table& table) {
  const shared<run_source>& source = internals::design_of(table)->source;
  if (!source) return "read from a file, with no plan; repeat it from that file";
  if (!source->inputs) return "from the program's own sampler, which holds the seed";
  const std::uint64_t points = internals::design_of(table)->rows.back() + 1;
  const std::string shape = join(counted(static_cast<std::size_t>(table.size() / points), "replicate"),
                                 " of ", counted(static_cast<std::size_t>(points), "Sobol' point"));
  if (planned_points(table.size(), 1, 0) != points)
    return shape + ", grown from a smaller plan by <code>resized</code>";
  return join(shape, ", from <code>{.runs = ", table.size(), ", .seed = ", source->seed, "}</code>");
}

/// The rows say how the runs were chosen.
EVENLY_LAZY std::string repeating_section_with(const run_table& table, std::string rows) {
  if (!table.tag().empty()) rows += table_row("td", {"model", name_html(table.tag())});
  rows += table_row("td", {"library", join("evenly ", version)});
  return join("<section><h2>To repeat this study</h2><table class=\"answers\">", rows,
              "</table></section>\n");
}

EVENLY_LAZY std::string repeating_section(const run_table& table) {
  const run_design& design = *internals::design_of(table);
  std::string rows = table_row("td", {"plan", plan_words(table)});
  if (inputs_of_plan(table) != nullptr) rows += table_row("td", {"seed", design.source->seed});
  if (std::any_of(design.weights.begin(), design.weights.end(), [](double weight) { return weight != 1; }))
    rows += table_row("td", {"weights", "unequal; all but the dots of the scatter plots allow for them"});
  return repeating_section_with(table, rows);
}

}  // namespace evenly::detail
