#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>
#include <ostream>
#include <sstream>
#include <stdexcept>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/checks.hpp"
#include "evenly/detail/student.hpp"

namespace evenly {

struct confidence_interval {
  double lower = 0;
  double upper = 0;

  bool contains(double x) const { return lower <= x && x <= upper; }
};

/// A value with an error bar from independent replicates.
struct estimate {
  double value = 0;
  /// NaN when there is no error bar.
  double standard_error = std::numeric_limits<double>::quiet_NaN();
  /// How many times the model ran.
  std::uint64_t evaluations = 0;
  /// Of the Student t interval: one less than the replicates.
  std::uint64_t degrees_of_freedom = 0;
  /// The progress callback stopped the work. The value is from the replicates that were finished, or NaN.
  bool cancelled = false;

  bool has_error_bar() const { return degrees_of_freedom > 0; }

  double half_width(double level = 0.95) const {
    detail::check_open_probability("estimate::interval", "level", level);
    if (!has_error_bar()) {
      detail::refuse<std::logic_error>(
          "estimate::interval",
          "an error bar needs two finished replicates; estimate with .replicates = 2 or more");
    }
    return standard_error * detail::student_critical_value(degrees_of_freedom, level);
  }

  confidence_interval interval(double level = 0.95) const {
    const double half = half_width(level);
    return {value - half, value + half};
  }
};

inline std::ostream& operator<<(std::ostream& out, const confidence_interval& interval) {
  return out << '[' << interval.lower << ", " << interval.upper << ']';
}

/// Prints "17.6296 +/- 0.0012 (95% confidence, 4096 evaluations)", with as many digits as the error bar
/// supports.
inline std::ostream& operator<<(std::ostream& out, const estimate& result) {
  std::ostringstream text;
  text.imbue(out.getloc());
  text.precision(out.precision());
  const double half = result.has_error_bar() ? result.half_width() : 0;
  if (half > 0 && std::isfinite(half) && std::isfinite(result.value)) {
    const auto magnitude = [](double x) { return static_cast<int>(std::floor(std::log10(x))); };
    const int first_place = magnitude((std::max)(std::abs(result.value), half));
    const int last_place = (std::max)(magnitude(half) - 1, first_place - 16);
    const bool plain = first_place >= -5 && first_place < 12;
    text << (plain ? std::fixed : std::scientific);
    text.precision(plain ? (std::max)(0, -last_place) : first_place - last_place);
    text << result.value;
    if (!plain) text.precision(1);
  } else {
    text << result.value;
  }
  if (result.has_error_bar()) text << " +/- " << half;
  text << (result.has_error_bar() ? " (95% confidence, " : " (no error bar, ") << result.evaluations
       << (result.evaluations == 1 ? " evaluation" : " evaluations")
       << (result.cancelled ? ", cancelled)" : ")");
  return out << text.str();
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
