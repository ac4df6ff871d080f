#pragma once

// The pictures of one output's distribution.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/analysis/analysis.hpp"
#include "evenly/report/detail/chart.hpp"
#include "evenly/report/detail/run_spread.hpp"

namespace evenly::detail {

struct histogram_bar {
  double from, to, percent;
};

/// A bar for each value of a discrete output.
EVENLY_LAZY std::vector<histogram_bar> value_bars(const run_spread& spread, const chart_axis& axis) {
  const std::vector<observation>& values = spread.values();
  double half = 0.035;
  for (std::size_t k = 1; k < values.size(); ++k)
    half =
        std::clamp(0.4 * (axis.share_of(values[k].value) - axis.share_of(values[k - 1].value)), 0.004, half);
  std::vector<histogram_bar> bars(values.size());
  for (std::size_t k = 0; k < values.size(); ++k) {
    const double centre = axis.share_of(values[k].value);
    bars[k] = {axis.value_at(centre - half), axis.value_at(centre + half), 100 * values[k].weight};
  }
  return bars;
}

/// Bars of equal width. Those of whole numbers each hold as many of them, or they would show a false pattern.
EVENLY_LAZY std::vector<histogram_bar> range_bars(const run_spread& spread, const chart_axis& axis,
                                                  std::size_t runs) {
  double width = 1 / std::clamp(std::round(3 * std::cbrt(static_cast<double>(runs))), 4.0, 50.0), start = 0;
  if (const double range = axis.high - axis.low; axis.is_whole && range < 1e9) {
    width = std::ceil(width * range) / range;
    start = (std::floor(axis.low - 0.5) + 0.5 - axis.low) / range;
  }
  std::vector<histogram_bar> bars;
  for (double k = 0; start + k * width < 1 - 1e-9;
       k += 1)  // NOLINT(*FloatLoopCounter,*flp30*): whole numbers
    bars.push_back({axis.value_at(start + k * width), axis.value_at(start + (k + 1) * width), 0});
  for (const observation& each : spread.values())
    bars[(std::min)(static_cast<std::size_t>((axis.share_of(each.value) - start) / width), bars.size() - 1)]
        .percent += 100 * each.weight;
  return bars;
}

EVENLY_LAZY std::string histogram_figure(const std::string& name, const run_spread& spread,
                                         std::size_t runs) {
  const chart_axis axis = spread.axis();
  const std::vector<histogram_bar> bars =
      spread.is_discrete() ? value_bars(spread, axis) : range_bars(spread, axis, runs);
  double tallest = 1;
  for (const histogram_bar& bar : bars) tallest = (std::max)(tallest, bar.percent);
  chart picture(axis, {.high = (std::min)(1.08 * tallest, 100.0), .unit = "%"});
  std::string data;
  for (const histogram_bar& bar : bars) {
    // A rare value still shows.
    if (bar.percent > 0)
      data += join("M", picture.point(bar.from, 0), "V", picture.y((std::max)(bar.percent, tallest / 120)),
                   "H", picture.x(bar.to), "V", picture.y(0), "z");
  }
  picture.add_path("bar", data);
  return picture.figure("Histogram", "chance", name,
                        "Where the runs fell: taller bars are likelier values." + spread.outlier_text());
}

/// Evenly along the axis, and on both sides of each step.
EVENLY_LAZY std::vector<observation> curve_thresholds(const run_spread& spread, const chart_axis& axis) {
  std::vector<observation> thresholds = {{axis.low, 0}, {axis.high, 0}};
  const auto add_step = [&](double value) {
    thresholds.push_back({std::nextafter(value, axis.low), 0}), thresholds.push_back({value, 0});
  };
  if (spread.is_discrete()) {
    for (const observation& each : spread.values()) add_step(each.value);
  } else {
    for (int k = 1; k < 48; ++k) thresholds.push_back({axis.value_at(k / 48.0), 0});
    for (const double value : spread.repeated()) add_step(value);
  }
  sort(thresholds);
  return thresholds;
}

EVENLY_LAZY std::string cumulative_figure(const std::string& name, const analysis& output,
                                          const run_spread& spread) {
  const chart_axis axis = spread.axis();
  chart picture(axis, {.high = 100, .unit = "%"});
  std::string curve, upper_edge, lower_edge, marks;
  double level = 0;
  for (const observation& threshold : curve_thresholds(spread, axis)) {
    const estimate beyond = output.exceedance(threshold.value);
    const confidence_interval band =
        beyond.has_error_bar() ? beyond.interval() : confidence_interval{beyond.value, beyond.value};
    level = (std::max)(level, 100 * (1 - beyond.value));
    curve += join(curve.empty() ? "M" : "L", picture.point(threshold.value, level));
    upper_edge += join(upper_edge.empty() ? "M" : "L",
                       picture.point(threshold.value, (std::max)(level, 100 * (1 - band.lower))));
    lower_edge.insert(0, join("L", picture.point(threshold.value, 100 * (1 - band.upper))));
  }
  picture.add_path("band", join(upper_edge, lower_edge, "z"));
  picture.add_path("curve", curve);
  for (const int percent : {5, 50, 95}) {
    const double value = output.quantile(percent / 100.0).value;
    marks += join("M", picture.point(value, percent), "h0");
    picture.add_label(value, percent, join("P", percent, " ", rounded_text(value, spread.digits() - 1)));
  }
  picture.add_path("mark", marks);
  return picture.figure(
      "Cumulative curve", "chance of this value or less", name,
      join("P95 is the value that 95% of outcomes do not pass. ",
           output.mean().has_error_bar() ? "The band is the 95% confidence interval at each value."
                                         : "These runs give no band."));
}

}  // namespace evenly::detail
