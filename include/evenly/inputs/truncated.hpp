#pragma once

// Truncation by inversion: u is mapped onto the probabilities that the range spans, and then through the
// whole distribution's quantile. The work is in keeping digits. A range is measured from below, from above if
// it lies in the upper tail, or by the logarithm of the tail if its probability underflows.

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <stdexcept>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/numerics/bisect.hpp"
#include "evenly/inputs/detail/far_tail.hpp"
#include "evenly/inputs/marginal.hpp"

namespace evenly {
namespace detail {

struct truncation_limits {
  /// A range's probability, as a share of the tail that it is measured in. This leaves about 2^16 different
  /// values.
  static constexpr double least_share = 0x1p-36;
  /// A range that starts above this probability is measured from the top. That keeps its digits, but is
  /// slower.
  static constexpr double upper_tail_start = 0.9;
  /// With this much probability above the range, its upper quantiles lose no digits that matter.
  static constexpr double ample_beyond = 0.25;
};

/// The least tail that a distribution resolves, with room for its digits before the type underflows.
template <distribution D>
constexpr double least_tail() {
  // The skew normal's is a difference, which cancels.
  if (one_of<D, boost::math::skew_normal_distribution>) return 1e-10;
  return std::same_as<typename real_of<D>::type, float> ? 1e-25 : 1e-290;
}

/// `less` and `more` are the probabilities that bound the range.
template <distribution D>
void check_truncation(double lower, double upper, double less, double more) {
  if (more - less > truncation_limits::least_share * more && more > least_tail<D>()) return;
  if (std::isnan(more - less))
    refuse<std::domain_error>("truncated", "the distribution's own cdf is NaN at an end of [", lower, ", ",
                              upper, "]; check its parameters");
  refuse<std::domain_error>(
      "truncated", "[", lower, ", ", upper, "] has probability ", more - less,
      ", too little to spread points over; widen it, or move it towards the distribution's mass");
}

/// `beyond` is the chance of passing the upper bound, with the digits that 1 - end would lose.
EVENLY_LAZY marginal truncated_from_below(const marginal& whole, double lower, double upper, double start,
                                          double end, double beyond, std::optional<table_grain> grain) {
  // A point mass at `start` lies outside, and only u = 1 may reach an unbounded end.
  const double first = start == 0 ? 0 : std::nextafter(start, 1);
  const double last = (std::min)(end, most_coordinate<double>);
  const kernel_pointer exact = erase_kernel([=](std::span<double> values) {
    for (double& u : values) u = u == 1 ? end : std::clamp(start + u * (end - start), first, last);
    whole.quantiles(values);
    for (double& x : values) x = std::clamp(x, lower, upper);
  });
  return {grain ? with_table(exact, *grain) : exact, std::nullopt, [=](double q) {
            return beyond > truncation_limits::ample_beyond
                       ? exact->quantile(1 - q)
                       : std::clamp(whole.upper_quantile(beyond + q * (end - start)), lower, upper);
          }};
}

/// Near 1 doubles are coarse, so a range in the upper tail is measured from the top.
template <boost_distribution D>
marginal truncated_from_above(const D& d, double lower, double upper, double start, double end) {
  check_truncation<D>(lower, upper, end, start);
  const auto exact = [=](double q) {
    return std::clamp(point_with_tail(d, (std::min)(end + q * (start - end), std::nextafter(start, 0)), true),
                      lower, upper);
  };
  return {costly_kernel([=](double u) { return exact(1 - u); }), std::nullopt, exact};
}

/// For a range whose probability underflows. `decay` is as from `tail_decay`, at the bound nearer the mass.
EVENLY_LAZY marginal truncated_far_out(const std::function<double(double)>& decay, double lower, double upper,
                                       bool is_upper) {
  const double far_end = is_upper ? upper : lower;
  const double whole = std::isinf(far_end) ? infinity : decay(far_end);
  if (!(whole > truncation_limits::least_share)) check_truncation<marginal>(lower, upper, 0, 0);
  // The point with this share of the range's probability further out, and the rest nearer.
  const auto point = [=](double further, double nearer) {
    if (further == 0 || nearer == 0) return (further == 0) == is_upper ? upper : lower;
    const double mass = -std::expm1(-whole);
    const double wanted =
        nearer < 0.5 ? -std::log1p(-nearer * mass) : -std::log(std::exp(-whole) + further * mass);
    return first_double(lower, upper, [&](double x) { return !(decay(x) < wanted) == is_upper; });
  };
  return {costly_kernel([=](double u) { return is_upper ? point(1 - u, u) : point(u, 1 - u); }), std::nullopt,
          [=](double q) { return is_upper ? point(q, 1 - q) : point(1 - q, q); }};
}

template <boost_distribution D>
marginal truncated_by_cdf(const D& d, double lower, double upper) {
  if constexpr (boost_discrete<D>) {
    lower = std::ceil(lower);
    upper = std::floor(upper);
  }
  const double outside = boost_discrete<D> ? lower - 1 : lower;
  const double start = tail_at(d, outside, false);
  const double beyond = tail_at(d, upper, true);
  const bool is_upper = start > truncation_limits::upper_tail_start;
  const double reached = is_upper ? tail_at(d, outside, true) : tail_at(d, upper, false);
  if constexpr (has_far_tail<D>) {
    const double least = end_of_support(d, false);
    const double edge = is_upper ? lower : upper;
    if (reached <= least_tail<D>() && edge > least && edge < infinity)
      return truncated_far_out(tail_decay(d, edge, is_upper), (std::max)(lower, least), upper, is_upper);
  }
  if (is_upper) return truncated_from_above(d, lower, upper, reached, beyond);
  check_truncation<D>(lower, upper, start, reached);
  if constexpr (boost_discrete<D>) {
    return truncated_from_below(tabulated(d), lower, upper, start, reached, beyond, std::nullopt);
  } else {
    return truncated_from_below(d, lower, upper, start, reached, beyond,
                                boost_costly<D> ? table_grain::coarse : table_grain::fine);
  }
}

/// Only the quantile is known, so the probabilities come from inverting it.
EVENLY_LAZY marginal truncated_by_quantile(const marginal& whole, double lower, double upper) {
  const auto last_before = [](const auto& passed) {
    const double first = bisect(0, 1, passed);
    return first == 1 ? 1 : std::nextafter(first, 0);
  };
  const double start = last_before([&](double u) { return whole.quantile(u) >= lower; });
  const double end = last_before([&](double u) { return whole.quantile(u) > upper; });
  check_truncation<marginal>(lower, upper, start, end);
  return truncated_from_below(whole, lower, upper, start, end, 1 - end, table_grain::fine);
}

/// With no label for the whole, the result's own percentiles say more.
EVENLY_LAZY marginal described_as_truncated(const marginal& result, const label_pointer& whole, double lower,
                                            double upper) {
  if (!whole) return result;
  return labelled(result,
                  shared_label({"@, truncated to [#, #]", {lower, upper}, {{kernel_in(result), whole}}}));
}

}  // namespace detail

/// The distribution given that it lies in [lower, upper]. Either bound may be infinite.
template <distribution D>
marginal truncated(const D& d, double lower, double upper) {
  if (!(lower <= upper))
    detail::refuse("truncated", "[", lower, ", ", upper, "] is not a range; give the lower bound first");
  if constexpr (detail::boost_distribution<D>) {
    return detail::described_as_truncated(detail::truncated_by_cdf(d, lower, upper), detail::label_of(d),
                                          lower, upper);
  } else {
    const marginal& whole = d;
    return detail::described_as_truncated(detail::truncated_by_quantile(whole, lower, upper),
                                          detail::label_part(whole).label, lower, upper);
  }
}

// clang-format off
template <detail::standard_library_distribution D>
detail::use_a_boost_math_distribution_and_not_one_from_std
truncated(const D&, double, double) = delete;  // Write boost::math::normal(mean, deviation), or another of Boost.Math's.
// clang-format on

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
