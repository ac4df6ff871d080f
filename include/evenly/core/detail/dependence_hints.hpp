#pragma once

// Until a header of dependence/ is included, a call of one of its functions fails with the way out.

#include <initializer_list>

namespace evenly {
namespace detail {

/// dependence/ completes this.
template <class S>
struct dependence_header;

template <class S>
concept lacks_dependence_header = !requires {
  sizeof(dependence_header<S>);
};

/// Takes braces too, and is a worse match than a user's own function of the same name.
struct any_argument {
  template <class... Values>
  any_argument(const Values&...);  // NOLINT(*-explicit-*)
  any_argument(std::initializer_list<any_argument>);
};

/// Compilers print this name in their first lines.
struct include_evenly_dependence_hpp {};

}  // namespace detail

// clang-format off
#define EVENLY_NEEDS_DEPENDENCE(function)     \
  template <detail::lacks_dependence_header S = void> \
  detail::include_evenly_dependence_hpp function(detail::any_argument, detail::any_argument = {}, detail::any_argument = {}) = delete
EVENLY_NEEDS_DEPENDENCE(with_gaussian_copula);   // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(with_student_copula);    // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(with_rank_correlation);  // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(decorrelated);           // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(multivariate_normal);    // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(brownian_paths);         // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(correlated_paths);       // Add #include <evenly/dependence.hpp>, which needs Eigen.
EVENLY_NEEDS_DEPENDENCE(correlated);             // Add #include <evenly/dependence.hpp>, which needs Eigen.
#undef EVENLY_NEEDS_DEPENDENCE
// clang-format on

}  // namespace evenly
