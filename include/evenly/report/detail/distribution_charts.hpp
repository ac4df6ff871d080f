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

/// The chance of passing a target, for its line.
struct target_chance {
  double value;
  estimate above;
};

/// Returns sentences for the caption.
EVENLY_LAZY std::string add_targets(chart& picture, const std::vector<target_chance>& targets) {
  std::string caption;
  for (const target_chance& target : targets)
    caption += picture.add_target(target.value, join(rough_percent(target.above), " above"));
  return caption;
}

struct histogram_bar {
  double from;
  double to;
  double percent;
};

/// A bar for each value of a discrete output.
EVENLY_LAZY std::vector<histogram_bar> value_bars(const run_spread& spread, const chart_axis& axis) {
  const std::vector<observation>& values = spread.values();
  // Half of a bar's width, as a share of the axis. Bars leave a fifth of the least gap between values open,
  // unless they would be too thin to see, or so wide as to pass for a range.
  constexpr double half_per_gap = 0.4;
  constexpr double least_half = 0.004;
  constexpr double most_half = 0.035;
  double half = most_half;
  for (std::size_t k = 1; k < values.size(); ++k) {
    const double gap = axis.share_of(values[k].value) - axis.share_of(values[k - 1].value);
    half = std::clamp(half_per_gap * gap, least_half, half);
  }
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
  // More bars show more shape and more noise, and the best balance grows as the cube root of the runs.
  constexpr double bars_per_cube_root = 3;
  constexpr double least_bars = 4;
  constexpr double most_bars = 50;
  // Over a wider range, one whole number more or less in a bar cannot show.
  constexpr double widest_whole_range = 1e9;
  // It keeps rounding from adding a bar at the very end.
  constexpr double end_slack = 1e-9;

  const double wanted_bars = std::round(bars_per_cube_root * std::cbrt(static_cast<double>(runs)));
  // Both are shares of the axis.
  double width = 1 / std::clamp(wanted_bars, least_bars, most_bars);
  double start = 0;
  const double range = axis.high - axis.low;
  if (axis.is_whole && range < widest_whole_range) {
    // The edges fall half way between whole numbers.
    width = std::ceil(width * range) / range;
    start = (std::floor(axis.low - 0.5) + 0.5 - axis.low) / range;
  }
  std::vector<histogram_bar> bars;
  for (int k = 0; start + k * width < 1 - end_slack; ++k) {
    bars.push_back({axis.value_at(start + k * width), axis.value_at(start + (k + 1) * width), 0});
  }
  for (const observation& each : spread.values()) {
    const auto place = static_cast<std::size_t>((axis.share_of(each.value) - start) / width);
    bars[(std::min)(place, bars.size() - 1)].percent += 100 * each.weight;
  }
  return bars;
}

EVENLY_LAZY std::string histogram_figure(const std::string& name, const run_spread& spread,
                                         const chart_axis& axis, const std::vector<target_chance>& targets,
                                         std::size_t runs) {
  // The tallest bar stays clear of the top, and that of a rare value is still over a pixel high.
  constexpr double headroom = 1.08;
  constexpr double tallest_over_shortest = 120;
  const std::vector<histogram_bar> bars =
      spread.is_discrete() ? value_bars(spread, axis) : range_bars(spread, axis, runs);
  double tallest = 1;
  for (const histogram_bar& bar : bars) tallest = (std::max)(tallest, bar.percent);
  chart picture(axis, {.high = (std::min)(headroom * tallest, 100.0), .unit = "%"});
  std::string data;
  for (const histogram_bar& bar : bars) {
    if (!(bar.percent > 0)) continue;
    const double shown = (std::max)(bar.percent, tallest / tallest_over_shortest);
    data += join("M", picture.point(bar.from, 0), "V", picture.y(shown), "H", picture.x(bar.to), "V",
                 picture.y(0), "z");
  }
  picture.add_path("bar", data);
  const std::string off_chart = add_targets(picture, targets);
  return picture.figure("Histogram", "chance", name,
                        join("Where the runs fell: taller bars are likelier values. With few runs the bars "
                             "are rough, and the figures are surer.",
                             spread.outlier_text(axis), off_chart));
}

/// Evenly along the axis, and on both sides of each step.
EVENLY_LAZY std::vector<double> curve_thresholds(const run_spread& spread, const chart_axis& axis) {
  // More make a smoother curve, and each costs an estimate of a chance.
  constexpr int segments = 48;
  std::vector<double> thresholds = {axis.low, axis.high};
  const auto add_step = [&](double value) {
    thresholds.push_back(std::nextafter(value, axis.low));
    thresholds.push_back(value);
  };
  if (spread.is_discrete()) {
    for (const observation& each : spread.values()) add_step(each.value);
  } else {
    for (int k = 1; k < segments; ++k) thresholds.push_back(axis.value_at(static_cast<double>(k) / segments));
    for (const double value : spread.repeated()) add_step(value);
  }
  std::sort(thresholds.data(), thresholds.data() + thresholds.size());
  return thresholds;
}

/// The data of two paths.
struct cumulative_paths {
  std::string curve;
  std::string band;
};

EVENLY_LAZY cumulative_paths cumulative_on(const chart& picture, const chart_axis& axis,
                                           const analysis& output, const run_spread& spread) {
  std::string curve;
  std::string upper_edge;
  std::string lower_edge;
  double level = 0;
  for (const double threshold : curve_thresholds(spread, axis)) {
    const estimate beyond = output.exceedance(threshold);
    const confidence_interval band =
        beyond.has_error_bar() ? beyond.interval() : confidence_interval{beyond.value, beyond.value};
    // Each chance is estimated by itself, but the curve must not fall.
    level = (std::max)(level, 100 * (1 - beyond.value));
    curve += join(curve.empty() ? "M" : "L", picture.point(threshold, level));
    upper_edge += join(upper_edge.empty() ? "M" : "L",
                       picture.point(threshold, (std::max)(level, 100 * (1 - band.lower))));
    lower_edge.insert(0, join("L", picture.point(threshold, 100 * (1 - band.upper))));
  }
  return {curve, join(upper_edge, lower_edge, "z")};
}

EVENLY_LAZY std::string cumulative_figure(const std::string& name, const analysis& output,
                                          const run_spread& spread, const chart_axis& axis,
                                          const std::vector<target_chance>& targets,
                                          const std::vector<double>& percentiles) {
  chart picture(axis, {.high = 100, .unit = "%"});
  const cumulative_paths paths = cumulative_on(picture, axis, output, spread);
  picture.add_path("band", paths.band);
  picture.add_path("curve", paths.curve);
  std::string marks;
  for (const double p : percentiles) {
    const estimate level = output.quantile(p);
    marks += join("M", picture.point(level.value, 100 * p), "h0");
    picture.add_label(level.value, 100 * p,
                      join(percentile_name(p), " ", rough_text(level, spread.finest_place())));
  }
  std::string off_chart;
  for (const target_chance& target : targets) off_chart += picture.add_target(target.value, "");
  picture.add_path("mark", marks);
  return picture.figure(
      "Cumulative curve", "chance of this value or less", name,
      join(output.mean().has_error_bar() ? "The band is the 95% confidence interval at each value."
                                         : "These runs give no band.",
           off_chart));
}

}  // namespace evenly::detail
