#pragma once

// Programs often write a number such as -999 or 1e100 for a run that failed. Distance alone does not tell it
// from a long tail, but a tail seldom ends on just such a number. So a value that is both far off and a usual
// code is refused, and one that is only far off is named.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>

#include "evenly/runs/detail/input_check.hpp"

namespace evenly::detail {

/// A code may have been kept as a `float`.
inline bool is_code(double value, double code) {
  if (code == std::floor(code) && std::abs(code) <= 0x1p31) return value == code;
  return std::isfinite(code) && std::abs(value - code) <= float_rounding * std::abs(code);
}

/// Nines, a huge power of ten, the end of a type's range, or netCDF's fill value.
inline bool is_usual_code(double value) {
  constexpr double least_nines = 999;
  constexpr double least_power_of_ten = 1e9;
  // The ends of the ranges are often printed to six digits.
  constexpr double printed_rounding = 1e-5;
  const double size = std::abs(value);
  if (value == -99 || value == -32768 || value == -32767) return true;
  if (!(size >= least_nines)) return false;
  for (const double end : {0x1p31, 0x1p63, 9.96921e36, 0x1p128, (std::numeric_limits<double>::max)()}) {
    if (std::abs(size - end) <= printed_rounding * end) return true;
  }
  const double power = std::pow(10.0, std::round(std::log10(size)));
  if (size >= least_power_of_ten && is_code(size, power)) return true;
  for (const double shortfall : {1e-3, 1e-4, 1e-5, 1e-6, 1e-7, 1e-8, 1e-9}) {
    const bool has_no_zeros = power * shortfall < 2 || size >= least_power_of_ten;
    if (has_no_zeros && std::abs(size / power + shortfall - 1) <= spreadsheet_rounding) return true;
  }
  return false;
}

/// Of the values that were added. NaN is passed over.
struct seen_values {
  double least = HUGE_VAL;
  double most = -HUGE_VAL;
  std::size_t count = 0;

  void add(double value) {
    if (std::isnan(value)) return;
    least = (std::min)(least, value);
    most = (std::max)(most, value);
    ++count;
  }
  double width() const { return most - least; }
  double distance(double value) const { return (std::max)(least - value, value - most); }
};

struct suspect_value {
  enum class verdict { none, far_off, code };

  verdict found = verdict::none;
  double value = 0;
  seen_values others = {};
};

EVENLY_LAZY suspect_value code_among(std::span<const double> values, double end) {
  if (!is_usual_code(end)) return {};
  seen_values others;
  for (const double value : values) {
    if (!is_usual_code(value)) others.add(value);
  }
  if (others.count == 0) return {};
  const bool is_lone_negative = end < 0 && others.least >= 0;
  if (!is_lone_negative && others.distance(end) <= others.width()) return {};
  // A loss of either 0 or 999 is a fair result.
  constexpr double largest_price = 1e9;
  const bool may_be_price = others.width() == 0 && others.count > 1 && end > 0 && end <= largest_price;
  return {may_be_price ? suspect_value::verdict::far_off : suspect_value::verdict::code, end, others};
}

EVENLY_LAZY suspect_value outlier_among(std::span<const double> values, double end) {
  // In widths of the others. Even a Cauchy sample's end is so far off in under 1 file of 1,000.
  constexpr double far_widths = 1000;
  // A code is typed by someone, so it has one digit as a rule, which a tail's end has not.
  constexpr double far_widths_if_round = 10;
  constexpr std::size_t least_others = 3;
  seen_values others;
  for (const double value : values) {
    if (value != end) others.add(value);
  }
  if (others.count < least_others || others.width() == 0) return {};
  const double digits = end == 0 ? 0 : end / std::pow(10.0, std::floor(std::log10(std::abs(end))));
  const bool is_round = std::abs(digits - std::round(digits)) <= spreadsheet_rounding;
  if (others.distance(end) <= (is_round ? far_widths_if_round : far_widths) * others.width()) return {};
  return {suspect_value::verdict::far_off, end, others};
}

EVENLY_LAZY suspect_value find_suspect(std::span<const double> values) {
  seen_values all;
  for (const double value : values) all.add(value);
  if (all.count == 0) return {};
  for (const suspect_value& suspect : {code_among(values, all.least), code_among(values, all.most),
                                       outlier_among(values, all.least), outlier_among(values, all.most)}) {
    if (suspect.found != suspect_value::verdict::none) return suspect;
  }
  return {};
}

}  // namespace evenly::detail
