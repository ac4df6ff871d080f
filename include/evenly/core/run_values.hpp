#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/internals.hpp"
#include "evenly/core/detail/names.hpp"

namespace evenly {

/// The values of one run, by name. It borrows them, so do not keep it beyond the call that it was given to.
class run_values {
 public:
  run_values(std::span<const std::string> names, std::span<const double> values)
      : names_(names), values_(values) {
    if (values.size() != names.size())
      detail::refuse(own_name, values.size(), " values for ", names.size(), " names; give one for each");
  }

  double operator[](std::string_view name) const {
    const std::size_t index = detail::index_of_name(own_name, "value", names_, name);
    if (!contents_.empty()) contents_[index] = 1;
    return values_[index];
  }

  std::span<const std::string> names() const { return names_; }

 private:
  friend struct detail::internals;

  static constexpr const char* own_name = "run_values";

  std::span<const std::string> names_;
  std::span<const double> values_;
  /// If the library sets this, each value that is read is marked in it.
  std::span<char> contents_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
