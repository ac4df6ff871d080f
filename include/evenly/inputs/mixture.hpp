#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/detail/mixture_kernel.hpp"
#include "evenly/inputs/discrete_inputs.hpp"

namespace evenly {

struct mixture_part {
  double weight;
  marginal distribution;
};

namespace detail {

/// Those that can occur, with weights that sum to 1.
EVENLY_LAZY std::vector<weighted_part> possible_parts(std::string_view function,
                                                      const std::vector<mixture_part>& given) {
  check_count(function, "the number of parts", given.size(), 1, max_count);
  double total = 0;
  for (const mixture_part& part : given) {
    check_not_negative(function, "a weight", part.weight);
    total += part.weight;
  }
  if (!(total > 0 && std::isfinite(total)))
    refuse<std::domain_error>(function, "the weights sum to ", total, "; make that positive and finite");
  std::vector<weighted_part> parts;
  for (const auto& [weight, input] : given) {
    if (weight / total == 0) continue;
    const double median = input.quantile(0.5);
    if (!std::isfinite(median))
      refuse<std::domain_error>(function, "the median of ", input.description(), " is ", median,
                                "; check its parameters");
    parts.push_back({weight / total, input, end_of_part(input, 0), end_of_part(input, 1)});
  }
  return parts;
}

EVENLY_LAZY marginal mixture_marginal(const std::vector<weighted_part>& parts) {
  if (parts.size() == 1) return parts.front().input;
  // Above this, 1 - q loses under ten bits of q, and the quantile is quicker.
  constexpr double in_tail = 0x1p-10;
  const kernel_pointer kernel = mixture_kernel(layout_of(parts));
  marginal result(kernel, std::nullopt, [=](double q) {
    return q > in_tail ? kernel->quantile(1 - q) : mixture_upper_quantile(parts, q);
  });
  internals::contents_of(result).find_mean = [parts] {
    double mean = 0;
    for (const weighted_part& part : parts) mean += part.weight * part.input.mean();
    return mean;
  };
  return result;
}

EVENLY_LAZY marginal risk_marginal(double chance, const marginal& impact) {
  if (!(chance >= 0 && chance <= 1))
    refuse<std::domain_error>("risk_event", "chance = ", chance,
                              " is not a probability; use 0 to 1, such as 0.04 for 4%");
  return mixture_marginal(possible_parts("risk_event", {{1 - chance, constant(0)}, {chance, impact}}));
}

}  // namespace detail

/// One of the distributions, each with a chance in proportion to its weight.
EVENLY_LAZY marginal mixture(const std::vector<mixture_part>& parts) {
  const std::vector<detail::weighted_part> possible = detail::possible_parts("mixture", parts);
  detail::marginal_label label{"mixture of " + detail::repeated_pattern("#% (@)", possible.size())};
  for (const detail::weighted_part& part : possible) {
    label.numbers.push_back(100 * part.weight);
    label.parts.push_back(detail::label_part(part.input));
  }
  return detail::labelled(detail::mixture_marginal(possible), detail::shared_label(std::move(label)));
}

/// The impact with this chance, and otherwise 0. A negative impact is an opportunity.
EVENLY_LAZY marginal risk_event(double chance, const marginal& impact) {
  return detail::labelled(
      detail::risk_marginal(chance, impact),
      detail::shared_label({"#% chance of @", {100 * chance}, {detail::label_part(impact)}}));
}

EVENLY_LAZY marginal risk_event(double chance, double impact) {
  if (!std::isfinite(impact))
    detail::refuse<std::domain_error>("risk_event", "impact = ", impact,
                                      " is not finite; use a finite number or a distribution");
  return detail::labelled(detail::risk_marginal(chance, constant(impact)),
                          detail::new_label("#% chance of #", {100 * chance, impact}));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
