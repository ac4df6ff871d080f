#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <stdexcept>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/detail/beta_quantile.hpp"
#include "evenly/inputs/marginal.hpp"

namespace evenly {
namespace detail {

inline constexpr double usual_pert_weight = 4;

EVENLY_LAZY marginal pert_marginal(double lower, double mode, double upper, double weight) {
  const double width = upper - lower;
  const double left = width > 0 ? (mode - lower) / width : 0;
  const beta_quantile beta(1 + weight * left, 1 + weight * (1 - left));
  const marginal input(costly_kernel([=](double u) { return (std::min)(lower + width * beta(u), upper); }),
                       lower + width * (1 + weight * left) / (weight + 2));
  return labelled(input, weight == usual_pert_weight
                             ? new_label("PERT #, #, #", {lower, mode, upper})
                             : new_label("PERT #, #, #, weight #", {lower, mode, upper, weight}));
}

EVENLY_LAZY marginal log_uniform_marginal(double lower, double upper) {
  const double start = std::log(lower);
  const double width = std::log(upper) - start;
  const auto quantile = [=](const auto& u) EVENLY_ALWAYS_INLINE {
    return clamped(exponential(multiply_add(u, width, start)), lower, upper);
  };
  return labelled({erase_kernel(closed_form(true, quantile)), (upper - lower) / width},
                  new_label("log-uniform # to #", {lower, upper}));
}

EVENLY_LAZY marginal lognormal_marginal(double location, double scale, double mean) {
  return labelled({erase_kernel(lognormal_kernel(location, scale)), mean, lognormal_upper(location, scale)},
                  new_label("lognormal mean #, sd #", {mean, mean * std::sqrt(std::expm1(scale * scale))}));
}

}  // namespace detail

/// A beta distribution on [lower, upper] whose mean is (lower + weight x mode + upper) / (weight + 2).
inline marginal pert(double lower, double mode, double upper, double weight = 4) {
  // The shapes sum to weight + 2, which must stay within what `beta_quantile` serves.
  constexpr double most_weight = 100;
  const double width = upper - lower;
  if (!(lower <= mode && mode <= upper && std::isfinite(width))) {
    detail::refuse<std::domain_error>("pert", "(", lower, ", ", mode, ", ", upper,
                                      ") is not in order; give finite lower <= mode <= upper");
  }
  if (!(weight >= 0 && weight <= most_weight))
    detail::refuse<std::domain_error>("pert", "weight = ", weight, " is out of range; use 0 to 100");
  return detail::pert_marginal(lower, mode, upper, weight);
}

/// Its logarithm is uniform.
inline marginal log_uniform(double lower, double upper) {
  if (!(lower > 0 && lower < upper && std::isfinite(upper))) {
    detail::refuse<std::domain_error>("log_uniform", "[", lower, ", ", upper,
                                      "] is not a positive range; give finite 0 < lower < upper");
  }
  return detail::log_uniform_marginal(lower, upper);
}

/// A lognormal with this mean and standard deviation of its own, not of its logarithm.
inline marginal lognormal_from_moments(double mean, double deviation) {
  if (!(mean > 0 && deviation > 0 && std::isfinite(mean + deviation))) {
    detail::refuse<std::domain_error>("lognormal_from_moments", "mean ", mean, " and deviation ", deviation,
                                      " give no lognormal; make both positive and finite");
  }
  const double log_variance = std::log1p(std::pow(deviation / mean, 2));
  return detail::lognormal_marginal(std::log(mean) - log_variance / 2, std::sqrt(log_variance), mean);
}

/// The value that a variable stays below with this probability.
struct percentile {
  double probability = 0;
  double value = 0;
};

inline marginal lognormal_from_percentiles(const percentile& first, const percentile& second) {
  static constexpr const char* name = "lognormal_from_percentiles";
  std::array z = {first.probability, second.probability};
  for (const double p : z) detail::check_probability(name, "probability", p);
  detail::normal_quantiles(z, 0, 1);
  const double deviation = (std::log(second.value) - std::log(first.value)) / (z[1] - z[0]);
  const double location = std::log(first.value) - deviation * z[0];
  if (!(deviation > 0 && std::isfinite(deviation + location))) {
    detail::refuse<std::domain_error>(
        name, first.value, " at ", first.probability, " and ", second.value, " at ", second.probability,
        " give no lognormal; use positive values that rise with probabilities inside (0, 1)");
  }
  return detail::labelled(
      detail::lognormal_marginal(location, deviation, std::exp(location + deviation * deviation / 2)),
      detail::new_label("lognormal P# #, P# #",
                        {100 * first.probability, first.value, 100 * second.probability, second.value}));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
