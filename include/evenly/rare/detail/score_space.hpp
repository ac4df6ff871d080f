#pragma once

// Rare events are sought among the independent standard normal scores behind the inputs.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "evenly/inputs/input_set.hpp"
#include "evenly/runs/detail/table_data.hpp"

namespace evenly::detail {

using score_point = std::vector<double>;

inline double inner_product(const score_point& a, const score_point& b) {
  double sum = 0;
  for (std::size_t j = 0; j < a.size(); ++j) sum += a[j] * b[j];
  return sum;
}

inline double length_of(const score_point& a) { return std::sqrt(inner_product(a, a)); }

inline double squared_distance(const score_point& a, const score_point& b) {
  double sum = 0;
  for (std::size_t j = 0; j < a.size(); ++j) sum += (a[j] - b[j]) * (a[j] - b[j]);
  return sum;
}

inline void add_scaled(score_point& to, double factor, const score_point& from) {
  for (std::size_t j = 0; j < to.size(); ++j) to[j] += factor * from[j];
}

EVENLY_LAZY score_point scaled(score_point a, double factor) {
  for (double& x : a) x *= factor;
  return a;
}

/// The first axis, for a point that has no direction.
EVENLY_LAZY score_point direction_of(score_point a) {
  if (!(length_of(a) > 1e-100)) a.assign(a.size(), 0), a[0] = 1;
  return scaled(a, 1 / length_of(a));
}

/// Each input's own normal score, which under a copula mixes several independent ones.
EVENLY_LAZY score_point own_scores(const input_data& inputs, const score_point& independent) {
  score_point scores = independent;
  for (const copula_term& term : inputs.copula) scores[term.input] = 0;
  for (const copula_term& term : inputs.copula) scores[term.input] += term.factor * independent[term.source];
  return scores;
}

/// Beyond this a score has a chance of 2e-33, and would only strain the quantile functions and the model.
inline constexpr double furthest_score = 12;

EVENLY_LAZY column_list inputs_at(std::string_view function, const input_data& inputs,
                                  std::span<const score_point> points) {
  column_list columns(inputs.marginals.size(), std::vector<double>(points.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const score_point scores = own_scores(inputs, points[i]);
    for (std::size_t j = 0; j < columns.size(); ++j)
      columns[j][i] = std::clamp(scores[j], -furthest_score, furthest_score);
  }
  for (std::size_t j = 0; j < columns.size(); ++j) {
    const std::vector<double> scores = columns[j];
    // Further out, a probability near 1 has too few digits left.
    constexpr double far_out = 4;
    for (double& x : columns[j]) x = x > far_out ? 0.5 : normal_below(x);
    inputs.marginals[j].quantiles(columns[j]);
    for (std::size_t i = 0; i < scores.size(); ++i) {
      if (scores[i] > far_out) columns[j][i] = inputs.marginals[j].upper_quantile(normal_below(-scores[i]));
    }
    check_input_values(function, inputs.names[j], columns[j]);
  }
  return columns;
}

}  // namespace evenly::detail
