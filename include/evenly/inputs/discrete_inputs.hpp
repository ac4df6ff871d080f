#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/marginal.hpp"

namespace evenly {
namespace detail {

/// `sorted` has the possible values, each with its weight. A few are listed, and more are summed up.
EVENLY_LAZY label_pointer values_label(std::string_view function,
                                       std::span<const std::pair<double, double>> sorted, double total) {
  constexpr std::size_t most_listed = 5;
  const double least = sorted.front().first;
  const double most = sorted.back().first;
  if (least == most) return new_label("constant #", {least});
  if (function == "empirical" || sorted.size() > most_listed)
    return shared_label(
        {join(function, ", # values from # to #"), {static_cast<double>(sorted.size()), least, most}});
  marginal_label label{"categorical " + repeated_pattern("# (#%)", sorted.size())};
  for (const auto& [value, weight] : sorted) {
    label.numbers.push_back(value);
    label.numbers.push_back(100 * (weight / total));
  }
  return shared_label(std::move(label));
}

EVENLY_LAZY marginal weighted_values(std::string_view function, std::span<const double> values,
                                     std::span<const double> weights) {
  // The guide table has several buckets for each value, and numbers them in 32 bits.
  constexpr std::size_t most_values = std::size_t{1} << 28;
  check_count(function, "the number of values", values.size(), 1, most_values);
  if (weights.size() != values.size())
    refuse(function, weights.size(), " weights for ", values.size(), " values; give one for each");
  std::vector<std::pair<double, double>> possible;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isfinite(values[i]))
      refuse<std::domain_error>(function, "value ", i, " is ", values[i], "; use finite numbers");
    check_not_negative(function, "a weight", weights[i]);
    if (weights[i] > 0) possible.emplace_back(values[i], weights[i]);
  }
  // A quantile rises, which is what lets an even design help.
  std::sort(possible.begin(), possible.end());
  std::vector<double> sorted;
  std::vector<double> cumulative;
  double total = 0;
  double mean = 0;
  for (const auto& [value, weight] : possible) {
    total += weight;
    sorted.push_back(value);
    cumulative.push_back(total);
  }
  if (!(total > 0 && std::isfinite(total)))
    refuse<std::domain_error>(function, "the weights sum to ", total, "; make that positive and finite");
  for (const auto& [value, weight] : possible) mean += value * (weight / total);
  for (double& share : cumulative) share /= total;
  const marginal input(erase_kernel([levels = std::move(sorted),
                                     table = guide_table(std::move(cumulative))](std::span<double> tile) {
                         for (double& u : tile) u = levels[table.find(u)];
                       }),
                       mean);
  return labelled(input, values_label(function, possible, total));
}

}  // namespace detail

/// Each value with a chance in proportion to its weight.
inline marginal categorical(const std::vector<double>& values, const std::vector<double>& weights) {
  return detail::weighted_values("categorical", values, weights);
}

/// The numbers 0, 1, 2, ... with chances in proportion to the weights.
inline marginal categorical(const std::vector<double>& weights) {
  std::vector<double> numbers(weights.size());
  std::iota(numbers.begin(), numbers.end(), 0.0);
  return categorical(numbers, weights);
}

/// Each observation with an equal chance.
inline marginal empirical(const std::vector<double>& data) {
  return detail::weighted_values("empirical", data, std::vector<double>(data.size(), 1));
}

inline marginal constant(double value) {
  return detail::weighted_values("constant", {&value, 1}, std::array{1.0});
}

/// Each of lower, lower + 1, ..., upper with an equal chance.
inline marginal whole_numbers(std::int64_t lower, std::int64_t upper) {
  // Within this, the bounds, their count and their mean are all exact in a double.
  constexpr std::int64_t limit = std::int64_t{1} << 51;
  if (lower > upper || lower < -limit || upper > limit) {
    detail::refuse("whole_numbers", "[", lower, ", ", upper,
                   "] is not a range of them; give the lower bound first, and keep both within 2^51 of 0");
  }
  const auto first = static_cast<double>(lower);
  const auto count = static_cast<double>(upper - lower + 1);
  const marginal input(detail::erase_kernel([=](std::span<double> values) {
                         for (double& u : values) u = first + (std::max)(std::ceil(u * count) - 1, 0.0);
                       }),
                       first + (count - 1) / 2);
  return detail::labelled(input,
                          detail::new_label("whole numbers # to #", {first, static_cast<double>(upper)}));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
