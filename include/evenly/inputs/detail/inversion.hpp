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
    double sum = 0, cell = 1;
    while (cell > 0x1p-52) sum += static_cast<double>(engine() - (Engine::min)()) * (cell /= range);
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

/// One value by the vector kernel's polynomial, which is faster than `normal_score` where it holds.
inline double quick_normal_score(double u) {
  const double w = -std::log(4 * u * (1 - u)) - 3.125, square = w * w;
  if (!(w < 3.125)) return normal_score(u);
  double even = 0, odd = 0;
  for (std::size_t k = normal_centre.size(); k > 0; k -= 2)
    even = even * square + normal_centre[k - 2], odd = odd * square + normal_centre[k - 1];
  return (u - 0.5) * (even + w * odd);
}

/// Walks from the mode, so a draw takes about the root of the mean in steps, until the series is exact.
class poisson_inverse {
 public:
  explicit poisson_inverse(double mean)
      : mean_(mean), series_(mean, mean, 1, 1), start_(mean < 30 ? 0 : std::floor(mean)) {
    if (mean > 0 && series_.is_exact()) return;
    // Stirling's series, in a form that does not cancel.
    const double k = start_;
    cumulative_ = term_ = k == 0 ? std::exp(-mean)
                                 : std::exp(k * std::log1p((mean - k) / k) - (mean - k) -
                                            (1 - (1 - 2 / (7 * k * k)) / (30 * k * k)) / (12 * k)) /
                                       std::sqrt(2 * std::numbers::pi * k);
    for (double count = k, term = term_; count > 0 && term > 1e-18;) cumulative_ += term *= count-- / mean;
  }

  double operator()(double u) const {
    if (term_ == 0) return series_.count_at(quick_normal_score(u));
    double count = start_, term = term_, cumulative = cumulative_;
    while (count > 0 && cumulative - term >= u && term > 1e-18) cumulative -= term, term *= count-- / mean_;
    while (cumulative < u && term > 1e-18) cumulative += term *= mean_ / ++count;
    return count;
  }

 private:
  double mean_;
  large_count series_;
  double start_, term_ = 0, cumulative_ = 0;
};

}  // namespace evenly::detail
