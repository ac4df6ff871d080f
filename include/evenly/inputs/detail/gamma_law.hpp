#pragma once

// The gamma distribution with a mean of 1, in terms of t = log x, where large shapes lose no digits.
// Boost.Math has it, but its header alone would add a second to every program's compile time.

#include <cmath>
#include <numbers>

#include "evenly/detail/compile/lazy.hpp"

namespace evenly::detail {

class gamma_law {
 public:
  /// A tail takes about 10 times the root of the shape in terms. Past this, a lognormal is all but the same.
  static constexpr double most_shape = 1e5;

  explicit gamma_law(double shape) : a_(shape), log_peak_(log_peak_of(shape)) {}

  /// Of t, not of x.
  double log_density(double t) const { return log_peak_ - a_ * (std::expm1(t) - t); }

  /// By the series and the continued fraction of Abramowitz and Stegun 6.5.29 and 6.5.31.
  EVENLY_LAZY double log_tail(double t, bool is_upper) const {
    const double x = a_ * std::exp(t);
    const bool is_far_up = x > a_ + 1;
    const double own = log_density(t) + std::log(is_far_up ? upper_fraction(x) : lower_series(x));
    return is_far_up == is_upper ? own : std::log(-std::expm1(own));
  }

  /// The x with this chance below it, or above it. The logarithm of either tail is concave in t, so Newton's
  /// method closes in from a start further out, which Chernoff's bound gives.
  EVENLY_LAZY double point_with_tail(double p, bool is_upper) const {
    if (p > 0.5) return point_with_tail(1 - p, !is_upper);
    if (p == 0) return is_upper ? HUGE_VAL : 0;
    const double depth = -std::log(p) / a_;
    const double reach = std::sqrt(2 * depth) + depth;
    double t = is_upper ? std::log1p(reach) : -reach;
    for (int step = 0; step < most_steps; ++step) {
      const double tail = log_tail(t, is_upper);
      const double change = (std::log(p) - tail) * std::exp(tail - log_density(t));
      t += is_upper ? -change : change;
      if (std::abs(change) < settled_change) break;
    }
    return std::exp(t);
  }

  /// log a - digamma(a), by Abramowitz and Stegun 6.3.5 and 6.3.18. It lies between 1 / 2a and 1 / a.
  static double log_less_digamma(double a) {
    if (a < least_for_series) return log_less_digamma(a + 1) + 1 / a - std::log1p(1 / a);
    const double w = 1 / (a * a);
    return 1 / (2 * a) + w * (1. / 12 - w * (1. / 120 - w * (1. / 252 - w / 240)));
  }

 private:
  /// From here on, four terms of Stirling's series are exact to rounding.
  static constexpr double least_for_series = 30;
  /// Only guards against a loop without end.
  static constexpr int most_steps = 200;
  static constexpr int most_terms = 100'000;
  /// Each step doubles the digits, so after a change this small the rest is rounding.
  static constexpr double settled_change = 1e-10;

  /// a log a - a - log gamma(a). `std::lgamma` writes to a global variable.
  static double log_peak_of(double a) {
    if (a < least_for_series) return a * std::log(a) - a - std::log(std::tgamma(a));
    const double w = 1 / (a * a);
    return std::log(a / (2 * std::numbers::pi)) / 2 -
           (1. / 12 - w * (1. / 360 - w * (1. / 1260 - w / 1680))) / a;
  }

  double lower_series(double x) const {
    double sum = 0;
    double term = 1 / a_;
    for (int k = 1; k < most_terms && sum + term != sum; ++k) {
      sum += term;
      term *= x / (a_ + k);
    }
    return sum;
  }

  /// By Lentz's method.
  double upper_fraction(double x) const {
    double base = x + 1 - a_;
    double numerators = HUGE_VAL;
    double denominators = 1 / base;
    double fraction = denominators;
    for (int k = 1; k < most_terms; ++k) {
      const double part = k * (a_ - k);
      base += 2;
      denominators = 1 / (base + part * denominators);
      numerators = base + part / numerators;
      const double factor = numerators * denominators;
      fraction *= factor;
      if (std::abs(factor - 1) <= 0x1p-51) break;
    }
    return fraction;
  }

  double a_;
  double log_peak_;
};

}  // namespace evenly::detail
