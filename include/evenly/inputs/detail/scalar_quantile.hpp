#pragma once

// One exact quantile at a time, for any distribution.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <limits>
#include <optional>

#include "evenly/inputs/detail/boost_families.hpp"

namespace evenly::detail {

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

/// At 0 and 1 Boost.Math's quantiles throw or, for some families, are wrong. Its supports are right, except
/// that they write the least positive number for an open end at 0.
template <boost_distribution D>
double end_of_support(const D& d, bool upper) {
  using real = typename real_of<D>::type;
  const auto end = static_cast<real>(upper ? support(d).second : support(d).first);
  return end == (std::numeric_limits<real>::min)() ? 0 : unbounded_as_infinite(end);
}

template <distribution D>
double quantile_of(const D& d, double u) {
  using real = typename real_of<D>::type;
  if constexpr (boost_distribution<D>) {
    if (u == 0 || u == 1) return end_of_support(d, u == 1);
  }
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

template <boost_discrete D>
double mean_count(const D& d) {
  // Boost.Math's product of these two overflows.
  if constexpr (one_of<D, boost::math::hypergeometric_distribution>) {
    return static_cast<double>(d.defective()) * static_cast<double>(d.sample_count()) /
           static_cast<double>(d.total());
  } else {
    return static_cast<double>(mean(d));
  }
}

/// The smallest k in the support for which `holds(k)`. The search starts `deviations` from the mean.
template <boost_discrete D, std::predicate<typename D::value_type> Holds>
double first_count(const D& d, double deviations, const Holds& holds) {
  using real = typename D::value_type;
  const double least = end_of_support(d, false), most = end_of_support(d, true),
               spread = std::sqrt(static_cast<double>(variance(d)));
  // A policy that ignores errors lets bad parameters through.
  if (std::isnan(cdf(d, static_cast<real>(least)))) return std::nan("");
  if (spread == 0) return std::round(mean_count(d));
  if (std::isinf(deviations)) return deviations < 0 ? least : most;
  const auto reaches = [&](double k) { return k >= most || (k >= least && holds(static_cast<real>(k))); };
  const double guess = mean_count(d) + spread * deviations;
  double above = std::isfinite(guess) ? std::clamp(std::ceil(guess), least, most) : least, below = above - 1;
  for (double step = 1; reaches(below); step *= 2) above = below, below -= step;
  for (double step = 1; !reaches(above); step *= 2) below = above, above += step;
  for (;;) {
    const double middle = std::floor(below + (above - below) / 2);
    if (!(below < middle && middle < above)) return above;
    (reaches(middle) ? above : below) = middle;
  }
}

/// The logistic approximation to the normal quantile.
inline double rough_deviations(double u) { return std::log(u / (1 - u)) / 1.7; }

/// The smallest k with F(k) >= u. Boost.Math's own quantile rounds by the type's policy, and by default
/// outwards, which biases a sample.
template <boost_discrete D>
double quantile_of(const D& d, double u) {
  return first_count(d, rough_deviations(u), [&](auto k) { return static_cast<double>(cdf(d, k)) >= u; });
}

/// Boost.Math's continuous distributions are not asked: `mean` fails to compile for some, and is slow to for
/// more.
template <distribution D>
std::optional<double> stated_mean(const D& d) {
  if constexpr (requires { d.mean(); }) {
    return static_cast<double>(d.mean());
  } else if constexpr (boost_discrete<D>) {
    return mean_count(d);
  } else if constexpr (!boost_distribution<D> && requires { mean(d); }) {
    return static_cast<double>(mean(d));
  } else {
    return std::nullopt;
  }
}

}  // namespace evenly::detail
