#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/simd/lanes.hpp"

namespace evenly {

/// The unit interval cut into strata, which may have different widths.
class partition {
 public:
  /// The breakpoints rise from 0 to 1.
  explicit partition(std::vector<double> breakpoints) : breakpoints_(std::move(breakpoints)) {
    if (breakpoints_.size() < 2 || breakpoints_.front() != 0 || breakpoints_.back() != 1) {
      detail::refuse("partition", "the breakpoints ", std::span(breakpoints_),
                     " do not run from 0 to 1; include both ends");
    }
    for (std::size_t k = 0; k < strata(); ++k) {
      if (width(k) > 0) continue;
      detail::refuse("partition", "breakpoint ", k + 1, " is ", breakpoints_[k + 1], " after ",
                     breakpoints_[k], "; make each larger than the one before");
    }
  }
  partition(std::initializer_list<double> breakpoints) : partition(std::vector<double>(breakpoints)) {}

  static partition equal(std::size_t strata) {
    detail::check_count("partition::equal", "strata", strata, 1, detail::max_dimension);
    std::vector<double> breakpoints(strata + 1);
    for (std::size_t k = 0; k <= strata; ++k)
      breakpoints[k] = static_cast<double>(k) / static_cast<double>(strata);
    partition result(std::move(breakpoints));
    result.is_equal_ = true;
    return result;
  }

  const std::vector<double>& breakpoints() const { return breakpoints_; }
  std::size_t strata() const { return breakpoints_.size() - 1; }
  double width(std::size_t k) const { return breakpoints_.at(k + 1) - breakpoints_[k]; }

  /// The width of stratum k over that of an equal one. It is exactly 1 for `equal`, so that rounding adds no
  /// noise to a model with a large offset.
  double weight(std::size_t k) const { return is_equal_ ? 1 : width(k) * static_cast<double>(strata()); }

 private:
  std::vector<double> breakpoints_;
  bool is_equal_ = false;
};

namespace detail {

template <std::floating_point Real>
void check_resolution(std::string_view function, const partition& strata) {
  const std::vector<double>& b = strata.breakpoints();
  for (std::size_t k = 0; k < strata.strata(); ++k) {
    if (static_cast<Real>(b[k]) < static_cast<Real>(b[k + 1])) continue;
    refuse(function, "float cannot tell breakpoint ", b[k], " from ", b[k + 1], "; use double");
  }
}

/// The point a fraction of the way through stratum k.
template <std::floating_point Real>
Real place_in_stratum(const partition& strata, std::size_t k, double fraction) {
  double offset = fraction * strata.width(k);
  settle(offset);
  return static_cast<Real>(
      std::clamp(strata.breakpoints()[k] + offset, least_coordinate, most_coordinate<Real>));
}

}  // namespace detail
}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
