// A call on a basket of three assets, averaged over twelve months. On the geometric mean the price has a
// formula, which checks the paths; the arithmetic mean, which is what is traded, comes from the same runs.

#include <algorithm>
#include <array>
#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <evenly/dependence/correlated_paths.hpp>
#include <evenly/evenly.hpp>
#include <iostream>

namespace {

constexpr double spot = 100, strike = 100, rate = 0.05;
constexpr std::array volatility = {0.2, 0.3, 0.25};
constexpr std::array<std::array<double, 3>, 3> correlation = {{{1, 0.5, 0.2}, {0.5, 1, 0.4}, {0.2, 0.4, 1}}};

double drift(std::size_t asset) { return rate - volatility[asset] * volatility[asset] / 2; }

/// The logarithm of the geometric mean is normal, so Black's formula holds.
double exact_geometric_price(const std::vector<double>& times) {
  const auto count = static_cast<double>(3 * times.size());
  double mean = 0, variance = 0;
  for (std::size_t a = 0; a < 3; ++a) {
    for (const double s : times) {
      mean += drift(a) * s / count;
      for (std::size_t b = 0; b < 3; ++b) {
        for (const double t : times)
          variance += correlation[a][b] * volatility[a] * volatility[b] * std::min(s, t) / (count * count);
      }
    }
  }
  const double d = (std::log(spot / strike) + mean) / std::sqrt(variance);
  const boost::math::normal z;
  return std::exp(-rate) *
         (spot * std::exp(mean + variance / 2) * cdf(z, d + std::sqrt(variance)) - strike * cdf(z, d));
}

}  // namespace

int main() {
  std::vector<std::vector<double>> rows(3);
  for (std::size_t a = 0; a < 3; ++a) rows[a].assign(correlation[a].begin(), correlation[a].end());
  evenly::path_bundle basket{.correlation = rows,
                             .construction = evenly::path_construction::principal_components};
  for (int month = 1; month <= 12; ++month) basket.times.push_back(month / 12.0);

  const auto payoffs = [&](std::span<const double> row) {
    double sum = 0, log_sum = 0;
    for (std::size_t asset = 0; asset < 3; ++asset) {
      const std::span<const double> path = basket.path(row, asset);
      for (std::size_t month = 0; month < 12; ++month) {
        const double growth = drift(asset) * basket.times[month] + volatility[asset] * path[month];
        sum += std::exp(growth), log_sum += growth;
      }
    }
    const auto call = [](double average) { return std::exp(-rate) * std::max(spot * average - strike, 0.0); };
    return std::array{call(std::exp(log_sum / 36)), call(sum / 36)};
  };
  const evenly::sobol cube({.points = 1024, .dimension = basket.dimension(), .seed = 1});
  const auto prices = evenly::estimate_mean(evenly::correlated_paths(cube, basket), payoffs);
  const double exact = exact_geometric_price(basket.times);
  std::cout << "Geometric, exact  " << exact << "\nGeometric         " << prices[0] << "\nArithmetic        "
            << prices[1] << '\n';
  return prices[0].interval(0.9999).contains(exact) ? 0 : 1;
}
