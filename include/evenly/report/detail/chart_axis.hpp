#pragma once

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "evenly/report/detail/markup.hpp"

namespace evenly::detail {

/// The least of 1, 2 or 5 times a power of ten that is at least `step`.
inline double round_step(double step) {
  const double power = std::pow(10.0, std::floor(std::log10((std::max)(step, 1e-307))));
  return power * (step <= power ? 1 : step <= 2 * power ? 2 : step <= 5 * power ? 5 : 10);
}

struct axis_tick {
  double value;
  std::string label;
};

/// Maps values to shares of a chart's width or height.
struct chart_axis {
  double low = 0, high = 1;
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

  /// As many as fit in `room`, if a label takes `gap`, and `per_character` for each character.
  EVENLY_LAZY std::vector<axis_tick> ticks(double room, double gap, double per_character) const {
    const double half_range = halved(high) - halved(low),
                 range_unit = is_logarithmic ? 2 / std::log(10.0) : 2;
    std::vector<axis_tick> found;
    for (int count = 7; count > 1; --count) {
      const double step =
          (std::max)(round_step(half_range / count * range_unit), is_whole || is_logarithmic ? 1.0 : 0.0);
      std::vector<axis_tick> fewer = ticks_every(step);
      // One tick would give no scale.
      if (fewer.size() < 2 && found.size() >= 2) return {found.front(), found.back()};
      found = std::move(fewer);
      std::size_t longest = 0;
      for (const axis_tick& tick : found) longest = (std::max)(longest, tick.label.size());
      if (gap + per_character * static_cast<double>(longest) <= room * (step / range_unit / half_range))
        break;
    }
    return found;
  }

 private:
  double halved(double value) const { return (is_logarithmic ? std::log(value) : value) / 2; }

  EVENLY_LAZY std::vector<axis_tick> ticks_every(double step) const {
    const double start = is_logarithmic ? std::log10(low) : low,
                 end = is_logarithmic ? std::log10(high) : high;
    const double first = std::ceil(start / step - 1e-9), count = std::floor(end / step + 1e-9) - first + 1;
    const int digits =
        is_logarithmic ? 1
                       : 2 + static_cast<int>(std::log10((std::max)(std::abs(low), std::abs(high)) / step));
    std::vector<axis_tick> found;
    for (int k = 0; k < count; ++k) {
      const double value = is_logarithmic ? std::pow(10.0, (first + k) * step) : (first + k) * step;
      found.push_back({value, rounded_text(value, digits) + unit});
    }
    return found;
  }
};

/// From `low` to `high` with a margin, so that no mark sits on the frame and the range is never empty.
EVENLY_LAZY chart_axis padded_axis(double low, double high, bool is_whole) {
  const double size = (std::max)(std::abs(low), std::abs(high));
  const double margin =
      low == high ? (size > 0 ? size / 2 : 1) : (std::max)(high / 25 - low / 25, 1e-14 * size);
  const double least = is_whole ? 0.5 : 1e-305;
  return {(std::max)(low - (std::max)(margin, least), -DBL_MAX),
          (std::min)(high + (std::max)(margin, least), DBL_MAX), false, is_whole};
}

}  // namespace evenly::detail
