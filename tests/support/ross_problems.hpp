#pragma once

// The examples of Ross, "Some new variance reduction ideas in simulation". Exact figures come from an
// independent NumPy implementation.

#include <algorithm>
#include <array>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/conditional/bernoulli_system.hpp>
#include <evenly/conditional/poisson_arrivals.hpp>
#include <numeric>
#include <string>

namespace problems {

using states = std::span<const std::uint8_t>;

inline bool bridge(states x) {
  return ((x[0] & x[3]) | (x[1] & x[4]) | (x[0] & x[2] & x[4]) | (x[1] & x[2] & x[3])) != 0;
}

struct bridge_case {
  std::string name;
  evenly::mixing_variable theta;
  double reliability, variance, published_variance;

  evenly::bernoulli_system system() const {
    return {.probabilities = std::vector<double>(5, 1), .mixing = theta, .increasing = true};
  }
};

inline std::vector<bridge_case> bridge_table() {
  return {{"uniform", boost::math::uniform(), 0.5, 0.011111, 0.011},
          {"0.5", 0.5, 0.5, 0.0390625, 0.039},
          {"0.7", 0.7, 0.80164, 0.021315, 0.0213},
          {"0.9", 0.9, 0.97848, 0.000908, 0.0009},
          {"0.95", 0.95, 0.994780625, 0.0000756, 0.00008}};
}

/// At least `needed` of 100 components work, where component i does with chance 0.4 + 0.002 i.
struct threshold_case {
  int needed;
  double probability, variance, published_variance;

  bool operator()(states x) const { return std::accumulate(x.begin(), x.end(), 0) >= needed; }

  static evenly::bernoulli_system system() {
    std::vector<double> chances(100);
    for (std::size_t i = 0; i < 100; ++i) chances[i] = 0.4 + 0.002 * static_cast<double>(i + 1);
    return {.probabilities = chances, .increasing = true, .common_probability = 0.5};
  }
};

inline constexpr std::array<threshold_case, 7> threshold_table = {{{30, 0.99998695, 6.3e-10, 5.15e-10},
                                                                   {35, 0.99922199, 9.6e-7, 9.2e-7},
                                                                   {40, 0.98383979, 1.7e-4, 1.7e-4},
                                                                   {45, 0.87030615, 4.1e-3, 4.12e-3},
                                                                   {50, 0.54806857, 1.38e-2, 1.4e-2},
                                                                   {55, 0.18786050, 6.6e-3, 6.7e-3},
                                                                   {60, 0.02891649, 4.4e-4, 4.5e-4}}};

/// The total wait for one server. Each arrival's attribute is its service time.
inline double total_delay(std::span<const evenly::arrival> customers) {
  double free_at = 0, delay = 0;
  for (const evenly::arrival& customer : customers) {
    const double start = std::max(free_at, customer.time);
    delay += start - customer.time;
    free_at = start + customer.attributes[0];
  }
  return delay;
}

}  // namespace problems
