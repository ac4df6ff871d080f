#pragma once

// The runs as dots: an output against an input, or against its fit.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "evenly/analysis/analysis.hpp"
#include "evenly/report/detail/chart.hpp"
#include "evenly/report/detail/page_settings.hpp"
#include "evenly/report/detail/run_spread.hpp"

namespace evenly::detail {

/// About `most` of the runs. They are picked by a hash, since every k-th point of an even design lies in a
/// stripe.
EVENLY_LAZY std::vector<std::size_t> thinned(const std::vector<std::size_t>& runs, std::size_t most) {
  std::vector<std::size_t> kept;
  for (const std::size_t run : runs) {
    if (mix(run + golden_step) % runs.size() < most) kept.push_back(run);
  }
  return kept;
}

EVENLY_LAZY std::string dots(const chart& picture, std::span<const double> across, std::span<const double> up,
                             std::span<const std::size_t> runs) {
  std::string data;
  for (const std::size_t run : runs) {
    if (!std::isnan(up[run])) data += join("M", picture.point(across[run], up[run]), "h0");
  }
  return data;
}

/// The runs that one output's scatter plots show.
struct plotted_runs {
  std::vector<std::size_t> done;
  std::vector<std::size_t> failed;
};

EVENLY_LAZY std::string scatter_figure(const run_table& table, const page_settings& settings,
                                       const std::string& input, const std::string& output,
                                       const chart_axis& up, const plotted_runs& runs) {
  std::vector<std::size_t> both = runs.done;
  both.insert(both.end(), runs.failed.begin(), runs.failed.end());
  const std::span<const double> values = table.input(input);
  const run_spread spread(table, values, both);
  const chart_axis across = spread.axis();
  chart picture(across, up);
  picture.add_path("dot", dots(picture, values, table.output(output), runs.done));
  std::string crosses;
  for (const std::size_t run : runs.failed)
    crosses += join("M", picture.point(values[run], up.low), "m-3 -9l6 6m0 -6l-6 6");
  picture.add_path("cross", crosses);
  std::string caption = join(crosses.empty() ? "" : "Crosses mark failed runs.", spread.outlier_text(across));
  for (const double target : settings.targets_of(output)) caption += picture.add_level(target);
  return picture.figure("The output against an input", settings.label_of(output), settings.label_of(input),
                        caption);
}

EVENLY_LAZY std::string fit_figure(const analysis& result, const page_settings& settings,
                                   const std::string& output, const chart_axis& axis,
                                   const plotted_runs& runs) {
  const fitted_model fit = result.fit();
  chart picture(axis, axis);
  picture.add_path("dot", dots(picture, result.table().output(output), fit.held_out(), runs.done));
  picture.add_path("rule",
                   join("M", picture.point(axis.low, axis.low), "L", picture.point(axis.high, axis.high)));
  const double missed = 100 * fit.unexplained();
  return picture.figure(
      "The fit against held-out runs", "as the fit predicts it", settings.label_of(output),
      join("The swings and shares come from a formula fitted to the runs. Each dot is a run that it did not "
           "see, and "
           "lies on the line if it is right. It leaves ",
           missed < 0.01 ? "under 0.01" : rounded_text(missed, 2), "% of the variance unexplained."));
}

}  // namespace evenly::detail
