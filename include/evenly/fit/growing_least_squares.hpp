#pragma once

// Least squares whose columns arrive one at a time.
//
// Gram-Schmidt keeps the columns so far as Q R, with Q's columns (the directions) orthonormal and R a
// triangle. A new column then costs one pass over the directions, and the fit to any leading set of columns
// is still at hand. The leverages, which are the squared lengths of Q's rows, give the leave-one-out error
// with no refitting (Allen's PRESS, 1974).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "evenly/detail/numerics/columns.hpp"

namespace evenly::detail {

class growing_least_squares {
 public:
  explicit growing_least_squares(std::vector<double> target)
      : residual_(std::move(target)), leverages_(residual_.size()) {}
  growing_least_squares(const growing_least_squares&) = delete;
  growing_least_squares& operator=(const growing_least_squares&) = delete;

  /// The squared length of the part of a column that the columns so far cannot make.
  EVENLY_LAZY double outside(const std::vector<double>& column) const {
    const std::vector<double> inside = products_with(column, direction_starts_);
    return dot(column.data(), column.data(), rows()) - dot(inside.data(), inside.data(), inside.size());
  }

  /// The column must have a part outside the others.
  EVENLY_LAZY void add(std::vector<double> column) {
    std::vector<double> parts;
    parts.reserve(directions_.size() + 1);
    for (const std::vector<double>& direction : directions_) {
      const double inside = dot(column.data(), direction.data(), rows());
      add_multiple(column.data(), -inside, direction.data(), rows());
      parts.push_back(inside);
    }
    const double length = std::sqrt(dot(column.data(), column.data(), rows()));
    parts.push_back(length);
    scale(column.data(), 1 / length, rows());

    const double explained = dot(column.data(), residual_.data(), rows());
    add_multiple(residual_.data(), -explained, column.data(), rows());
    for (std::size_t i = 0; i < rows(); ++i) leverages_[i] += column[i] * column[i];

    directions_.push_back(std::move(column));
    direction_starts_.push_back(directions_.back().data());
    triangle_.push_back(std::move(parts));
    target_parts_.push_back(explained);

    std::vector<double> new_direction(directions_.size());
    new_direction.back() = 1;
    const std::vector<double> recipe = back_substitute(std::move(new_direction));
    inverse_trace_ += dot(recipe.data(), recipe.data(), recipe.size());
  }

  /// What the columns so far leave of the target.
  const std::vector<double>& residual() const { return residual_; }
  /// The direction that the last column added, and how much of the target lies along it.
  const std::vector<double>& last_direction() const { return directions_.back(); }
  double last_target_part() const { return target_parts_.back(); }

  /// Each row's miss, had that row been left out.
  EVENLY_LAZY std::vector<double> leave_one_out_misses() const { return left_out(residual_, leverages_); }

  /// The trace of the inverse of the columns' matrix of products. It is their count if they are orthonormal.
  double inverse_trace() const { return inverse_trace_; }

  /// The coefficients of the fit to the first `count` columns.
  EVENLY_LAZY std::vector<double> solution(std::size_t count) const {
    return back_substitute({target_parts_.data(), target_parts_.data() + count});
  }

  struct other_fit {
    std::vector<double> solution;
    /// The sum of the squared leave-one-out misses.
    double error = 0;
  };

  /// The first `count` columns fitted to another target, at the cost of one pass over their directions.
  EVENLY_LAZY other_fit fit_to(std::vector<double> target, std::size_t count) const {
    std::vector<double> parts(count);
    std::vector<double> leverages(rows());
    for (std::size_t k = 0; k < count; ++k) {
      const std::vector<double>& direction = directions_[k];
      parts[k] = dot(direction.data(), target.data(), rows());
      add_multiple(target.data(), -parts[k], direction.data(), rows());
      for (std::size_t i = 0; i < rows(); ++i) leverages[i] += direction[i] * direction[i];
    }
    const std::vector<double> misses = left_out(std::move(target), leverages);
    return {back_substitute(std::move(parts)), dot(misses.data(), misses.data(), rows())};
  }

 private:
  /// A row that alone decides a coefficient has leverage 1 and no residual. This keeps its 0 / 0 at 0.
  static constexpr double least_freedom = 1e-6;

  std::size_t rows() const { return residual_.size(); }

  EVENLY_LAZY static std::vector<double> left_out(std::vector<double> misses,
                                                  const std::vector<double>& leverages) {
    for (std::size_t i = 0; i < misses.size(); ++i) misses[i] /= (std::max)(1 - leverages[i], least_freedom);
    return misses;
  }

  /// Turns a sum of the leading directions into the same sum of columns.
  EVENLY_LAZY std::vector<double> back_substitute(std::vector<double> parts) const {
    for (std::size_t k = parts.size(); k-- > 0;) {
      parts[k] /= triangle_[k][k];
      add_multiple(parts.data(), -parts[k], triangle_[k].data(), k);
    }
    return parts;
  }

  std::vector<double> residual_;
  std::vector<double> leverages_;
  std::vector<std::vector<double>> directions_;
  std::vector<const double*> direction_starts_;
  /// R, by column.
  std::vector<std::vector<double>> triangle_;
  /// The target's part along each direction.
  std::vector<double> target_parts_;
  double inverse_trace_ = 0;
};

}  // namespace evenly::detail
