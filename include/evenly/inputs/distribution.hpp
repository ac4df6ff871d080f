#pragma once

#include <concepts>

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

namespace detail {

template <class D>
concept has_member_quantile = requires(const D& d, double u) {
  { d.quantile(u) } -> std::convertible_to<double>;
};

template <class D>
concept has_free_quantile = requires(const D& d, double u) {
  { quantile(d, u) } -> std::convertible_to<double>;
};

// clang-format off
template <class D>
concept has_quantile = has_member_quantile<D> || has_free_quantile<D>;  // Use Boost.Math's, or evenly::constant.
// clang-format on

/// `std::normal_distribution` and its kin draw from an engine, and have no quantile.
template <class D>
concept standard_library_distribution = !has_quantile<D> && requires {
  typename D::param_type::distribution_type;
};

/// Compilers print this name in their first lines.
struct use_a_boost_math_distribution_and_not_one_from_std {};

}  // namespace detail

/// Anything with `d.quantile(u)` or `quantile(d, u)`, as every Boost.Math distribution has.
template <class D>
concept distribution = detail::has_quantile<D> && std::copy_constructible<D>;

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
