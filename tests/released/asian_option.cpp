// A call on the geometric mean of ten daily prices, whose exact price is 4.0120358.
// The same Sobol' points are worth far more when their first columns decide the broad shape of the path.

#include <algorithm>
#include <cmath>
#include <evenly/dependence/brownian_paths.hpp>
#include <evenly/evenly.hpp>
#include <iostream>

int main() {
  constexpr double spot = 100, strike = 100, rate = 0.05, volatility = 1;
  std::vector<double> times(10);
  for (std::size_t day = 0; day < times.size(); ++day) times[day] = static_cast<double>(day + 1) / 365;

  const auto payoff = [&](std::span<const double> path) {
    double log_growth = 0;
    for (std::size_t day = 0; day < path.size(); ++day)
      log_growth += (rate - volatility * volatility / 2) * times[day] + volatility * path[day];
    const double average = spot * std::exp(log_growth / static_cast<double>(path.size()));
    return std::exp(-rate * times.back()) * std::max(average - strike, 0.0);
  };
  const auto report = [&](const char* name, const evenly::sampler auto& design,
                          evenly::path_construction way) {
    std::cout << name
              << evenly::estimate_mean(evenly::brownian_paths(design, times, {.construction = way}), payoff)
              << '\n';
  };
  const evenly::spec spec{.points = 1024, .dimension = times.size(), .seed = 1};
  report("Monte Carlo                  ", evenly::monte_carlo(spec), evenly::path_construction::steps);
  report("Sobol', step by step         ", evenly::sobol(spec), evenly::path_construction::steps);
  report("Sobol', bridge               ", evenly::sobol(spec), evenly::path_construction::bridge);
  report("Sobol', principal components ", evenly::sobol(spec),
         evenly::path_construction::principal_components);
}
