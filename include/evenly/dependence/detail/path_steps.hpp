#pragma once

// The ways to build one Brownian path from independent normals.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "evenly/dependence/detail/factors.hpp"
#include "evenly/dependence/detail/linear_map.hpp"

namespace evenly::detail {

/// Adds one path to a map. Its normals start at `input`, and its values at `output`.
struct path_place {
  linear_map& map;
  std::size_t input, output;
};

/// Each way returns how much variance each of its normals gives the whole path, to about a constant factor.
using path_importance = std::vector<double>;

inline path_importance path_by_steps(std::span<const double> times, const path_place& at) {
  path_importance importance;
  for (std::size_t j = 0; j < times.size(); ++j) {
    const double step = times[j] - (j > 0 ? times[j - 1] : 0);
    at.map.define(at.output + j);
    if (j > 0) at.map.add_output(at.output + j - 1, 1);
    at.map.add_input(at.input + j, std::sqrt(step));
    importance.push_back(step * static_cast<double>(times.size() - j));
  }
  return importance;
}

inline path_importance path_by_bridge(std::span<const double> times, const path_place& at) {
  at.map.define(at.output + times.size() - 1);
  at.map.add_input(at.input, std::sqrt(times.back()));
  path_importance importance = {times.back() * static_cast<double>(times.size() + 1)};
  // Each gap is the points [first, known) before a known one.
  std::vector<std::pair<std::size_t, std::size_t>> gaps = {{0, times.size() - 1}};
  for (std::size_t next = 0; next < gaps.size(); ++next) {
    const auto [first, known] = gaps[next];
    if (first == known) continue;
    const std::size_t middle = (first + known - 1) / 2;
    const double before = times[middle] - (first > 0 ? times[first - 1] : 0),
                 after = times[known] - times[middle], variance = before / (before + after) * after;
    at.map.define(at.output + middle);
    if (first > 0) at.map.add_output(at.output + first - 1, after / (before + after));
    at.map.add_output(at.output + known, before / (before + after));
    at.map.add_input(at.input + importance.size(), std::sqrt(variance));
    importance.push_back(variance * static_cast<double>(known - first + 1));
    gaps.insert(gaps.end(), {{first, middle}, {middle + 1, known}});
  }
  return importance;
}

/// An eigenvector's sign is arbitrary. Its first clear entry is made positive, for the same points
/// everywhere.
inline void fix_signs(Eigen::MatrixXd& factor) {
  for (Eigen::Index j = 0; j < factor.cols(); ++j) {
    const double clear = 1e-4 * factor.col(j).cwiseAbs().maxCoeff();
    Eigen::Index i = 0;
    while (std::abs(factor(i, j)) < clear) ++i;
    if (factor(i, j) < 0) factor.col(j) *= -1;
  }
}

/// The principal components of a path, the largest first.
inline Eigen::MatrixXd path_components(const char* function, std::span<const double> times) {
  check_count(function, "dimension", times.size(), 1, 4096, " with principal components, or use the bridge");
  const auto d = static_cast<Eigen::Index>(times.size());
  const eigen_solver parts =
      eigen_parts(function, Eigen::MatrixXd::NullaryExpr(d, d, [&](Eigen::Index i, Eigen::Index j) {
                    return times[static_cast<std::size_t>((std::min)(i, j))];
                  }));
  Eigen::MatrixXd factor =
      (parts.eigenvectors() * parts.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal()).rowwise().reverse();
  fix_signs(factor);
  return factor;
}

inline path_importance path_by_components(const Eigen::MatrixXd& components, const path_place& at) {
  path_importance importance;
  for (Eigen::Index i = 0; i < components.rows(); ++i) {
    at.map.define(at.output + static_cast<std::size_t>(i));
    for (Eigen::Index j = 0; j < components.cols(); ++j)
      at.map.add_input(at.input + static_cast<std::size_t>(j), components(i, j));
    importance.push_back(components.col(i).squaredNorm());
  }
  return importance;
}

inline void check_times(const char* function, std::span<const double> times) {
  for (std::size_t j = 0; j < times.size(); ++j) {
    if ((j == 0 ? times[j] >= 0 : times[j] > times[j - 1]) && std::isfinite(times[j])) continue;
    refuse<std::domain_error>(function, "times[", j, "] = ", times[j], " does not come after ",
                              j > 0 ? times[j - 1] : 0, "; give finite, rising times from 0 on");
  }
}

}  // namespace evenly::detail
