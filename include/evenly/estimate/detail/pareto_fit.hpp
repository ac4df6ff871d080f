#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>

namespace evenly::detail {

/// The generalised Pareto law, which is what any tail comes to far out. Its variance is finite for a shape
/// below 1/2; an exponential tail has shape 0, and a bounded one less.
struct pareto_law {
  double shape, scale;
};

/// Fits positive excesses over a threshold, in rising order, by the method of Zhang and Stephens (2009).
inline pareto_law fit_pareto(std::span<const double> excesses) {
  const auto n = static_cast<double>(excesses.size());
  const double largest = excesses.back(),
               quartile = (std::max)(excesses[(excesses.size() + 2) / 4 - 1] / largest, 1e-30);
  // `rate` is shape / scale, in units of the largest excess. Four factors share one logarithm.
  const auto shape_at = [&](double rate) {
    double sum = 0, product = 1;
    for (std::size_t i = 0; i < excesses.size(); ++i) {
      product *= 1 + rate * (excesses[i] / largest);
      if (i % 4 == 3) sum += std::log(product), product = 1;
    }
    return (sum + std::log(product)) / n;
  };
  const double grid = 20 + std::floor(std::sqrt(n));
  double best = -HUGE_VAL, total = 0, rate = 0;
  for (int j = 0; j < static_cast<int>(grid); ++j) {
    const double tried = (std::sqrt(grid / (j + 0.5)) - 1) / (3 * quartile) - 1, shape = shape_at(tried);
    if (!(tried / shape > 0) || shape == 0) continue;
    const double likelihood = n * (std::log(tried / shape) - shape - 1);
    if (likelihood > best) total *= std::exp(best - likelihood), best = likelihood;
    const double weight = std::exp(likelihood - best);
    rate += (tried - rate) * weight / (total += weight);
  }
  if (std::abs(rate) < 1e-9) rate = 1e-9;
  const double shape = shape_at(rate);
  return {shape, shape / rate * largest};
}

}  // namespace evenly::detail
