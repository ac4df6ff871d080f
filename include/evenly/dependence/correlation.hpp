#pragma once

#if __has_include(<Eigen/Core>)
#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#elif __has_include(<eigen3/Eigen/Core>)
#include <eigen3/Eigen/Cholesky>
#include <eigen3/Eigen/Eigenvalues>
#else
#error \
    "evenly/dependence.hpp needs Eigen 3.4 or later; install it (libeigen3-dev) or add it to the include path"
#endif

#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string_view>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/error.hpp"

namespace evenly {
namespace detail {

using eigen_solver = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

inline void check_square(std::string_view function, const Eigen::MatrixXd& matrix, std::size_t dimension) {
  if (matrix.rows() == matrix.cols() && matrix.rows() == static_cast<Eigen::Index>(dimension) &&
      dimension > 0)
    return;
  refuse(function, "the matrix is ", matrix.rows(), " x ", matrix.cols(), " for dimension ", dimension,
         "; give a row and a column for each input");
}

inline void check_correlation_entries(std::string_view function, const Eigen::MatrixXd& r) {
  constexpr double rounding = 1e-12;
  for (Eigen::Index i = 0; i < r.rows(); ++i) {
    for (Eigen::Index j = 0; j < r.cols(); ++j) {
      const auto refuse_entry = [&](const auto&... way_out) {
        refuse<std::domain_error>(function, "correlation (", i, ", ", j, ") is ", r(i, j), way_out...);
      };
      if (!(std::abs(r(i, j)) <= 1 + rounding)) refuse_entry("; use -1 to 1");
      if (i == j && r(i, j) < 1 - rounding) refuse_entry("; put 1 on the diagonal");
      if (std::abs(r(i, j) - r(j, i)) > rounding)
        refuse_entry(" but (", j, ", ", i, ") is ", r(j, i), "; make them equal");
    }
  }
}

/// Cholesky's lower factor, with a column of zeros where an input is fixed by those before it. Unlike a
/// factor from eigenvectors it is unique, so every machine gives the same points.
inline Eigen::MatrixXd correlation_factor(std::string_view function, const Eigen::MatrixXd& correlation,
                                          std::size_t dimension) {
  check_square(function, correlation, dimension);
  check_correlation_entries(function, correlation);
  const Eigen::Index d = correlation.rows();
  Eigen::Index contradicting = 0;
  // Small pivots magnify rounding until a valid matrix looks invalid. Shrinking it slightly keeps them from
  // 0.
  for (const double shrink : {0.0, 1e-10}) {
    Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(d, d);
    contradicting = 0;
    for (Eigen::Index j = 0; j < d && contradicting == 0; ++j) {
      Eigen::VectorXd rest = (1 - shrink) * correlation.col(j).tail(d - j) -
                             factor.bottomLeftCorner(d - j, j) * factor.row(j).head(j).transpose();
      rest(0) += shrink;
      if (rest(0) > 1e-12) {
        factor.col(j).tail(d - j) = rest / std::sqrt(rest(0));
      } else if (rest.cwiseAbs().maxCoeff() > 2e-6) {
        contradicting = rest(0) > -2e-6 ? d : j + 1;
      }
    }
    if (contradicting == 0) return factor;
  }
  refuse<std::domain_error>(
      function, "no inputs have these correlations: those among the first ", contradicting,
      " contradict one another; weaken them, or repair them with evenly::nearest_correlation");
}

}  // namespace detail

/// The nearest matrix, in the sum of squares, that inputs can have as their correlations (Higham 2002).
inline Eigen::MatrixXd nearest_correlation(const Eigen::MatrixXd& wanted) {
  static constexpr const char* name = "nearest_correlation";
  detail::check_square(name, wanted, static_cast<std::size_t>(wanted.rows()));
  detail::check_correlation_entries(name, wanted);
  Eigen::MatrixXd shifted = wanted, valid = wanted;
  for (int round = 0; round < 1000; ++round) {
    const detail::eigen_solver parts(shifted);
    if (round == 0 && parts.eigenvalues()(0) >= 0) return wanted;
    // A floor above 0 keeps the result valid after rounding.
    valid = parts.eigenvectors() * parts.eigenvalues().cwiseMax(1e-9).asDiagonal() *
            parts.eigenvectors().transpose();
    // The two projections and Dykstra's correction together change only the diagonal.
    const Eigen::VectorXd excess = valid.diagonal().array() - 1;
    if (excess.cwiseAbs().maxCoeff() < 1e-10) break;
    shifted.diagonal() -= excess;
  }
  const Eigen::VectorXd scale = valid.diagonal().cwiseSqrt().cwiseInverse();
  Eigen::MatrixXd result = scale.asDiagonal() * ((valid + valid.transpose()) / 2) * scale.asDiagonal();
  result.diagonal().setOnes();
  return result;
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
