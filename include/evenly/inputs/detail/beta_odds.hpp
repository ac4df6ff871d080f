#pragma once

// The logarithm t of a beta variable's odds x / (1 - x), from which x and 1 - x both follow with all their
// digits. Its density is log-concave for any shapes, and so is its cdf F. So Newton's method for log F
// cannot go astray: after one step it rises to the root.

#include <algorithm>
#include <cmath>
#include <numbers>

#include "evenly/inputs/detail/normal_kernel.hpp"

namespace evenly::detail {

/// x, from the logarithm of its odds.
inline double share_from_odds(double t) { return 1 / (1 + std::exp(-t)); }

class beta_odds {
 public:
  beta_odds(double a, double b) : a_(a), b_(b), log_beta_(log_gamma(a) + log_gamma(b) - log_gamma(a + b)) {}

  double quantile(double u) const { return u <= 0.5 ? lower_half(a_, b_, u) : -lower_half(b_, a_, 1 - u); }
  double upper_quantile(double q) const { return q <= 0.5 ? -lower_half(b_, a_, q) : quantile(1 - q); }

 private:
  /// Only guards against a loop without end.
  static constexpr int most_steps = 200;
  static constexpr int most_terms = 10'000;
  /// Each step doubles the digits, so after a miss this small in log F the rest is rounding.
  static constexpr double settled_miss = 1e-7;
  static constexpr double settled_term = 1e-15;

  /// Stirling's series. `std::lgamma` writes to a global variable.
  static double log_gamma(double x) {
    constexpr double least_for_series = 100;
    if (x < least_for_series) return std::log(std::tgamma(x));
    const double correction = (1 - (1 - 2 / (7 * x * x)) / (30 * x * x)) / (12 * x);
    return (x - 0.5) * std::log(x) - x + std::log(2 * std::numbers::pi) / 2 + correction;
  }

  static double log_share(double t) { return (std::min)(t, 0.0) - std::log1p(std::exp(-std::abs(t))); }

  /// F over the density of t, for x below about the mean. It is the continued fraction of Abramowitz and
  /// Stegun 26.5.8, by Lentz's method.
  static double tail_over_density(double a, double b, double x) {
    double above = 1;
    double below = 0;
    double fraction = 1;
    for (int k = 1; k < most_terms; ++k) {
      const double m = std::floor(k / 2.0);
      const double factor = k % 2 == 1 ? -(a + m) * (a + b + m) : m * (b - m);
      const double term = factor * x / ((a + k - 1) * (a + k));
      above = 1 + term / above;
      below = 1 / (1 + term * below);
      fraction *= above * below;
      if (std::abs(above * below - 1) < settled_term) break;
    }
    return 1 / (a * fraction);
  }

  double lower_half(double a, double b, double u) const {
    if (u == 0) return -HUGE_VAL;
    double t = std::log(a / b) + quick_normal_score(u) * std::sqrt(1 / a + 1 / b);
    for (int step = 0; step < most_steps; ++step) {
      const double log_density = a * log_share(t) + b * log_share(-t) - log_beta_;
      const double x = share_from_odds(t);
      const double log_f =
          x < (a + 1) / (a + b + 2)
              ? log_density + std::log(tail_over_density(a, b, x))
              : std::log1p(-std::exp(log_density) * tail_over_density(b, a, share_from_odds(-t)));
      const double miss = std::log(u) - log_f;
      t += miss * std::exp(log_f - log_density);
      if (std::abs(miss) < settled_miss) break;
    }
    return t;
  }

  double a_;
  double b_;
  double log_beta_;
};

}  // namespace evenly::detail
