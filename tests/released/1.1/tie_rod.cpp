// A steel rod in tension fails if the load passes its strength times its area. Those are lognormal, and so is
// the load, which gives the chance in closed form to check against. The figures are made up.

#include <boost/math/distributions/normal.hpp>
#include <cmath>
#include <evenly/evenly.hpp>
#include <iostream>
#include <numbers>

int main() {
  const evenly::input_set inputs = {{"strength", evenly::lognormal_from_moments(355, 25)},  // MPa
                                    {"diameter", evenly::lognormal_from_moments(30, 0.6)},  // mm
                                    {"load", evenly::lognormal_from_moments(110, 18)}};     // kN
  const auto capacity = [](double strength, double diameter) {
    return strength * std::numbers::pi / 4 * diameter * diameter / 1000;
  };
  const auto margin = [=](double strength, double diameter, double load) {
    return capacity(strength, diameter) - load;
  };

  const evenly::rare_estimate failure =
      evenly::estimate_rare_event(inputs, margin, evenly::below(0), {.runs = 10'000, .seed = 1});
  std::cout << "Chance of failure: " << failure << '\n';

  // log(capacity / load) is normal.
  const auto median = [&](std::size_t j) { return inputs.marginals()[j].quantile(0.5); };
  const auto log_variance = [](double variation) { return std::log1p(variation * variation); };
  const double index =
      std::log(capacity(median(0), median(1)) / median(2)) /
      std::sqrt(log_variance(25.0 / 355) + 4 * log_variance(0.6 / 30) + log_variance(18.0 / 110));
  const double exact = cdf(boost::math::normal(), -index);
  std::cout << "Exact: " << exact << '\n';
  return failure.interval(0.999).contains(exact) ? 0 : 1;
}
