#pragma once

// The cases of Zolan, Hasenbein and Morton, "Optimizing the design of a Latin hypercube sampling estimator".
// "Recomputed" and "exact" figures come from an independent NumPy implementation.

#include <array>
#include <cmath>
#include <evenly/inputs/marginal.hpp>
#include <evenly/strata/partition.hpp>
#include <functional>
#include <numeric>
#include <span>
#include <string>
#include <vector>

namespace problems {

/// A distribution of the tables, by its name there.
evenly::marginal zolan_input(const std::string& name);

struct named_function {
  const char* name;
  double (*of)(double);
};

/// Ten strata among 100 candidates, under Neyman allocation.
struct partition_case {
  named_function h;
  std::string input;
  double published_factor, recomputed_factor;
  std::array<int, 9> percent_breakpoints;
};

inline std::vector<partition_case> zolan_table_1() {
  const named_function identity{"x", [](double x) { return x; }},
      square{"x^2", [](double x) { return x * x; }};
  const named_function logarithm{"log x", [](double x) { return std::log(x); }};
  const named_function exponential{"exp x", [](double x) { return std::exp(x); }};
  return {
      {identity, "chi_squared(1)", 3.32, 3.3184, {29, 47, 61, 72, 81, 88, 93, 97, 99}},
      {logarithm, "chi_squared(1)", 1.69, 1.6869, {2, 6, 13, 22, 33, 46, 61, 76, 90}},
      {square, "chi_squared(1)", 10.48, 10.5286, {51, 69, 79, 86, 91, 94, 96, 98, 99}},
      {exponential, "normal(0,1)", 4.02, 4.0495, {22, 42, 59, 72, 82, 89, 94, 97, 99}},
      {identity, "normal(0,1)", 1.25, 1.2453, {4, 12, 23, 36, 50, 64, 77, 88, 96}},
      {exponential, "beta(1,5)", 1.86, 1.8600, {18, 34, 48, 61, 72, 81, 88, 94, 98}},
      {identity, "beta(1,5)", 1.52, 1.5191, {16, 31, 44, 56, 67, 77, 85, 92, 97}},
      {logarithm, "beta(1,5)", 1.59, 1.5924, {2, 7, 14, 23, 34, 47, 61, 76, 90}},
      {square, "beta(1,5)", 3.91, 3.9151, {33, 52, 65, 75, 83, 89, 94, 97, 99}},
      {exponential, "beta(5,1)", 1.30, 1.2976, {4, 10, 18, 27, 37, 48, 60, 73, 86}},
      {identity, "beta(5,1)", 1.52, 1.5191, {3, 8, 15, 23, 33, 44, 56, 69, 84}},
      {logarithm, "beta(5,1)", 2.13, 2.1332, {1, 4, 9, 16, 25, 36, 49, 64, 81}},
      {square, "beta(5,1)", 1.23, 1.2266, {4, 10, 18, 27, 37, 48, 60, 73, 86}},
      {identity, "exponential(1)", 2.13, 2.1332, {19, 36, 51, 64, 75, 84, 91, 96, 99}},
      {logarithm, "exponential(1)", 1.52, 1.5155, {2, 7, 15, 25, 37, 51, 65, 79, 92}},
      {square, "exponential(1)", 6.77, 6.7843, {39, 59, 72, 81, 88, 93, 96, 98, 99}},
      {identity, "gamma(2,1)", 1.64, 1.6357, {12, 26, 41, 55, 67, 78, 87, 94, 98}},
      {logarithm, "gamma(2,1)", 1.38, 1.3828, {2, 7, 15, 26, 39, 53, 67, 81, 93}},
      {square, "gamma(2,1)", 4.16, 4.1705, {27, 46, 61, 73, 82, 89, 94, 97, 99}},
      {identity, "gamma(5,1)", 1.39, 1.3872, {9, 22, 36, 50, 63, 75, 85, 93, 98}},
      {logarithm, "gamma(5,1)", 1.30, 1.2998, {3, 10, 20, 32, 45, 59, 72, 84, 94}},
      {square, "gamma(5,1)", 2.36, 2.3656, {17, 34, 50, 64, 75, 84, 91, 96, 99}},
      {exponential, "weibull(2,1)", 2.43, 2.4314, {15, 32, 48, 62, 74, 84, 91, 96, 99}},
      {identity, "weibull(2,1)", 1.26, 1.2630, {9, 21, 34, 47, 60, 72, 82, 91, 97}},
      {logarithm, "weibull(2,1)", 1.52, 1.5155, {2, 7, 15, 25, 37, 51, 65, 79, 92}},
      {square, "weibull(2,1)", 2.13, 2.1332, {19, 36, 51, 64, 75, 84, 91, 96, 99}},
  };
}

/// A product of identical inputs, with 100 strata among 1,000 candidates. Factors are against a plain Latin
/// hypercube.
struct product_case {
  std::string input;
  std::size_t dimension;
  double published_factor, exact_factor, exact_multiplicative_factor;
};

inline std::vector<product_case> zolan_table_2() {
  return {
      {"chi_squared(1)", 2, 129.1, 128.94, 232},
      {"chi_squared(1)", 4, 341.4, 345.87, 2025},
      {"chi_squared(1)", 6, 836.5, 1221.28, 13250},
      {"chi_squared(1)", 8, 2510.1, 5276.57, 89943},
      {"beta(1,2)", 2, 5.1, 5.11, 35},
      {"beta(1,2)", 4, 6.1, 6.07, 143},
      {"beta(1,2)", 6, 7.5, 7.46, 339},
      {"beta(1,2)", 8, 9.6, 9.46, 705},
      {"exponential(1)", 2, 35.8, 35.75, 130},
      {"exponential(1)", 4, 57.8, 58.14, 696},
      {"exponential(1)", 6, 97.5, 107.08, 2382},
      {"exponential(1)", 8, 180.1, 219.99, 7693},
      {"gamma(2,1)", 2, 9.7, 9.69, 75},
      {"gamma(2,1)", 4, 11.7, 11.79, 303},
      {"gamma(2,1)", 6, 14.7, 15.05, 719},
      {"gamma(2,1)", 8, 19.2, 19.98, 1499},
      {"weibull(2,1)", 2, 2.2, 2.18, 27},
      {"weibull(2,1)", 4, 2.3, 2.28, 94},
      {"weibull(2,1)", 6, 2.4, 2.42, 189},
      {"weibull(2,1)", 8, 2.6, 2.59, 324},
  };
}

inline double product(std::span<const double> x) {
  return std::accumulate(x.begin(), x.end(), 1.0, std::multiplies());
}

/// The exact variance of a weighted Latin hypercube's estimate of that product, with one point a stratum.
double product_variance(const std::string& input, const std::vector<evenly::partition>& partitions);

/// The same with equal strata, over the above.
inline double product_factor(const std::string& input, const std::vector<evenly::partition>& partitions) {
  const std::vector equal(partitions.size(), evenly::partition::equal(partitions[0].strata()));
  return product_variance(input, equal) / product_variance(input, partitions);
}

}  // namespace problems
