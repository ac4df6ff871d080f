#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "evenly/report/detail/number_text.hpp"

namespace evenly::detail {

/// The least of 1, 2 or 5 times a power of ten that is at least `step`.
inline double round_step(double step) {
  // The least power of ten that is a normal double.
  constexpr double least_step = 1e-307;
  const double power = std::pow(10.0, std::floor(std::log10((std::max)(step, least_step))));
  if (step <= power) return power;
  if (step <= 2 * power) return 2 * power;
  if (step <= 5 * power) return 5 * power;
  return 10 * power;
}

struct axis_tick {
  double value;
  std::string label;
};

/// Maps values to shares of a chart's width or height.
struct chart_axis {
  double low = 0;
  double high = 1;
  bool is_logarithmic = false;
  /// It has no ticks between whole numbers.
  bool is_whole = false;
  const char* unit = "";

  /// A value beyond the axis is drawn at its edge. The halves keep the widest range from overflowing.
  double share_of(double value) const {
    return (halved(std::clamp(value, low, high)) - halved(low)) / (halved(high) - halved(low));
  }
  double value_at(double share) const {
    const double half = halved(low) + share * (halved(high) - halved(low));
    return std::clamp(is_logarithmic ? std::exp(2 * half) : 2 * half, low, high);
  }

  bool shows(double value) const { return low <= value && value <= high; }

  /// Makes room for a target, unless that would leave the rest under half of the axis.
  EVENLY_LAZY void reach_for(double value) {
    // Keeps the line off the frame.
    constexpr double share_beyond = 0.04;
    if (is_logarithmic && value <= 0) return;
    const double range = halved(high) - halved(low);
    const double share = (halved(value) - halved(low)) / range;
    if ((share >= 0 && share <= 1) || share < -1 || share > 2) return;
    const double half = halved(value) + (share < 0 ? -share_beyond : share_beyond) * range;
    const double end = std::clamp(is_logarithmic ? std::exp(2 * half) : 2 * half, -DBL_MAX, DBL_MAX);
    low = (std::min)(low, end);
    high = (std::max)(high, end);
  }

  /// As many as fit in `room`, if a label takes `gap`, and `per_character` for each character.
  EVENLY_LAZY std::vector<axis_tick> ticks(double room, double gap, double per_character) const {
    const double half_range = halved(high) - halved(low);
    // From halves to the units of a step, which on a log scale are powers of ten.
    const double range_unit = is_logarithmic ? 2 / std::log(10.0) : 2;
    const double least_step = is_whole || is_logarithmic ? 1 : 0;
    std::vector<axis_tick> found;
    for (int count = most_steps; count > 1; --count) {
      const double step = (std::max)(round_step(half_range / count * range_unit), least_step);
      std::vector<axis_tick> fewer = ticks_every(step);
      // One tick would give no scale.
      if (fewer.size() < 2 && found.size() >= 2) return {found.front(), found.back()};
      found = std::move(fewer);
      std::size_t longest = 0;
      for (const axis_tick& tick : found) longest = (std::max)(longest, tick.label.size());
      const double room_per_tick = room * (step / range_unit / half_range);
      if (gap + per_character * static_cast<double>(longest) <= room_per_tick) break;
    }
    return found;
  }

 private:
  /// More ticks would make values easier to read off, and crowd a small chart.
  static constexpr int most_steps = 7;
  /// In steps. It keeps a tick that lies on an end of the axis but for rounding.
  static constexpr double tick_slack = 1e-9;

  double halved(double value) const { return (is_logarithmic ? std::log(value) : value) / 2; }

  EVENLY_LAZY std::vector<axis_tick> ticks_every(double step) const {
    const double start = is_logarithmic ? std::log10(low) : low;
    const double end = is_logarithmic ? std::log10(high) : high;
    // The first and last ticks, as multiples of the step.
    const double first = std::ceil(start / step - tick_slack);
    const double last = std::floor(end / step + tick_slack);
    std::vector<axis_tick> found;
    for (int k = 0; k < last - first + 1; ++k) {
      const double value = is_logarithmic ? std::pow(10.0, (first + k) * step) : (first + k) * step;
      found.push_back({value, number_text(value, place_of(is_logarithmic ? value : step) - 1) + unit});
    }
    return found;
  }
};

/// From `low` to `high` with a margin, so that no mark sits on the frame and the range is never empty.
EVENLY_LAZY chart_axis padded_axis(double low, double high, bool is_whole) {
  constexpr double range_per_margin = 25;
  // A smaller margin would be lost in rounding beside the values, or come near to underflow.
  constexpr double least_relative_margin = 1e-14;
  constexpr double least_margin = 1e-305;
  // The bar of a whole number reaches half way to the next.
  constexpr double least_whole_margin = 0.5;

  const double size = (std::max)(std::abs(low), std::abs(high));
  // Dividing first keeps the widest range from overflowing.
  double margin = (std::max)(high / range_per_margin - low / range_per_margin, least_relative_margin * size);
  if (low == high) margin = size > 0 ? size / 2 : 1;
  margin = (std::max)(margin, is_whole ? least_whole_margin : least_margin);
  return {.low = (std::max)(low - margin, -DBL_MAX),
          .high = (std::min)(high + margin, DBL_MAX),
          .is_whole = is_whole};
}

}  // namespace evenly::detail
