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

/// Boost.Math's own, and not a user's that looks like one: only they find its `chf`.
template <class D>
concept boost_native = boost_distribution<D> && requires(const D& d, typename D::value_type x) {
  chf(d, x);
};

/// Any family that is not known to have an accurate formula for its quantile, those of later versions
/// included.
template <class D>
concept boost_searched = boost_native<D> && !boost_discrete<D> &&
                         !one_of<D, boost::math::cauchy_distribution, boost::math::exponential_distribution,
                                 boost::math::extreme_value_distribution, boost::math::laplace_distribution,
                                 boost::math::logistic_distribution, boost::math::lognormal_distribution,
                                 boost::math::normal_distribution, boost::math::pareto_distribution,
                                 boost::math::rayleigh_distribution, boost::math::triangular_distribution,
                                 boost::math::uniform_distribution, boost::math::weibull_distribution>;

/// Each of their quantiles is a search, and a table is as smooth as they are. In float they are too rough for
/// one.
template <class D>
concept boost_costly = one_of<D, boost::math::beta_distribution, boost::math::chi_squared_distribution,
                              boost::math::gamma_distribution, boost::math::students_t_distribution> &&
    !std::same_as<typename D::value_type, float>;

/// Those that get a table in a large design: all that are continuous, but for the few whose vector kernel is
/// as fast.
template <class D>
concept boost_tabulated =
    boost_native<D> && !boost_discrete<D> && !std::same_as<typename D::value_type, float> &&
    !one_of<D, boost::math::exponential_distribution, boost::math::lognormal_distribution,
            boost::math::normal_distribution, boost::math::triangular_distribution,
            boost::math::uniform_distribution>;

}  // namespace evenly::detail
