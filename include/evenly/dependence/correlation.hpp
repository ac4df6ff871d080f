#pragma once

// Repairs for matrices that no inputs can have. Nothing is repaired unless the user calls these.

#include <cstddef>
#include <stdexcept>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/dependence/detail/factors.hpp"

namespace evenly {
namespace detail {

/// The symmetric matrix with these eigenvectors, and no eigenvalue below `least`.
inline Eigen::MatrixXd with_eigenvalues_from(const eigen_solver& parts, double least) {
  const Eigen::MatrixXd scaled = parts.eigenvectors() * parts.eigenvalues().cwiseMax(least).asDiagonal(),
                        product = scaled * parts.eigenvectors().transpose();
  return (product + product.transpose()) / 2;
}

inline Eigen::MatrixXd projected_correlation(const Eigen::MatrixXd& wanted, int most_rounds) {
  static constexpr const char* name = "nearest_correlation";
  check_square(name, wanted, static_cast<std::size_t>(wanted.rows()));
  // Estimates made pair by pair can be this far off. Beyond it, the matrix is likely something else.
  Eigen::MatrixXd shifted = tidy_correlation(name, wanted, 0.25);
  double miss = 0;
  for (int round = 0; round < most_rounds; ++round) {
    const eigen_solver parts = eigen_parts(name, shifted);
    if (round == 0 && parts.eigenvalues()(0) >= 0) return shifted;
    // A floor above 0 keeps the result valid after rounding.
    const Eigen::MatrixXd valid = with_eigenvalues_from(parts, 1e-9);
    // The two projections and Dykstra's correction together change only the diagonal.
    const Eigen::VectorXd excess = valid.diagonal().array() - 1;
    shifted.diagonal() -= excess;
    if ((miss = excess.cwiseAbs().maxCoeff()) >= (round + 1 < most_rounds ? 1e-10 : 1e-7)) continue;
    const Eigen::VectorXd scale = valid.diagonal().cwiseSqrt().cwiseInverse();
    return tidy_correlation(name, scale.asDiagonal() * valid * scale.asDiagonal(), 1);
  }
  refuse<std::runtime_error>(name, "after ", most_rounds, " rounds the diagonal is still ", miss,
                             " from 1; weaken the correlations that contradict most, and try again");
}

}  // namespace detail

/// The nearest matrix, in the sum of squares, that inputs can have as their correlations (Higham 2002).
inline Eigen::MatrixXd nearest_correlation(const dense_matrix& wanted) {
  return detail::projected_correlation(wanted.values(), 1000);
}

/// The nearest matrix, in the sum of squares, that inputs can have as their covariances (Higham 1988).
inline Eigen::MatrixXd nearest_covariance(const dense_matrix& wanted) {
  static constexpr const char* name = "nearest_covariance";
  const Eigen::MatrixXd& given = wanted.values();
  detail::check_square(name, given, static_cast<std::size_t>(given.rows()));
  detail::check_finite(name, given);
  const double size = given.cwiseAbs().maxCoeff();
  detail::check_symmetric(name, given, size / 4);
  if (detail::jittered_factor(given, 0)) return given;
  const Eigen::MatrixXd unit = given / size;
  const detail::eigen_solver parts = detail::eigen_parts(name, (unit + unit.transpose()) / 2);
  return size * detail::with_eigenvalues_from(parts, 1e-14 * static_cast<double>(given.rows()));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
