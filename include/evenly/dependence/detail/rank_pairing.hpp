#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "evenly/dependence/detail/factors.hpp"
#include "evenly/detail/hash.hpp"
#include "evenly/detail/numerics/ranks.hpp"
#include "evenly/inputs/detail/normal_kernel.hpp"

namespace evenly::detail {

/// Spearman correlations to aim at.
class rank_target {
 public:
  EVENLY_LAZY rank_target(const char* name, const columns& wanted, std::size_t dimension)
      : function(name),
        upper_(transposed(correlation_factor(name, wanted, dimension))),
        correlation_(tidy_correlation(name, wanted, correlation_rounding)) {
    is_identity_ = largest_size(misses(columns::identity(dimension)).values()) == 0;
  }

  double operator()(std::size_t i, std::size_t j) const { return correlation_(i, j); }
  bool is_identity() const { return is_identity_; }

  columns misses(columns found) const {
    for (std::size_t k = 0; k < found.values().size(); ++k) found.values()[k] -= correlation_.values()[k];
    return found;
  }

  /// Takes the correlations `found` out of the scores, and puts these in. `ridge` is for collinear columns.
  EVENLY_LAZY columns imposed_on(const columns& scores, columns found, double ridge) const {
    for (std::size_t j = 0; j < found.rows(); ++j) found(j, j) += ridge;
    const columns lower = cholesky_factor(found, 0);
    const columns unrelated = lower.cols() > 0 ? divided_by_transpose(scores, lower) : scores;
    return is_identity_ ? unrelated : product(unrelated, upper_);
  }

  const char* function;

 private:
  columns upper_, correlation_;
  bool is_identity_;
};

inline double length_of(const columns& a) { return std::sqrt(dot(a.col(0), a.col(0), a.values().size())); }

/// Iman and Conover's (1982) method, repeated: remove the correlations that the ranks have, impose the
/// target's, and rank again. With no correlation as the target this is Owen's (1994) ranked Gram-Schmidt.
class rank_pairing {
 public:
  /// `values` has a column for each input.
  EVENLY_LAZY rank_pairing(const columns& values, const rank_target& target)
      : target_(target), ranker_(values.rows()) {
    columns ranks = first_pass(ranks_of(values, false));
    double least_miss = HUGE_VAL;
    for (int pass = 0; pass < most_passes; ++pass) {
      const columns found = correlations(ranks), misses = target.misses(found);
      const double miss = length_of(misses);
      const bool stalled = miss > 0.9 * least_miss;
      if (miss < least_miss * (1 - 1e-9))
        least_miss = miss, best_ = ranks, error_ = largest_size(misses.values());
      if (stalled || error_ < 1e-5) break;
      ranks = ranks_of(retargeted(ranks, found), true);
    }
  }

  std::size_t rank(std::size_t i, std::size_t j) const {
    return static_cast<std::size_t>(best_(i, j) + middle(best_));
  }
  double largest_error() const { return error_; }

 private:
  static constexpr int most_passes = 12;

  static double middle(const columns& ranks) { return static_cast<double>(ranks.rows() - 1) / 2; }

  /// Less their mean. Scores are ranked by 32 bits alone, so that rounding on another machine breaks no tie.
  EVENLY_LAZY columns ranks_of(columns values, bool are_scores) {
    std::vector<std::uint32_t> keys(values.rows());
    for (std::size_t j = 0; j < values.cols(); ++j) {
      double* const column = values.col(j);
      const double least = *std::min_element(column, column + keys.size()) / 2,
                   range = *std::max_element(column, column + keys.size()) / 2 - least;
      for (std::size_t i = 0; i < keys.size(); ++i)
        keys[i] = range > 0
                      ? static_cast<std::uint32_t>((column[i] / 2 - least) / range * (1e9 * std::numbers::pi))
                      : 0;
      ranker_.rank(keys, [&](std::size_t i) { return are_scores ? 0 : column[i]; });
      for (std::size_t i = 0; i < keys.size(); ++i) column[i] = keys[i] - middle(values);
    }
    return values;
  }

  /// Normal scores give the shape of a Gaussian copula. A little noise separates columns that start out in
  /// step.
  EVENLY_LAZY columns first_pass(columns scores) {
    const auto n = static_cast<double>(scores.rows());
    for (double& score : scores.values()) score = score / (n + 1) + 0.5;
    if (!target_.is_identity()) normal_quantiles(scores.values(), 0, 1);
    random_sequence noise(0);
    for (double& score : scores.values()) score += 1e-3 / n * noise.uniform();
    for (std::size_t j = 0; j < scores.cols(); ++j) {
      double sum = 0;
      for (std::size_t i = 0; i < scores.rows(); ++i) sum += scores(i, j);
      for (std::size_t i = 0; i < scores.rows(); ++i) scores(i, j) -= sum / n;
      scale(scores.col(j), 1 / std::sqrt(dot(scores.col(j), scores.col(j), scores.rows())), scores.rows());
    }
    return ranks_of(retargeted(scores, correlations(scores)), true);
  }

  /// For centred columns of equal length.
  EVENLY_LAZY static columns correlations(const columns& scores) {
    return inner_products(scores, 1 / dot(scores.col(0), scores.col(0), scores.rows()));
  }

  EVENLY_LAZY columns retargeted(const columns& scores, const columns& found) const {
    return target_.imposed_on(scores, found, 1e-13 * static_cast<double>(found.rows()));
  }

  const rank_target& target_;
  ranker ranker_;
  columns best_;
  double error_ = 0;
};

}  // namespace evenly::detail
