#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/dependence/gaussian.hpp"

namespace evenly {

/// All give the same distribution. They differ in how much of a path the first columns decide, and those are
/// the most even columns of a quasi-random design.
enum class path_construction {
  /// The end first, then midpoints.
  bridge,
  /// Column j is step j.
  steps,
  /// The largest sources of variance first. Often the most accurate, at a cost of d^2 a path.
  principal_components,
};

struct brownian_options {
  path_construction construction = path_construction::bridge;
};

namespace detail {

inline linear_map path_by_steps(std::span<const double> times) {
  linear_map map(times.size());
  for (std::size_t j = 0; j < times.size(); ++j) {
    map.define(j);
    if (j > 0) map.add_output(j - 1, 1);
    map.add_input(j, std::sqrt(times[j] - (j > 0 ? times[j - 1] : 0)));
  }
  return map;
}

inline linear_map path_by_bridge(std::span<const double> times) {
  linear_map map(times.size());
  map.define(times.size() - 1);
  map.add_input(0, std::sqrt(times.back()));
  // Each gap is the points [first, known) before a known one.
  std::vector<std::pair<std::size_t, std::size_t>> gaps = {{0, times.size() - 1}};
  for (std::size_t next = 0, input = 1; next < gaps.size(); ++next) {
    const auto [first, known] = gaps[next];
    if (first == known) continue;
    const std::size_t middle = (first + known - 1) / 2;
    const double before = times[middle] - (first > 0 ? times[first - 1] : 0),
                 after = times[known] - times[middle];
    map.define(middle);
    if (first > 0) map.add_output(first - 1, after / (before + after));
    map.add_output(known, before / (before + after));
    map.add_input(input++, std::sqrt(before / (before + after) * after));
    gaps.insert(gaps.end(), {{first, middle}, {middle + 1, known}});
  }
  return map;
}

inline linear_map path_by_components(const char* function, std::span<const double> times) {
  check_count(function, "dimension", times.size(), 1, 4096, " with principal components, or use the bridge");
  const auto d = static_cast<Eigen::Index>(times.size());
  const eigen_solver parts(Eigen::MatrixXd::NullaryExpr(d, d, [&](Eigen::Index i, Eigen::Index j) {
    return times[static_cast<std::size_t>((std::min)(i, j))];
  }));
  Eigen::MatrixXd factor =
      (parts.eigenvectors() * parts.eigenvalues().cwiseMax(0).cwiseSqrt().asDiagonal()).rowwise().reverse();
  // An eigenvector's sign is arbitrary. Its first clear entry is made positive, for the same points
  // everywhere.
  for (Eigen::Index j = 0; j < d; ++j) {
    const double clear = 1e-4 * factor.col(j).cwiseAbs().maxCoeff();
    Eigen::Index i = 0;
    while (std::abs(factor(i, j)) < clear) ++i;
    if (factor(i, j) < 0) factor.col(j) *= -1;
  }
  return product_map(factor);
}

inline linear_map path_map(const char* function, std::span<const double> times, std::size_t dimension,
                           path_construction construction) {
  check_one_each(function, times.size(), "times", dimension);
  for (std::size_t j = 0; j < times.size(); ++j) {
    const double before = j > 0 ? times[j - 1] : 0;
    if (times[j] > before && std::isfinite(times[j])) continue;
    refuse<std::domain_error>(function, "times[", j, "] = ", times[j], " does not come after ", before,
                              "; give rising times, without the start at 0");
  }
  if (construction == path_construction::steps) return path_by_steps(times);
  return construction == path_construction::bridge ? path_by_bridge(times)
                                                   : path_by_components(function, times);
}

}  // namespace detail

/// Each row is a standard Brownian motion from 0, at the given times.
template <unit_cube_sampler S>
joint_sampler<S, false> brownian_paths(S cube, const std::vector<double>& times,
                                       const brownian_options& options = {}) {
  static constexpr const char* name = "brownian_paths";
  auto map = detail::path_map(name, times, detail::checked_shape(name, cube).dimension, options.construction);
  return {detail::standard_normals(std::move(cube)), {name, std::move(map)}};
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
