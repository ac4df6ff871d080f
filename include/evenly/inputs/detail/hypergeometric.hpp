#pragma once

#include <algorithm>
#include <cmath>

#include "evenly/inputs/detail/large_count.hpp"

namespace evenly::detail {

/// The marked items in a sample. In a large population Boost.Math's products overflow and its cdf takes
/// seconds.
struct hypergeometric_law {
  double marked, drawn, total;

  double least() const { return (std::max)(marked + drawn - total, 0.0); }
  double most() const { return (std::min)(marked, drawn); }
  bool is_valid() const { return marked <= total && drawn <= total; }

  large_count series() const {
    if (least() == most()) return {least(), 0, 0, 0};
    const double p = marked / total, f = drawn / total, a = p * (1 - p), b = f * (1 - f);
    // The higher cumulants are those of a large population.
    return {marked * drawn / total, a * b * total * total / (total - 1), (1 - 2 * p) * (1 - 2 * f),
            1 - 6 * a - 6 * b + 30 * a * b};
  }

  /// Sums outwards from the mode by the ratio of neighbouring probabilities, until the rest is negligible.
  double tail(double count, bool above) const {
    const auto ratio = [&](double k) {
      return (marked - k) * (drawn - k) / ((k + 1) * (total - marked - drawn + k + 1));
    };
    const double mode = std::clamp(std::floor((marked + 1) * (drawn + 1) / (total + 2)), least(), most());
    double inside = 0, outside = 0;
    const auto add = [&](double k, double term) {
      ((k > count) == above ? inside : outside) += term;
      return term > 1e-18 * inside && term > 1e-305;
    };
    for (double k = mode, term = 1; add(k, term) && k < most(); ++k) term *= ratio(k);
    for (double k = mode - 1, term = 1; k >= least() && add(k, term /= ratio(k));) --k;
    return inside / (inside + outside);
  }
};

}  // namespace evenly::detail
