#pragma once

// Recognises Boost.Math's distributions without including them.

#include <boost/math/distributions/fwd.hpp>

#include "evenly/inputs/distribution.hpp"

namespace evenly::detail {

template <class D, template <class, class> class Family>
inline constexpr bool is_family = false;
template <class Real, class Policy, template <class, class> class Family>
inline constexpr bool is_family<Family<Real, Policy>, Family> = true;

template <class D, template <class, class> class... Families>
concept one_of = distribution<D> &&(is_family<D, Families> || ...);

template <class D>
concept boost_distribution = distribution<D> && requires(const D& d) {
  typename D::policy_type;
  support(d);
};

template <class D>
concept boost_discrete =
    one_of<D, boost::math::bernoulli_distribution, boost::math::binomial_distribution,
           boost::math::geometric_distribution, boost::math::hypergeometric_distribution,
           boost::math::negative_binomial_distribution, boost::math::poisson_distribution>;

/// Each of their quantiles is a search, and a table is as smooth as they are. In float they are too rough for
/// one.
template <class D>
concept boost_costly = one_of<D, boost::math::beta_distribution, boost::math::chi_squared_distribution,
                              boost::math::gamma_distribution, boost::math::students_t_distribution> &&
    !std::same_as<typename D::value_type, float>;

}  // namespace evenly::detail
