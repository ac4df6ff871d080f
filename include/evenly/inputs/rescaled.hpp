#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <stdexcept>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/marginal.hpp"

namespace evenly {

/// x -> shift + scale x.
struct rescaling {
  double shift = 0;
  double scale = 1;
};

namespace detail {

/// A negative scale turns the distribution over, so its low quantiles are the old one's upper ones. Each
/// probability moves by one bit, which keeps a count on the right side of a tie.
EVENLY_LAZY void mirrored_quantiles(const erased_kernel& kernel, const marginal& input,
                                    std::span<double> values) {
  const std::vector<double> asked(values.begin(), values.end());
  // Below this, 1 - u would lose over ten bits of u. Such values go one at a time, which is slower.
  constexpr double in_tail = 0x1p-10;
  for (double& u : values) {
    if (u < in_tail) {
      u = 0.5;  // A harmless stand-in, whose quantile is replaced below.
    } else {
      u = u == 1 ? 0 : std::nextafter(1 - u, 1);
    }
  }
  kernel.quantiles(values);
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (asked[i] < in_tail) values[i] = input.upper_quantile(std::nextafter(asked[i], 0));
  }
}

EVENLY_LAZY kernel_pointer rescaled_kernel(const kernel_pointer& kernel, const marginal& input,
                                           const rescaling& by) {
  const auto exact = [=](std::span<double> values) {
    if (by.scale > 0) {
      kernel->quantiles(values);
    } else {
      mirrored_quantiles(*kernel, input, values);
    }
    for (double& x : values) x = by.shift + by.scale * x;
  };
  return erase_kernel(exact, [=](kernel_use use) -> kernel_pointer {
    // Turning each probability over takes longer than a table does.
    if (by.scale < 0 && use.values >= least_finely_tabulated_values)
      return new_table(erase_kernel(exact), table_grain::fine);
    const kernel_pointer faster = kernel->faster_for(use);
    if (!faster) return nullptr;
    return rescaled_kernel(faster, use.allows_rounding ? marginal(faster, std::nullopt) : input, by);
  });
}

/// Gives `result` the label and the way to a mean that follow from those of `input`.
EVENLY_LAZY marginal described_as_rescaled(marginal result, const marginal& input, const rescaling& by) {
  marginal_contents& contents = internals::contents_of(result);
  if (internals::contents_of(input).find_mean)
    contents.find_mean = [=] { return by.shift + by.scale * input.mean(); };
  const marginal_label scaled{"# x (@)", {by.scale}, {label_part(input)}};
  const marginal_label shifted{
      by.scale > 0 ? "# + # x (@)" : "# - # x (@)", {by.shift, std::abs(by.scale)}, scaled.parts};
  contents.label = shared_label(by.shift == 0 ? scaled : shifted);
  return result;
}

}  // namespace detail

/// The distribution of shift + scale x X. The scale may be negative.
inline marginal rescaled(const marginal& input, const rescaling& by) {
  if (!(std::isfinite(by.shift) && std::isfinite(by.scale) && by.scale != 0)) {
    detail::refuse<std::domain_error>(
        "rescaled", "shift = ", by.shift, " and scale = ", by.scale,
        " give no distribution; use finite numbers, and evenly::constant for a scale of 0");
  }
  const detail::marginal_contents& own = detail::internals::contents_of(input);
  const auto upper = [=](double q) {
    if (by.scale > 0) return by.shift + by.scale * input.upper_quantile(q);
    return by.shift + by.scale * input.quantile(q == 0 ? 0 : std::nextafter(q, 1));
  };
  const marginal result(
      detail::rescaled_kernel(own.kernel, input, by),
      own.stated_mean ? std::optional(by.shift + by.scale * *own.stated_mean) : std::nullopt, upper);
  return detail::described_as_rescaled(result, input, by);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
