#pragma once

#include <algorithm>
#include <boost/math/distributions/complement.hpp>
#include <cmath>
#include <optional>
#include <span>
#include <stdexcept>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/bisect.hpp"
#include "evenly/inputs/marginal.hpp"

namespace evenly {
namespace detail {

/// P(X <= x), or with `above` P(X > x). Boost.Math refuses an x outside the support.
template <boost_distribution D>
double tail_at(const D& d, double x, bool above) {
  if constexpr (boost_discrete<D>) {
    x = std::floor(x);
    if (variance(d) == 0) return (x < std::round(mean_count(d))) == above ? 1 : 0;
  }
  if (x < static_cast<double>(support(d).first)) return above ? 1 : 0;
  if (x >= static_cast<double>(support(d).second)) return above ? 0 : 1;
  const auto place = static_cast<typename D::value_type>(x);
  return static_cast<double>(above ? cdf(boost::math::complement(d, place)) : cdf(d, place));
}

/// The smallest x with P(X > x) <= q.
template <boost_distribution D>
double upper_quantile(const D& d, double q) {
  if constexpr (boost_discrete<D>) {
    return first_count(d, -rough_deviations(q),
                       [&](auto k) { return tail_at(d, static_cast<double>(k), true) <= q; });
  } else {
    return q == 0 ? end_of_support(d, true)
                  : unbounded_as_infinite(
                        quantile(boost::math::complement(d, static_cast<typename D::value_type>(q))));
  }
}

/// The least tail that a distribution resolves. The skew normal's is a difference, which cancels.
template <distribution D>
inline constexpr double least_tail = one_of<D, boost::math::skew_normal_distribution> ? 1e-10
                                     : std::same_as<typename real_of<D>::type, float> ? 1e-25
                                                                                      : 1e-290;

/// `less` and `more` are the probabilities that bound the range.
template <distribution D>
void check_truncation(double lower, double upper, double less, double more) {
  if (more - less > 0x1p-36 * more && more > least_tail<D>) return;
  if (std::isnan(more - less))
    refuse<std::domain_error>("truncated", "the distribution's own cdf is NaN at an end of [", lower, ", ",
                              upper, "]; check its parameters");
  refuse<std::domain_error>(
      "truncated", "[", lower, ", ", upper, "] has probability ", more - less,
      ", too little to spread points over; widen it, or move it towards the distribution's mass");
}

inline marginal truncated_from_below(const marginal& whole, double lower, double upper, double start,
                                     double end) {
  // A point mass at `start` lies outside, and only u = 1 may reach an unbounded end.
  const double first = start == 0 ? 0 : std::nextafter(start, 1),
               last = (std::min)(end, most_coordinate<double>);
  return {erase_kernel([=](std::span<double> values) {
            for (double& u : values) u = u == 1 ? end : std::clamp(start + u * (end - start), first, last);
            whole.quantiles(values);
            for (double& x : values) x = std::clamp(x, lower, upper);
          }),
          std::nullopt};
}

/// Near 1 doubles are coarse, so a range in the upper tail is measured from the top.
template <boost_distribution D>
marginal truncated_from_above(const D& d, double lower, double upper, double start, double end) {
  check_truncation<D>(lower, upper, end, start);
  const auto exact = [=](double u) {
    return std::clamp(upper_quantile(d, (std::min)(end + (1 - u) * (start - end), std::nextafter(start, 0))),
                      lower, upper);
  };
  return {costly_kernel(exact), std::nullopt};
}

}  // namespace detail

/// The distribution given that it lies in [lower, upper]. Either bound may be infinite.
template <distribution D>
marginal truncated(const D& d, double lower, double upper) {
  if (!(lower <= upper))
    detail::refuse("truncated", "[", lower, ", ", upper, "] is not a range; give the lower bound first");
  const marginal whole(d);
  if constexpr (detail::boost_distribution<D>) {
    if constexpr (detail::boost_discrete<D>) lower = std::ceil(lower), upper = std::floor(upper);
    const double outside = detail::boost_discrete<D> ? lower - 1 : lower,
                 start = detail::tail_at(d, outside, false);
    if (start > 0.9)
      return detail::truncated_from_above(d, lower, upper, detail::tail_at(d, outside, true),
                                          detail::tail_at(d, upper, true));
    const double end = detail::tail_at(d, upper, false);
    detail::check_truncation<D>(lower, upper, start, end);
    const bool is_slow = detail::boost_discrete<D> || detail::boost_costly<D>;
    return detail::truncated_from_below(is_slow ? tabulated(whole) : whole, lower, upper, start, end);
  } else {
    // Only the quantile is known, so the probabilities come from inverting it.
    const auto last_before = [](const auto& passed) {
      const double first = detail::bisect(0, 1, passed);
      return first == 1 ? 1 : std::nextafter(first, 0);
    };
    const double start = last_before([&](double u) { return whole.quantile(u) >= lower; }),
                 end = last_before([&](double u) { return whole.quantile(u) > upper; });
    detail::check_truncation<D>(lower, upper, start, end);
    return detail::truncated_from_below(whole, lower, upper, start, end);
  }
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
