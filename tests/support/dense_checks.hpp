#pragma once

#include <evenly/dependence.hpp>
#include <evenly/estimate/estimate_mean.hpp>

#include "support/statistics.hpp"

namespace test {

inline Eigen::MatrixXd all_pairs(Eigen::Index dimension, double correlation) {
  Eigen::MatrixXd result = Eigen::MatrixXd::Constant(dimension, dimension, correlation);
  result.diagonal().setOnes();
  return result;
}

inline Eigen::MatrixXd columns_of(const evenly::matrix<>& table) {
  return Eigen::Map<const Eigen::MatrixXd>(table.data(), static_cast<Eigen::Index>(table.cols()),
                                           static_cast<Eigen::Index>(table.rows()))
      .transpose();
}

template <class Design>
void check_second_moments(const Design& design, const Eigen::MatrixXd& expected) {
  for (std::size_t i = 0; i < design.dimension(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      check_unbiased(evenly::estimate_mean(design, [=](auto x) { return x[i] * x[j]; }),
                     expected(static_cast<Eigen::Index>(i), static_cast<Eigen::Index>(j)));
    }
  }
}

}  // namespace test
