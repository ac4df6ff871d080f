#pragma once

#include <cmath>
#include <evenly/core/spec.hpp>
#include <numeric>
#include <span>
#include <vector>

namespace bench {

inline double sum_of_squares(std::span<const double> x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
}

/// Takes from no time to half a millisecond, depending on the row.
inline double uneven_model(std::span<const double> x) {
  double y = x[1];
  for (auto steps = static_cast<int>(40'000 * std::pow(x[0], 4)); steps > 0; --steps) y = std::cos(y);
  return y;
}

struct workload {
  const char* name;
  evenly::spec size;
  std::uint64_t replicates;
  double (*model)(std::span<const double>);
};

/// For threads and for ranks.
inline std::vector<workload> parallel_workloads() {
  return {{"16 replicates", {1 << 19, 10}, 16, sum_of_squares},
          {"one replicate", {1 << 23, 10}, 1, sum_of_squares},
          {"one replicate, uneven model", {1000, 2}, 1, uneven_model}};
}

}  // namespace bench
