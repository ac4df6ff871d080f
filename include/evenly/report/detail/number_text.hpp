#pragma once

// Every number on a page is written by `number_text`, down to a place: the power of ten of its last digit.
// The rest of this file chooses that place, from an error bar and from how finely the quantity matters.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <string>

#include "evenly/detail/error.hpp"
#include "evenly/estimate/estimate.hpp"

namespace evenly::detail {

/// Finer than any digit of a double.
inline constexpr int no_place = -400;

/// Of the first digit.
EVENLY_OUT_OF_LINE inline int place_of(double value) {
  return value != 0 && std::isfinite(value) ? static_cast<int>(std::floor(std::log10(std::abs(value))))
                                            : no_place;
}

/// In any locale, with commas between thousands, and with no exponent where that is as easy to read.
EVENLY_LAZY std::string number_text(double value, int place, bool keeps_zeros = false) {
  // Outside these places, zeros are too many to count by eye.
  constexpr int least_plain_place = -6;
  constexpr int greatest_plain_place = 11;
  // Later digits of a double may be noise.
  constexpr int most_places_after_first = 14;
  if (std::isnan(value)) return "none";
  if (std::isinf(value)) return value > 0 ? "&infin;" : "-&infin;";
  if (value == 0) return "0";
  place = (std::max)(place, place_of(value) - most_places_after_first);
  if (place > 0 || place > place_of(value)) {
    const double step = std::pow(10.0, place);
    const double rounded = std::round(value / step) * step;
    if (rounded == 0) return "0";
    if (std::isfinite(rounded)) value = rounded;
  }
  const int first = place_of(value);
  const bool is_plain = least_plain_place <= first && first <= greatest_plain_place;
  std::array<char, 64> buffer{};
  const char* const end = std::to_chars(buffer.data(), buffer.data() + buffer.size(), std::abs(value),
                                        is_plain ? std::chars_format::fixed : std::chars_format::scientific,
                                        (std::max)(0, is_plain ? -place : first - place))
                              .ptr;
  std::string text(buffer.data(), static_cast<std::size_t>(end - buffer.data()));
  const std::size_t digits_end = (std::min)(text.find('e'), text.size());
  const std::size_t point = (std::min)(text.find('.'), digits_end);
  if (!keeps_zeros && point < digits_end) {
    const std::size_t last = text.find_last_not_of('0', digits_end - 1);
    const std::size_t cut = last == point ? point : last + 1;
    text.erase(cut, digits_end - cut);
  }
  for (std::size_t at = point; at > 3; at -= 3) text.insert(at - 3, ",");
  return join(value < 0 ? "-" : "", text);
}

/// To so many significant digits.
EVENLY_LAZY std::string rounded_text(double value, int digits) {
  return number_text(value, place_of(value) + 1 - digits);
}

/// A number that the user gave, or a count.
EVENLY_LAZY std::string given_text(double value) { return number_text(value, no_place); }

/// "1 run", "2,000 runs".
EVENLY_LAZY std::string counted(std::size_t count, const char* noun) {
  return join(given_text(static_cast<double>(count)), " ", noun, count == 1 ? "" : "s");
}

/// "P80".
EVENLY_LAZY std::string percentile_name(double share) { return join("P", given_text(100 * share)); }

/// An error or a bound must not shrink by rounding.
EVENLY_LAZY std::string rounded_up_text(double value, int place, bool keeps_zeros = false) {
  const double step = std::pow(10.0, place);
  return number_text(step > 0 ? std::ceil(value / step) * step : value, place, keeps_zeros);
}

/// Infinite if there is no error bar.
EVENLY_LAZY double margin_of(const estimate& result) {
  return result.has_error_bar() && !std::isnan(result.standard_error) ? result.half_width() : HUGE_VAL;
}

/// The last place that a sentence may show, where the truth may be `margin` away. With no bound on that, it
/// is the first place of the quantity's range.
inline int supported_place(double margin, int finest) {
  return std::isfinite(margin) ? (std::max)(place_of(2 * margin), finest) : finest + 2;
}

/// For a sentence. `finest` is the last place that matters: the third digit of the quantity's range.
EVENLY_LAZY std::string rough_text(const estimate& result, int finest) {
  return number_text(result.value, supported_place(margin_of(result), finest));
}

/// For a table: "1,834 &plusmn; 12".
EVENLY_LAZY std::string with_error_text(const estimate& result, int finest, double scale = 1,
                                        const char* sign = "") {
  if (std::isnan(result.value)) return "none";
  const double value = scale * result.value;
  const double margin = scale * margin_of(result);
  if (!result.has_error_bar()) return join(number_text(value, finest), sign, " (no error bar)");
  if (std::isinf(margin)) {
    const confidence_interval range = result.interval();
    const bool has_lower = std::isfinite(range.lower);
    const double bound = has_lower ? range.lower : range.upper;
    return join(number_text(value, finest), sign, " (",
                std::isfinite(bound)
                    ? join(has_lower ? "at least " : "at most ", number_text(scale * bound, finest), sign)
                    : "no bound",
                ")");
  }
  // The error keeps a second digit while its first is 1, so that rounding it up adds little.
  const int place = (std::max)(place_of(margin / 2), finest);
  return join(number_text(value, place, margin > 0), sign, " &plusmn; ",
              rounded_up_text(margin, place, true));
}

/// Two digits of the rarer side, and never less than whole per cents.
inline int finest_percent_place(double chance) {
  const double rarer = 100 * (std::min)(chance, 1 - chance);
  return rarer > 0 ? (std::min)(place_of(rarer) - 1, 0) : no_place;
}

EVENLY_LAZY std::string percent_with_error(const estimate& chance) {
  return with_error_text(chance, (std::min)(finest_percent_place(chance.value), -1), 100, "%");
}

/// For a sentence: "about 12%". One that would round to 0 or 100% is given by its bound.
EVENLY_LAZY std::string rough_percent(const estimate& chance) {
  const double margin = 100 * margin_of(chance);
  if (!std::isfinite(margin)) return join("perhaps ", number_text(100 * chance.value, 1), "%");
  const int place = (std::min)(supported_place(margin, finest_percent_place(chance.value)), 1);
  const double rarer = 100 * (std::min)(chance.value, 1 - chance.value);
  if (margin == 0 || rarer >= std::pow(10.0, place))
    return join("about ", number_text(100 * chance.value, place), "%");
  const int first = (std::min)(place_of(rarer + margin), 1);
  const double step = std::pow(10.0, first);
  const double bound = (std::min)(std::ceil((rarer + margin) / step) * step, 100.0);
  return chance.value < 0.5 ? join("under ", number_text(bound, first), "%")
                            : join("over ", number_text(100 - bound, first), "%");
}

inline estimate opposite_chance(estimate chance) {
  chance.value = 1 - chance.value;
  return chance;
}

}  // namespace evenly::detail
