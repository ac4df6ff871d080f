#pragma once

// From a matrix as the user brought it to a factor F, with F F^T that matrix.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "evenly/core/detail/checks.hpp"
#include "evenly/dependence/dense.hpp"

namespace evenly::detail {

using eigen_solver = Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd>;

inline eigen_solver eigen_parts(std::string_view function, const Eigen::MatrixXd& symmetric) {
  eigen_solver parts(symmetric);
  if (parts.info() == Eigen::Success && parts.eigenvalues().allFinite()) return parts;
  refuse<std::runtime_error>(function, "Eigen found no eigenvalues for this ", symmetric.rows(), " x ",
                             symmetric.cols(),
                             " matrix; check that its entries are finite and not far apart in size");
}

inline void check_square(std::string_view function, const Eigen::MatrixXd& matrix, std::size_t dimension) {
  if (matrix.rows() == matrix.cols() && matrix.rows() == static_cast<Eigen::Index>(dimension) &&
      dimension > 0)
    return;
  refuse(function, "the matrix is ", matrix.rows(), " x ", matrix.cols(), " for dimension ", dimension,
         "; give a row and a column for each input");
}

/// Returns the matrix with flaws of up to `rounding` taken out: it is symmetric, with 1 on its diagonal.
inline Eigen::MatrixXd tidy_correlation(std::string_view function, const Eigen::MatrixXd& r,
                                        double rounding) {
  Eigen::MatrixXd tidy = r;
  for (Eigen::Index i = 0; i < r.rows(); ++i) {
    for (Eigen::Index j = 0; j < r.cols(); ++j) {
      const auto refuse_entry = [&](const auto&... way_out) {
        refuse<std::domain_error>(function, "correlation (", i, ", ", j, ") is ", r(i, j), way_out...);
      };
      if (!(std::abs(r(i, j)) <= 1 + rounding)) refuse_entry("; use -1 to 1");
      if (i == j && r(i, j) < 1 - rounding) refuse_entry("; put 1 on the diagonal");
      if (std::abs(r(i, j) - r(j, i)) > rounding)
        refuse_entry(" but (", j, ", ", i, ") is ", r(j, i), "; make them equal");
      tidy(i, j) = i == j ? 1 : (r(i, j) + r(j, i)) / 2;
    }
  }
  return tidy;
}

/// What a matrix that went through `float` can be off by.
inline constexpr double correlation_rounding = 2e-6;

/// Cholesky's lower factor, with a column of zeros where an input is fixed by those before it. Unlike a
/// factor from eigenvectors it is unique, so every machine gives the same points. If there is none, the
/// result has no columns, and a row for each of the leading inputs that contradict one another.
inline Eigen::MatrixXd cholesky_factor(const Eigen::MatrixXd& correlation) {
  const Eigen::Index d = correlation.rows();
  Eigen::Index contradicting = 0;
  // Small pivots magnify rounding until a valid matrix looks invalid. Shrinking it slightly keeps them from
  // 0.
  for (const double shrink : {0.0, 1e-10, 1e-8, 1e-5}) {
    Eigen::MatrixXd factor = Eigen::MatrixXd::Zero(d, d);
    contradicting = 0;
    for (Eigen::Index j = 0; j < d && contradicting == 0; ++j) {
      Eigen::VectorXd rest = (1 - shrink) * correlation.col(j).tail(d - j) -
                             factor.bottomLeftCorner(d - j, j) * factor.row(j).head(j).transpose();
      rest(0) += shrink;
      if (rest(0) > 1e-12) {
        factor.col(j).tail(d - j) = rest / std::sqrt(rest(0));
      } else if (!(rest.cwiseAbs().maxCoeff() <= 2e-6)) {
        contradicting = rest(0) > -2e-6 ? d : j + 1;
      }
    }
    if (contradicting == 0) return factor;
  }
  return Eigen::MatrixXd::Zero(contradicting, 0);
}

inline Eigen::MatrixXd correlation_factor(std::string_view function, const Eigen::MatrixXd& correlation,
                                          std::size_t dimension) {
  check_square(function, correlation, dimension);
  Eigen::MatrixXd factor = cholesky_factor(tidy_correlation(function, correlation, correlation_rounding));
  if (factor.cols() > 0) return factor;
  refuse<std::domain_error>(
      function, "no inputs have these correlations: those among the first ", factor.rows(),
      " contradict one another; weaken them, or repair them with evenly::nearest_correlation");
}

/// The factor once `jitter` is added to each variance, if there is one.
inline std::optional<Eigen::MatrixXd> jittered_factor(const Eigen::MatrixXd& covariance, double jitter) {
  const Eigen::Index d = covariance.rows();
  std::vector<double> deviations;
  for (Eigen::Index j = 0; j < d; ++j) {
    const bool is_constant = covariance.col(j).isZero(0) && covariance.row(j).isZero(0);
    if (covariance(j, j) + jitter < 0) return std::nullopt;
    deviations.push_back(is_constant ? 0 : std::sqrt(covariance(j, j) + jitter));
  }
  Eigen::MatrixXd correlation = Eigen::MatrixXd::Identity(d, d);
  for (Eigen::Index i = 0; i < d; ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      const double scale = deviations[static_cast<std::size_t>(i)] * deviations[static_cast<std::size_t>(j)];
      if (std::abs(covariance(i, j) - covariance(j, i)) > jitter + correlation_rounding * scale)
        return std::nullopt;
      correlation(i, j) = correlation(j, i) = covariance(i, j) == 0 ? 0 : covariance(i, j) / scale;
      if (!(std::abs(correlation(i, j)) <= 1 + correlation_rounding)) return std::nullopt;
    }
  }
  Eigen::MatrixXd factor = cholesky_factor(correlation);
  if (factor.cols() == 0) return std::nullopt;
  for (Eigen::Index i = 0; i < d; ++i) factor.row(i) *= deviations[static_cast<std::size_t>(i)];
  return factor;
}

inline void check_finite(std::string_view function, const Eigen::MatrixXd& covariance) {
  for (Eigen::Index i = 0; i < covariance.rows(); ++i) {
    for (Eigen::Index j = 0; j < covariance.cols(); ++j) {
      if (std::isfinite(covariance(i, j))) continue;
      refuse<std::domain_error>(function, "covariance (", i, ", ", j, ") is ", covariance(i, j),
                                "; use finite numbers");
    }
  }
}

inline void check_symmetric(std::string_view function, const Eigen::MatrixXd& covariance, double rounding) {
  for (Eigen::Index i = 0; i < covariance.rows(); ++i) {
    for (Eigen::Index j = 0; j < i; ++j) {
      if (std::abs(covariance(i, j) - covariance(j, i)) <= rounding) continue;
      refuse<std::domain_error>(function, "covariance (", i, ", ", j, ") is ", covariance(i, j), " but (", j,
                                ", ", i, ") is ", covariance(j, i), "; make them equal");
    }
  }
}

/// A covariance that came from a subtraction, as a Gaussian process's posterior does, keeps the rounding of
/// the larger numbers that it came from. So a jitter that is small beside the median variance is allowed.
inline Eigen::MatrixXd covariance_factor(std::string_view function, const Eigen::MatrixXd& covariance,
                                         std::size_t dimension) {
  check_square(function, covariance, dimension);
  check_finite(function, covariance);
  if (auto factor = jittered_factor(covariance, 0)) return *factor;
  std::vector<double> variances(dimension);
  for (Eigen::Index j = 0; j < covariance.rows(); ++j)
    variances[static_cast<std::size_t>(j)] = covariance(j, j);
  std::sort(variances.begin(), variances.end());
  // A negative variance shows the level of rounding, and those near it say nothing of the scale.
  const auto first =
      std::upper_bound(variances.begin(), variances.end() - 1, (std::max)(0.0, -100 * variances[0]));
  const double typical = (std::max)(first[(variances.end() - first - 1) / 2], 0.0),
               most = (std::max)(1e-5 * typical, (std::min)(1e-13, 1e-2 * typical));
  for (const double share : {1e-9, 1e-6, 1e-3, 1e-2, 0.1, 1.0}) {
    if (auto factor = jittered_factor(covariance, share * most)) return *factor;
  }
  for (Eigen::Index j = 0; j < covariance.rows(); ++j) {
    if (covariance(j, j) >= -most) continue;
    refuse<std::domain_error>(function, "a variance = ", covariance(j, j),
                              " is out of range; use 0 or more, or if that is "
                              "rounding, repair the matrix with evenly::nearest_covariance");
  }
  check_symmetric(function, covariance, 1e-3 * variances.back());
  refuse<std::domain_error>(
      function,
      "no inputs have these correlations: the covariances contradict one another; weaken "
      "them, or repair them with evenly::nearest_covariance");
}

}  // namespace evenly::detail
