#pragma once

// What the drop-in distributions share: each turns one uniform number into one draw.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <numbers>
#include <utility>

#include "evenly/inputs/detail/large_count.hpp"
#include "evenly/inputs/detail/normal_kernel.hpp"
#include "evenly/inputs/row_engine.hpp"

namespace evenly::detail {

/// `std::uniform_random_bit_generator`, without <random>.
template <class Engine>
concept bit_engine = requires(Engine& engine) {
  { engine() } -> std::unsigned_integral;
  (Engine::max)() - (Engine::min)();
};

/// In (0, 1). Any other engine is asked until it has given 52 bits.
template <bit_engine Engine>
double uniform_from(Engine& engine) {
  if constexpr (std::same_as<Engine, row_engine>) {
    return engine.uniform();
  } else {
    const double range = static_cast<double>((Engine::max)() - (Engine::min)()) + 1;
    double sum = 0;
    double cell = 1;
    while (cell > 0x1p-52) {
      cell /= range;
      sum += static_cast<double>(engine() - (Engine::min)()) * cell;
    }
    return (std::min)(sum + cell / 2, most_coordinate<double>);
  }
}

/// The standard's call forms. `Law` has the parameters, and `quantile(u)`.
template <class Law>
requires requires(const Law& law) { law.quantile(0.5); }
class by_inversion : public Law {
 public:
  using param_type = Law;
  using result_type = decltype(std::declval<const Law&>().quantile(0.5));

  using Law::Law;
  by_inversion() = default;
  explicit by_inversion(const Law& law) : Law(law) {}

  template <bit_engine Engine>
  result_type operator()(Engine& engine) const {
    return this->quantile(uniform_from(engine));
  }
  template <bit_engine Engine>
  result_type operator()(Engine& engine, const Law& law) const {
    return law.quantile(uniform_from(engine));
  }

  Law param() const { return *this; }
  void param(const Law& law) { static_cast<Law&>(*this) = law; }
  /// Draws do not depend on earlier ones, so there is nothing to forget.
  void reset() const {}
};

/// Walks from the mode, so a draw takes about the root of the mean in steps, until the series is exact.
class poisson_inverse {
 public:
  explicit poisson_inverse(double mean)
      : mean_(mean), series_(mean, mean, 1, 1), start_(mean < least_mean_for_mode ? 0 : std::floor(mean)) {
    if (mean > 0 && series_.is_exact()) return;
    term_ = chance_of(start_, mean);
    cumulative_ = term_;
    double term = term_;
    for (double count = start_; count > 0 && term > negligible; --count) {
      term *= count / mean;
      cumulative_ += term;
    }
  }

  double operator()(double u) const {
    if (term_ == 0) return series_.count_at(quick_normal_score(u));
    double count = start_;
    double term = term_;
    double cumulative = cumulative_;
    while (count > 0 && cumulative - term >= u && term > negligible) {
      cumulative -= term;
      term *= count / mean_;
      --count;
    }
    while (cumulative < u && term > negligible) {
      ++count;
      term *= mean_ / count;
      cumulative += term;
    }
    return count;
  }

 private:
  /// Below this mean the walk starts from 0. From here on, Stirling's series is good to 3e-14.
  static constexpr double least_mean_for_mode = 30;
  /// A smaller chance is lost in the rounding of a sum near 1, and is less than 52 bits can ask for.
  static constexpr double negligible = 1e-18;

  /// For a k of 0 or near the mean. It is Stirling's series, in a form that does not cancel.
  static double chance_of(double k, double mean) {
    if (k == 0) return std::exp(-mean);
    return std::exp(k * std::log1p((mean - k) / k) - (mean - k) -
                    (1 - (1 - 2 / (7 * k * k)) / (30 * k * k)) / (12 * k)) /
           std::sqrt(2 * std::numbers::pi * k);
  }

  double mean_;
  large_count series_;
  double start_;
  /// P(X = start) and P(X <= start). They stay 0 where the series serves.
  double term_ = 0;
  double cumulative_ = 0;
};

}  // namespace evenly::detail
