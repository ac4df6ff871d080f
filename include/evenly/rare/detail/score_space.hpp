#pragma once

// Rare events are sought among the independent standard normal scores behind the inputs.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>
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

/// A divisor this small counts as 0. Its square and its inverse are still far from the ends of a double.
inline constexpr double vanishing_size = 1e-100;

/// A unit vector. It is the first axis, for a point that has no direction.
EVENLY_LAZY score_point direction_of(score_point a) {
  if (!(length_of(a) > vanishing_size)) {
    a.assign(a.size(), 0);
    a[0] = 1;
  }
  return scaled(a, 1 / length_of(a));
}

/// Each input's own normal score, which under a copula mixes several independent ones.
EVENLY_LAZY score_point own_scores(const input_data& inputs, const score_point& independent) {
  score_point scores = independent;
  for (const copula_term& term : inputs.copula) scores[term.input] = 0;
  for (const copula_term& term : inputs.copula) scores[term.input] += term.factor * independent[term.source];
  return scores;
}

/// The inputs' values at their own scores, with a column for each.
EVENLY_LAZY column_list values_at_own_scores(std::string_view function, const input_data& inputs,
                                             column_list columns) {
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (inputs.rule_of(j) != nullptr) continue;
    columns[j] = values_at_scores(inputs.marginals[j], columns[j]);
    check_input_values(function, inputs.names[j], columns[j]);
  }
  apply_rules(function, inputs, columns);
  return columns;
}

/// Far enough out, a value rounds to the end of its range, and leaves no room for an input that must lie
/// beyond it. This draws in the scores that rules use, if they are that far out together.
EVENLY_LAZY score_point drawn_in(const input_data& inputs, score_point scores) {
  // A chance of 1e-12, which doubles still resolve. Ordinary scores do not count, however many there are.
  constexpr double longest = 7;
  constexpr double ordinary_score = 2;
  score_point outlying(scores.size());
  for (const auto& rule : inputs.rules) {
    for (std::size_t j = 0; j < rule->end(); ++j) {
      const bool is_used = j >= rule->first || rule->reads[j] != 0;
      if (is_used && std::abs(scores[j]) > ordinary_score) outlying[j] = scores[j];
    }
  }
  if (length_of(outlying) > longest) add_scaled(scores, longest / length_of(outlying) - 1, outlying);
  return scores;
}

/// One run's values. A rule that fails has a second try, at scores that are drawn in.
EVENLY_LAZY std::vector<double> run_at_own_scores(std::string_view function, const input_data& inputs,
                                                  const score_point& scores) {
  const auto run_at = [&](const score_point& tried) {
    column_list columns(tried.size());
    for (std::size_t j = 0; j < tried.size(); ++j) columns[j] = {tried[j]};
    return values_in(values_at_own_scores(function, inputs, std::move(columns)), 0);
  };
  try {
    return run_at(scores);
  } catch (const std::domain_error&) {
    return run_at(drawn_in(inputs, scores));
  }
}

/// What the model is given at these points, with a column for each input.
EVENLY_LAZY column_list inputs_at(std::string_view function, const input_data& inputs,
                                  std::span<const score_point> points) {
  column_list columns(inputs.names.size(), std::vector<double>(points.size()));
  for (std::size_t i = 0; i < points.size(); ++i) {
    const score_point scores = own_scores(inputs, points[i]);
    for (std::size_t j = 0; j < columns.size(); ++j)
      columns[j][i] = std::clamp(scores[j], -furthest_score, furthest_score);
  }
  try {
    return values_at_own_scores(function, inputs, columns);
  } catch (const std::domain_error&) {
    if (inputs.rules.empty()) throw;
  }
  for (std::size_t i = 0; i < points.size(); ++i) {
    const std::vector<double> run = run_at_own_scores(function, inputs, values_in(columns, i));
    for (std::size_t j = 0; j < columns.size(); ++j) columns[j][i] = run[j];
  }
  return columns;
}

}  // namespace evenly::detail
