#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/names.hpp"

namespace evenly {

namespace detail {

template <class List>
concept number_list = requires(const List& list) {
  { *std::begin(list) } -> std::convertible_to<double>;
};

}  // namespace detail

/// The names of a curve's points as outputs: T[0], T[0.5], ... The positions, such as times, must rise.
template <detail::number_list Positions = std::initializer_list<double>>
std::vector<std::string> curve_names(std::string_view name, const Positions& positions) {
  std::vector<std::string> names;
  double last = -HUGE_VAL;
  for (const auto position : positions) {
    const double place = static_cast<double>(position) + 0.0;
    if (!(std::isfinite(place) && place > last)) {
      detail::refuse("curve_names", "position ", names.size(), " is ", place,
                     "; give finite positions, each greater than the one before");
    }
    last = place;
    names.push_back(detail::join(name, "[", place, "]"));
  }
  if (name.empty() || names.empty())
    detail::refuse("curve_names", name.empty() ? "the name is empty" : "there is no position",
                   "; give a name and positions");
  return names;
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
