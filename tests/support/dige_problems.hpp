#pragma once

// The four test functions of Dige, "Efficient sampling algorithm for optimization under uncertainty", on the
// unit cube, with their exact means and variances.

#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <span>

#include "support/problems.hpp"

namespace problems {

struct dige_function {
  const char* name;
  double (*model)(std::span<const double>);
  double mean, variance;
};

inline dige_function dige(int number, std::size_t dimension) {
  const auto d = static_cast<double>(dimension);
  if (number == 1)
    return {"sum", [](row x) { return std::accumulate(x.begin(), x.end(), 0.0); }, d / 2, d / 12};
  if (number == 2) {
    return {"product", [](row x) { return std::accumulate(x.begin(), x.end(), 1.0, std::multiplies()); },
            std::pow(2, -d), std::pow(3, -d) - std::pow(4, -d)};
  }
  if (number == 3)
    return {"squares", [](row x) { return std::inner_product(x.begin(), x.end(), x.begin(), 0.0); }, d / 3,
            d * 4 / 45};
  const auto chain = [](row x) {
    double sum = 0;
    for (std::size_t i = 1; i < x.size(); ++i) sum += x[i - 1] * std::exp(x[i]);
    return sum;
  };
  // Only neighbouring terms share an input, and E[x exp(x)] = 1.
  const double e = std::numbers::e, term = (e - 1) / 2;
  return {"exponential", chain, (d - 1) * term,
          (d - 1) * ((e * e - 1) / 6 - term * term) + 2 * (d - 2) * (term - term * term)};
}

}  // namespace problems
