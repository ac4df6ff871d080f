#pragma once

#include <concepts>
#include <string>
#include <type_traits>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/run_values.hpp"
#include "evenly/inputs/detail/conditional_rule.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly {

/// The same inputs, and after them one whose distribution `law` gives from their values. It is copied, may be
/// called from several threads at once, and must give the same distribution for the same values.
template <std::copy_constructible Law>
requires distribution<std::remove_cvref_t<std::invoke_result_t<const Law&, const run_values&>>> input_set
with_input(const input_set& inputs, const std::string& name, Law law) {
  return detail::add_conditional(
      detail::internals::data_of(inputs), name,
      [own = std::move(law)](const run_values& values) { return marginal(own(values)); });
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
