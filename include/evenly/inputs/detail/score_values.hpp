#pragma once

// Between a distribution's values and its normal scores, with all the digits of either tail.

#include <cmath>
#include <cstddef>
#include <vector>

#include "evenly/inputs/marginal.hpp"

namespace evenly::detail {

/// Beyond this a score has a chance of 2e-33, and would only strain the quantile functions and the model.
inline constexpr double furthest_score = 12;
/// Above this score, a probability has too few digits left, so the upper tail's own chance is used.
inline constexpr double far_upper_score = 4;

inline double value_at_score(const marginal& input, double score) {
  if (score > far_upper_score) return input.upper_quantile(normal_below(-score));
  return input.quantile(normal_below(score));
}

/// The same for many at once.
EVENLY_LAZY std::vector<double> values_at_scores(const marginal& input, const std::vector<double>& scores) {
  constexpr double placeholder = 0.5;
  std::vector<double> values = scores;
  for (double& x : values) x = x > far_upper_score ? placeholder : normal_below(x);
  input.quantiles(values);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    if (scores[i] > far_upper_score) values[i] = value_at_score(input, scores[i]);
  }
  return values;
}

/// By bisection, for a distribution that is asked too seldom to repay a table. A value that repeats stands
/// for the middle of its share, and one out of range gets the furthest score.
EVENLY_LAZY double score_of_value(const marginal& input, double value) {
  constexpr double search_width = 1e-10;
  constexpr double narrowest_atom = 1e-6;
  const auto first_score_past = [&](double level, double low) {
    double high = furthest_score;
    while (high - low > search_width) {
      const double middle = (low + high) / 2;
      if (value_at_score(input, middle) > level) {
        high = middle;
      } else {
        low = middle;
      }
    }
    return high;
  };
  const double first = first_score_past(std::nextafter(value, -HUGE_VAL), -furthest_score);
  if (value_at_score(input, first + narrowest_atom) > value) return first;
  const double last = first_score_past(value, first);
  if (first > 0) return -normal_score((normal_below(-first) + normal_below(-last)) / 2);
  return normal_score((normal_below(first) + normal_below(last)) / 2);
}

}  // namespace evenly::detail
