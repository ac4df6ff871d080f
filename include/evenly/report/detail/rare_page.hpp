#pragma once

// The page of a rare event, or of the level that has a rare chance.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/rare/rare_estimate.hpp"
#include "evenly/report/detail/bar_list.hpp"
#include "evenly/report/detail/page_frame.hpp"
#include "evenly/report/detail/run_sections.hpp"
#include "evenly/report/detail/scatter_charts.hpp"

namespace evenly::detail {

/// Digits beyond these do not change a decision on a rare event.
inline constexpr int rare_digits = 3;

/// "1 in 4,000", to the digits that a relative error supports.
EVENLY_LAZY std::string odds_text(double chance, double relative_error) {
  const double count = 1 / chance;
  const int first = place_of(count);
  return join("1 in ",
              number_text(count, (std::min)(supported_place(count * relative_error, first - 1), first)));
}

/// The inputs of a region, from the one that is furthest from the ordinary.
EVENLY_LAZY std::vector<std::size_t> unusual_first(const failure_region& region) {
  std::vector<double> keys = region.scores;
  for (double& key : keys) key = -std::abs(key);
  return order_of(keys);
}

EVENLY_LAZY std::string region_figure(const failure_region& region, const page_settings& settings,
                                      bool is_only) {
  const std::vector<std::size_t> order = unusual_first(region);
  const double reach = (std::max)(std::abs(region.scores[order[0]]), 1.0);
  std::string rows;
  for (std::size_t k = 0; k < (std::min)(order.size(), most_bar_rows); ++k) {
    const std::size_t j = order[k];
    rows += join("<li><p>", name_html(region.names[j]), " <span class=\"small\">near ",
                 rounded_text(region.most_likely[j], rare_digits + 1), settings.unit_of(region.names[j]),
                 "</span></p>",
                 bar_html("high", {-reach, reach}, 0, {region.scores[j]},
                          join(number_text(std::abs(region.scores[j]), -1),
                               region.scores[j] < 0 ? " below" : " above")),
                 "</li>\n");
  }
  return bar_list(
      is_only ? "The likeliest way that it happens"
              : join("One way, with roughly ", rounded_text(100 * region.share, 1), "% of the chance"),
      rows,
      join("How many standard deviations each input is from its median there.",
           order.size() > most_bar_rows
               ? join(" Not shown: ", counted(order.size() - most_bar_rows, "more ordinary input"), ".")
               : ""));
}

/// Adds the first sentence, and returns the table's first row.
EVENLY_LAZY std::string rare_answer(const rare_estimate& result, const page_settings& settings,
                                    page_part& part) {
  const std::string& name = result.table.output_names()[0];
  const double chance = normal_below(-result.reliability_index);
  const char* const side = result.event.is_above ? "above" : "below";
  const double margin = margin_of(result);
  const int finest = place_of(result.value) + 1 - rare_digits;
  if (result.regions.empty()) {
    part.sentences = "<b>The search found no case of the event.</b>";
    return table_row("td", {"estimate", part.cell(result, finest, "the answer")});
  }
  if (result.is_level) {
    const double excess = result.mean_given_failure.value - result.value;
    const int place = (std::min)(finest, place_of(excess) - 1);
    part.sentences =
        join("With a chance of 1 in ", rounded_text(1 / chance, rare_digits), ", ", name_html(name), " is ",
             side, " <b>about ", rough_text(result, place), settings.unit_of(name), "</b>.");
    return table_row("td", {"level", part.cell(result, place, "the level", settings.unit_of(name))});
  }
  part.sentences =
      join("The chance that ", name_html(name), " is ", side, " ", given_text(result.event.threshold),
           settings.unit_of(name), " is <b>about ", odds_text(result.value, margin / result.value), "</b>.");
  if (std::isfinite(margin)) {
    // Rounded down, so that the bound does not shrink.
    const double count = (std::max)(1 / result.interval().upper, 1.0);
    const int place =
        (std::min)(supported_place(count * margin / result.value, place_of(count) - 1), place_of(count));
    const double step = std::pow(10.0, place);
    part.sentences +=
        join(" It could be as high as 1 in ", number_text(std::floor(count / step) * step, place), ".");
  }
  if (result.reliability_index < 0)
    part.sentences += " It is likelier than not, so check which side of the limit was meant.";
  return table_row("td", {"chance", part.cell(result, finest, "the chance")});
}

/// Adds the sentence on what leads to the event.
EVENLY_LAZY std::string rare_figures(const rare_estimate& result, const page_settings& settings,
                                     page_part& part) {
  // An input within this many standard deviations is ordinary.
  constexpr double least_unusual_score = 1;
  constexpr std::size_t most_named = 3;
  constexpr std::size_t most_regions = 6;
  constexpr std::size_t most_dots = 1200;
  const run_table& table = result.table;
  std::string figures;
  for (std::size_t k = 0; k < (std::min)(result.regions.size(), most_regions); ++k)
    figures += region_figure(result.regions[k], settings, result.regions.size() == 1);
  std::size_t leader = 0;
  if (!result.regions.empty()) {
    const failure_region& region = result.regions[0];
    const std::vector<std::size_t> order = unusual_first(region);
    leader = order[0];
    std::string causes;
    for (std::size_t k = 0; k < (std::min)(order.size(), most_named); ++k) {
      const double score = region.scores[order[k]];
      if (std::abs(score) < least_unusual_score) break;
      causes +=
          join(k == 0 ? "" : " and ", name_html(region.names[order[k]]), score < 0 ? " is low" : " is high");
    }
    if (!causes.empty()) part.sentences += join(" In the likeliest such case, ", causes, ".");
    if (result.regions.size() > 1)
      part.sentences +=
          join(" The search found ", counted(result.regions.size(), "way"), " for it to happen.");
  }
  const std::vector<std::size_t> done = internals::results_of(table).runs_with(0);
  if (done.empty()) return figures;
  const std::string& name = table.output_names()[0];
  chart_axis axis = run_spread(table, table.output(name), done).axis();
  for (const double target : settings.targets_of(name)) axis.reach_for(target);
  return figures + scatter_figure(table, settings, table.input_names()[leader], name, axis,
                                  {thinned(done, most_dots), thinned(table.failed(), most_dots)});
}

/// With the inputs' own units, and the threshold as a line, where the user gave no others.
EVENLY_LAZY report_options completed_for(const rare_estimate& result, report_options options) {
  for (std::size_t j = 0; j < result.units.size(); ++j) {
    const std::string& name = result.table.input_names()[j];
    const auto is_named = [&](const named_unit& own) { return own.name == name; };
    if (!result.units[j].empty() && std::none_of(options.units.begin(), options.units.end(), is_named))
      options.units.push_back({name, result.units[j]});
  }
  if (options.targets.empty() && !result.is_level)
    options.targets.push_back({result.table.output_names()[0], result.event.threshold});
  return options;
}

EVENLY_LAZY std::string rare_page(const rare_estimate& result, const report_options& given) {
  const run_table& table = result.table;
  const report_options options = completed_for(result, given);
  const page_settings settings(table, options);
  const std::string search =
      join(counted(table.size(), "run"), ", chosen to find the event, so they are no fair sample.",
           escaped(job_notes(internals::results_of(table))));
  const std::string repeating =
      repeating_section_with(table, table_row("td", {"method", method_text(result.method)}));
  if (table.output_names().empty() || table.size() == 0)
    return framed_page(options, "<p>The search ended before any run gave a result.</p>", search, repeating);
  const std::string& name = table.output_names()[0];
  page_part part;
  std::string rows = rare_answer(result, settings, part);
  if (!result.regions.empty()) {
    const estimate& mean = result.mean_given_failure;
    rows += table_row("td", {"reliability index", number_text(result.reliability_index, -1)});
    rows += table_row(
        "td", {join("mean of ", name_html(name), " in the event"),
               join(with_error_text(mean, place_of(mean.value) - rare_digits), settings.unit_of(name))});
  }
  const std::string figures = rare_figures(result, settings, part);
  if (result.failed_share > 0)
    part.sentences += join(" Runs that gave no result count as the event, and carry roughly ",
                           rounded_text(100 * result.failed_share, 1), "% of its chance.");
  if (result.cancelled) part.sentences += " <b>The search was stopped before its end.</b>";
  return framed_page(options, part.opening(), search,
                     join("<section><h2>The rare event</h2>\n<table class=\"answers\">", rows,
                          "</table>\n<div class=\"charts\">", figures, "</div></section>\n",
                          failures_section(table), repeating));
}

}  // namespace evenly::detail
