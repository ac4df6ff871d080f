#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>
#include <span>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/dependence/correlation.hpp"
#include "evenly/dependence/joint_sampler.hpp"

namespace evenly {
namespace detail {

/// x -> offset + factor x.
inline linear_map affine_map(const Eigen::MatrixXd& factor, const Eigen::VectorXd& offset) {
  linear_map map(static_cast<std::size_t>(factor.rows()));
  for (Eigen::Index i = 0; i < factor.rows(); ++i) {
    map.define(static_cast<std::size_t>(i), offset(i));
    for (Eigen::Index j = 0; j < factor.cols(); ++j) map.add_input(static_cast<std::size_t>(j), factor(i, j));
  }
  return map;
}

inline linear_map product_map(const Eigen::MatrixXd& factor) {
  return affine_map(factor, Eigen::VectorXd::Zero(factor.rows()));
}

inline linear_map normal_map(const char* function, const Eigen::VectorXd& mean,
                             const Eigen::MatrixXd& covariance, std::size_t dimension) {
  check_square(function, covariance, dimension);
  if (mean.size() != covariance.rows() || !mean.allFinite()) {
    refuse(function, "the mean is ", std::span(mean.data(), static_cast<std::size_t>(mean.size())), "; give ",
           dimension, " finite numbers");
  }
  Eigen::VectorXd deviations = covariance.diagonal();
  for (Eigen::Index j = 0; j < deviations.size(); ++j)
    check_not_negative(function, "a variance", deviations(j));
  deviations = deviations.cwiseSqrt();
  // A constant input has no correlation with the others.
  Eigen::MatrixXd correlation =
      (covariance.array() == 0).select(0, covariance.array() / (deviations * deviations.transpose()).array());
  correlation.diagonal().setOnes();
  return affine_map(deviations.asDiagonal() * correlation_factor(function, correlation, dimension), mean);
}

}  // namespace detail

template <unit_cube_sampler S>
joint_sampler<S, false> multivariate_normal(S cube, const Eigen::VectorXd& mean,
                                            const Eigen::MatrixXd& covariance) {
  static constexpr const char* name = "multivariate_normal";
  auto map = detail::normal_map(name, mean, covariance, static_cast<std::size_t>(cube.dimension()));
  return {detail::standard_normals(std::move(cube)), {name, std::move(map)}};
}

/// A unit-cube design whose columns depend on one another as normal variables with these correlations do.
template <unit_cube_sampler S>
joint_sampler<S, true> with_gaussian_copula(S cube, const Eigen::MatrixXd& correlation) {
  static constexpr const char* name = "with_gaussian_copula";
  auto correlate = detail::product_map(
      detail::correlation_factor(name, correlation, static_cast<std::size_t>(cube.dimension())));
  return {detail::standard_normals(std::move(cube)),
          {name, [map = std::move(correlate)](std::span<double> rows) {
             map(rows);
             for (double& x : rows) x = std::erfc(-x / std::numbers::sqrt2) / 2;
           }}};
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
