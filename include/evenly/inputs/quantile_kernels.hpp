#pragma once

// `quantile_kernel(d)` gives a function object that replaces a span of probabilities by their quantiles.
// Overloads pick the fast or the careful way from the distribution's type.

#include <algorithm>
#include <boost/math/distributions/fwd.hpp>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>
#include <span>

#include "evenly/detail/normal_kernel.hpp"
#include "evenly/inputs/distribution.hpp"

namespace evenly::detail {

template <class D, template <class, class> class Family>
inline constexpr bool is_family = false;
template <class Real, class Policy, template <class, class> class Family>
inline constexpr bool is_family<Family<Real, Policy>, Family> = true;

template <class D, template <class, class> class... Families>
concept one_of = distribution<D> &&(is_family<D, Families> || ...);

template <class D>
concept boost_discrete =
    one_of<D, boost::math::bernoulli_distribution, boost::math::binomial_distribution,
           boost::math::geometric_distribution, boost::math::hypergeometric_distribution,
           boost::math::negative_binomial_distribution, boost::math::poisson_distribution>;

inline constexpr double infinity = std::numeric_limits<double>::infinity();

/// The type that a distribution computes in.
template <class D>
struct real_of {
  using type = double;
};
template <class D>
requires std::floating_point<typename D::value_type>
struct real_of<D> {
  using type = typename D::value_type;
};

/// Boost.Math writes the largest finite number for an end that is unbounded.
template <std::floating_point Real>
double unbounded_as_infinite(Real x) {
  const bool unbounded = std::abs(x) == (std::numeric_limits<Real>::max)();
  return unbounded ? std::copysign(infinity, x < 0 ? -1.0 : 1.0) : static_cast<double>(x);
}

template <distribution D>
double quantile_of(const D& d, double u) {
  using real = typename real_of<D>::type;
  // A distribution in float must not see a probability inside (0, 1) rounded to an end.
  auto p = static_cast<real>(u);
  if (p == 1 && u < 1) p = std::nextafter(p, real{0});
  if (p == 0 && u > 0) p = std::nextafter(p, real{1});
  if constexpr (has_member_quantile<D>) {
    return unbounded_as_infinite(static_cast<real>(d.quantile(p)));
  } else {
    return unbounded_as_infinite(static_cast<real>(quantile(d, p)));
  }
}

/// The smallest k with F(k) >= u. Boost.Math's own quantile rounds by the type's policy, and by default
/// outwards, which biases a sample.
template <boost_discrete D>
double quantile_of(const D& d, double u) {
  const auto least = static_cast<double>(support(d).first);
  const double most = unbounded_as_infinite(static_cast<typename D::value_type>(support(d).second));
  if (u == 0 || u == 1) return u == 0 ? least : most;
  const auto reaches = [&](double k) {
    return k >= most ||
           (k >= least && static_cast<double>(cdf(d, static_cast<typename D::value_type>(k))) >= u);
  };
  // Gallop out from a logistic approximation, then bisect.
  const double guess = static_cast<double>(mean(d)) +
                       std::sqrt(static_cast<double>(variance(d))) * std::log(u / (1 - u)) / 1.7;
  double above = std::isfinite(guess) ? std::clamp(std::ceil(guess), least, most) : least, below = above - 1;
  for (double step = 1; reaches(below); step *= 2) above = below, below -= step;
  for (double step = 1; !reaches(above); step *= 2) below = above, above += step;
  for (;;) {
    const double middle = std::floor(below + (above - below) / 2);
    if (!(below < middle && middle < above)) return above;
    (reaches(middle) ? above : below) = middle;
  }
}

/// Boost.Math's continuous distributions are not asked: `mean` fails to compile for some, and is slow to for
/// more.
template <distribution D>
std::optional<double> stated_mean(const D& d) {
  if constexpr (requires { d.mean(); }) {
    return static_cast<double>(d.mean());
  } else if constexpr (boost_discrete<D> ||
                       (
                           !requires { typename D::policy_type; } && requires { mean(d); })) {
    return static_cast<double>(mean(d));
  } else {
    return std::nullopt;
  }
}

template <distribution D>
auto quantile_kernel(const D& d) {
  return [d](std::span<double> values) {
    for (double& value : values) value = quantile_of(d, value);
  };
}

template <one_of<boost::math::normal_distribution> D>
auto quantile_kernel(const D& d) {
  // A policy that ignores errors lets a bad deviation through; it must still come out as NaN.
  const double deviation = d.scale() > 0 ? static_cast<double>(d.scale()) : std::nan("");
  return [=, mean = static_cast<double>(d.location())](std::span<double> values) {
    normal_quantiles(values, mean, deviation);
  };
}

}  // namespace evenly::detail
