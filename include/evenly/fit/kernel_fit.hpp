#pragma once

// A Gaussian process through some runs: what it expects at other points, and how sure it is (Rasmussen and
// Williams 2006, section 2.2). The part that predicts is kept apart, since it is far smaller than the rest.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "evenly/fit/kernel.hpp"

namespace evenly::detail {

/// The output that is expected at each point.
class kernel_mean {
 public:
  /// `weights` is K⁻¹ y.
  EVENLY_LAZY kernel_mean(const kernel& settings, const kernel_points& runs, std::vector<double> weights)
      : kernel_(settings), stretched_(settings.stretched(runs)), weights_(std::move(weights)) {
    weights_.resize(runs.count);
    for (const double weight : weights_) constant_ += weight;
    for (std::size_t j = 0; j < runs.dimension(); ++j)
      slopes_.push_back(settings.straight * dot(runs.coordinates.col(j), weights_.data(), runs.count));
  }

  const kernel& settings() const { return kernel_; }
  const std::vector<double>& weights() const { return weights_; }

  EVENLY_LAZY columns curved_with_runs(const kernel_points& points) const {
    return kernel_.curved_between(kernel_.stretched(points), stretched_);
  }

  /// It holds a number for each point and run, so pass a strip of points at a time.
  EVENLY_LAZY std::vector<double> at(const kernel_points& points) const {
    std::vector<double> values = combination_of(curved_with_runs(points), weights_);
    add_combination(values.data(), points.coordinates, {0, values.size()}, slopes_);
    values.resize(points.count);
    for (double& value : values) value += constant_;
    return values;
  }

 private:
  kernel kernel_;
  kernel_points stretched_;
  std::vector<double> weights_;
  std::vector<double> slopes_;
  double constant_ = 0;
};

class kernel_fit {
 public:
  EVENLY_LAZY kernel_fit(const kernel& settings, kernel_points runs, std::span<const double> outputs)
      : runs_(std::move(runs)),
        upper_(root_of(settings, runs_)),
        mean_(settings, runs_, combination_of(upper_, whitened(upper_, outputs))),
        size_(dot(outputs.data(), mean_.weights().data(), runs_.count) / static_cast<double>(runs_.count)) {}

  const kernel_mean& mean() const { return mean_; }
  /// The variance of what differs from run to run at the same point, or is too rough for the kernel.
  double noise() const { return size_ * mean_.settings().noise; }

  /// By how much each run's output exceeds what the other runs predict for it (Dubrule 1983).
  EVENLY_LAZY std::vector<double> leave_one_out_misses() const {
    std::vector<double> misses = row_squares(upper_);
    misses.resize(runs_.count);
    for (std::size_t i = 0; i < misses.size(); ++i) misses[i] = mean_.weights()[i] / misses[i];
    return misses;
  }

  /// Of a new run at each point, noise included.
  EVENLY_LAZY std::vector<double> variances_at(const kernel_points& points) const {
    const kernel& settings = mean_.settings();
    const std::vector<double> known = row_squares(explained_at(points));
    std::vector<double> variances = row_squares(points.coordinates);
    variances.resize(points.count);
    for (std::size_t i = 0; i < variances.size(); ++i) {
      const double before = 1 + settings.curved + settings.straight * variances[i];
      variances[i] = size_ * (std::max)(before - known[i], 0.0) + noise();
    }
    return variances;
  }

  /// Of the fit's errors at each pair of the points, noise left out.
  EVENLY_LAZY columns covariances_at(const kernel_points& points) const {
    const kernel& settings = mean_.settings();
    const kernel_points stretched = settings.stretched(points);
    columns result = settings.whole_between(points, points, settings.curved_between(stretched, stretched));
    const columns explained = explained_at(points);
    std::vector<double> factors(runs_.count);
    for (std::size_t i = 0; i < points.count; ++i) {
      for (std::size_t k = 0; k < factors.size(); ++k) factors[k] = -explained(i, k);
      add_combination(result.col(i), explained, {0, result.rows()}, factors);
    }
    scale(result.col(0), size_, result.values().size());
    return result;
  }

 private:
  EVENLY_LAZY static columns root_of(const kernel& settings, const kernel_points& runs) {
    const kernel_points stretched = settings.stretched(runs);
    return inverse_root(settings.factor_of(runs, settings.curved_between(stretched, stretched)));
  }

  EVENLY_LAZY static std::vector<double> row_squares(const columns& a) {
    columns squares = a;
    multiply(squares.col(0), a.col(0), a.col(0), a.values().size());
    return combination_of(squares, std::vector<double>(a.cols(), 1));
  }

  /// A row for each point, whose squared length is the variance that the runs take away there.
  EVENLY_LAZY columns explained_at(const kernel_points& points) const {
    const columns with_runs = mean_.settings().whole_between(points, runs_, mean_.curved_with_runs(points));
    columns result(with_runs.rows(), runs_.count);
    // A few rows at a time stay in the first-level cache.
    for (std::size_t top = 0; top < result.rows(); top += max_lanes) {
      for (std::size_t k = 0; k < runs_.count; ++k)
        add_combination(result.col(k), with_runs, {top, top + max_lanes}, {upper_.col(k), k + 1});
    }
    return result;
  }

  kernel_points runs_;
  /// K⁻¹ = U Uᵀ.
  columns upper_;
  kernel_mean mean_;
  /// The factor on the kernel's covariances under which the runs are likeliest.
  double size_;
};

}  // namespace evenly::detail
