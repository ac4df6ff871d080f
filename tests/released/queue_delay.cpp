// The total time that customers wait for one clerk during a two-hour opening.

#include <algorithm>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <evenly/conditional/poisson_arrivals.hpp>
#include <iostream>

int main() {
  const auto total_wait = [](std::span<const evenly::arrival> customers) {
    double free_at = 0, wait = 0;
    for (const auto& [time, attributes] : customers) {
      wait += std::max(free_at - time, 0.0);
      free_at = std::max(free_at, time) + attributes[0];
    }
    return wait;
  };
  // Minutes throughout. The one attribute is the time that service takes.
  evenly::poisson_arrivals counter{
      .rate = 0.1, .horizon = 120, .attributes = {boost::math::lognormal(1.9, 0.4)}};
  std::cout << "Total wait on a normal day: "
            << evenly::estimate_arrivals(counter, total_wait, {.runs = 10'000}) << '\n';

  counter.mixing = boost::math::triangular(0.4, 0.8, 1.8);
  std::cout << "When some days are busier:  "
            << evenly::estimate_arrivals(counter, total_wait, {.runs = 10'000}) << '\n';
}
