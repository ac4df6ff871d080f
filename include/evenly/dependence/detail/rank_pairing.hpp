#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <span>
#include <vector>

#include "evenly/dependence/correlation.hpp"
#include "evenly/detail/hash.hpp"
#include "evenly/detail/numerics/ranks.hpp"
#include "evenly/inputs/detail/normal_kernel.hpp"

namespace evenly::detail {

/// Columns are read through pointers, and a program may change the order of `Eigen::MatrixXd`.
using column_major = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::ColMajor>;

/// Of each pair of columns, times `factor`.
inline column_major inner_products(const column_major& columns, double factor) {
  column_major lower = column_major::Zero(columns.cols(), columns.cols());
  lower.selfadjointView<Eigen::Lower>().rankUpdate(columns.transpose(), factor);
  return lower.selfadjointView<Eigen::Lower>();
}

/// Spearman correlations to aim at.
struct rank_target {
  rank_target(const char* name, const Eigen::MatrixXd& wanted, std::size_t dimension)
      : function(name),
        factor(correlation_factor(name, wanted, dimension)),
        correlation(tidy_correlation(name, wanted, correlation_rounding)),
        is_identity(correlation.isIdentity(0)) {}

  /// Takes the correlations `found` out of the columns, and puts these in. `ridge` is for collinear columns.
  column_major imposed_on(column_major columns, column_major found, double ridge) const {
    found.diagonal().array() += ridge;
    found.llt().matrixU().solveInPlace<Eigen::OnTheRight>(columns);
    if (!is_identity) columns *= factor.transpose();
    return columns;
  }

  const char* function;
  Eigen::MatrixXd factor, correlation;
  bool is_identity;
};

/// Iman and Conover's (1982) method, repeated: remove the correlations that the ranks have, impose the
/// target's, and rank again. With no correlation as the target this is Owen's (1994) ranked Gram-Schmidt.
class rank_pairing {
 public:
  /// `values` has a column for each input.
  rank_pairing(const column_major& values, const rank_target& target)
      : target_(target), ranker_(static_cast<std::size_t>(values.rows())) {
    column_major ranks = ranks_of(values, false);
    ranks = first_pass(ranks);
    double least_miss = HUGE_VAL;
    for (int pass = 0; pass < most_passes; ++pass) {
      const column_major found = correlations(ranks);
      const double miss = (found - target.correlation).norm();
      const bool stalled = miss > 0.9 * least_miss;
      if (miss < least_miss * (1 - 1e-9))
        least_miss = miss, best_ = ranks, error_ = (found - target.correlation).cwiseAbs().maxCoeff();
      if (stalled || error_ < 1e-5) break;
      ranks = ranks_of(retargeted(ranks, found), true);
    }
  }

  std::size_t rank(std::size_t i, std::size_t j) const {
    return static_cast<std::size_t>(best_(static_cast<Eigen::Index>(i), static_cast<Eigen::Index>(j)) +
                                    middle(best_));
  }
  double largest_error() const { return error_; }

 private:
  static constexpr int most_passes = 12;

  static double middle(const column_major& ranks) { return static_cast<double>(ranks.rows() - 1) / 2; }

  /// Less their mean. Scores are ranked by 32 bits alone, so that rounding on another machine breaks no tie.
  column_major ranks_of(const column_major& values, bool are_scores) {
    column_major ranks(values.rows(), values.cols());
    std::vector<std::uint32_t> keys(static_cast<std::size_t>(values.rows()));
    for (Eigen::Index j = 0; j < values.cols(); ++j) {
      const double* const column = values.col(j).data();
      const double least = values.col(j).minCoeff() / 2, range = values.col(j).maxCoeff() / 2 - least;
      for (std::size_t i = 0; i < keys.size(); ++i) {
        keys[i] = range > 0
                      ? static_cast<std::uint32_t>((column[i] / 2 - least) / range * (1e9 * std::numbers::pi))
                      : 0;
      }
      ranker_.rank(keys, [&](std::size_t i) { return are_scores ? 0 : column[i]; });
      std::transform(keys.begin(), keys.end(), ranks.col(j).data(),
                     [&](std::uint32_t k) { return k - middle(ranks); });
    }
    return ranks;
  }

  /// Normal scores give the shape of a Gaussian copula. A little noise separates columns that start out in
  /// step.
  column_major first_pass(const column_major& ranks) {
    const auto n = static_cast<double>(ranks.rows());
    column_major scores = ranks.array() / (n + 1) + 0.5;
    const std::span<double> all(scores.data(), static_cast<std::size_t>(scores.size()));
    if (!target_.is_identity) normal_quantiles(all, 0, 1);
    random_sequence noise(0);
    for (double& score : all) score += 1e-3 / n * noise.uniform();
    scores.rowwise() -= scores.colwise().mean().eval();
    scores.colwise().normalize();
    return ranks_of(retargeted(scores, correlations(scores)), true);
  }

  /// For centred columns of equal length.
  static column_major correlations(const column_major& columns) {
    return inner_products(columns, 1 / columns.col(0).squaredNorm());
  }

  column_major retargeted(const column_major& columns, const column_major& found) const {
    return target_.imposed_on(columns, found, 1e-13 * static_cast<double>(found.rows()));
  }

  const rank_target& target_;
  ranker ranker_;
  column_major best_;
  double error_ = 0;
};

}  // namespace evenly::detail
