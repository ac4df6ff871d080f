#pragma once

// Kinds of curve on which to try the error bars. A change to an estimator may be guided by the tuning ones
// only.

#include <algorithm>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <cmath>
#include <evenly/dependence/correlated.hpp>
#include <numeric>
#include <random>
#include <string>
#include <vector>

#include "support/curve_models.hpp"

namespace problems {

struct curve_family {
  std::string name;
  std::vector<evenly::marginal> marginals;
  /// The curve's value at a position from 0 to 1.
  double (*formula)(std::span<const double> x, double t);
  /// The rank correlation of the first two inputs.
  double correlation = 0;
  /// Each point has normal noise of this size, which no input explains.
  double noise = 0;
  /// The curve is the running sum of those values.
  bool is_summed = false;

  static constexpr std::size_t points = 48;

  /// So many independent sets of the inputs, one after another.
  evenly::input_set inputs(std::size_t sets = 1) const {
    std::vector<evenly::marginal> all;
    std::vector<evenly::input_pair> pairs;
    pairs.reserve(sets);
    for (std::size_t set = 0; set < sets; ++set) {
      pairs.push_back({name_of(all.size()), name_of(all.size() + 1), correlation});
      all.insert(all.end(), marginals.begin(), marginals.end());
    }
    return correlation == 0 ? evenly::input_set(all) : evenly::correlated(all, pairs);
  }
  static std::string name_of(std::size_t input) { return std::string("x").append(std::to_string(input)); }

  std::vector<double> operator()(std::span<const double> x) const {
    const double key = std::accumulate(x.begin(), x.end(), 0.0);
    std::minstd_rand engine(static_cast<std::uint32_t>(std::hash<double>()(key)));
    std::normal_distribution<double> normal;
    std::vector<double> curve(points);
    for (std::size_t t = 0; t < points; ++t) {
      curve[t] = formula(x, static_cast<double>(t) / (points - 1));
      if (noise > 0) curve[t] += noise * normal(engine);
    }
    if (is_summed) std::partial_sum(curve.begin(), curve.end(), curve.begin());
    return curve;
  }

  curve_problem problem() const {
    std::vector<double> positions(points);
    std::iota(positions.begin(), positions.end(), 0.0);
    return {name, inputs(), positions, *this};
  }
};

/// The gain of a damped oscillator, at a frequency in units of its own.
inline double resonance(double frequency, double damping) {
  return 1 / std::hypot(1 - frequency * frequency, 2 * damping * frequency);
}

/// Each input adds a wave, and the later ones less.
inline double waves(std::span<const double> x, double t) {
  double sum = 0;
  for (std::size_t j = 0; j < x.size(); ++j) {
    const auto order = static_cast<double>(j + 1);
    sum += x[j] * std::cos(order * t * 3) / order;
  }
  return sum;
}

inline std::vector<curve_family> tuning_curves() {
  using boost::math::lognormal, boost::math::normal, boost::math::uniform;
  using values_of_run = std::span<const double>;
  return {
      {"resonance",
       {normal(1, 0.08), uniform(0.04, 0.1), normal(1, 0.1)},
       [](values_of_run x, double t) { return x[2] * resonance(2 * t / x[0], x[1]); }},
      {"noisy sum",
       {normal(1, 0.3), uniform(0, 1), normal(0, 0.3)},
       [](values_of_run x, double t) { return x[0] + x[1] * t + x[2] * std::sin(6 * t); },
       0,
       0.7,
       true},
      {"20 inputs", std::vector<evenly::marginal>(20, uniform(-1, 1)),
       [](values_of_run x, double t) { return std::exp(waves(x, t) / 2); }},
      {"step",
       {uniform(0.2, 0.8), normal(2, 0.3), normal(0, 0.2)},
       [](values_of_run x, double t) { return x[2] + (t > x[0] ? x[1] : 0); }},
      {"skewed dose",
       {lognormal(0, 0.5), lognormal(1, 0.4), lognormal(2.5, 0.5)},
       [](values_of_run x, double t) { return x[0] * std::exp(-x[1] * t) * (1 - std::exp(-x[2] * t)); },
       0.6},
      {"late start",
       {normal(0.5, 0.12), lognormal(0, 0.4), uniform(0.2, 0.6)},
       [](values_of_run x, double t) { return std::clamp(x[1] * (t - x[0]), 0.0, x[2]); }},
  };
}

inline std::vector<curve_family> held_out_curves() {
  using boost::math::exponential, boost::math::lognormal, boost::math::normal, boost::math::uniform;
  using values_of_run = std::span<const double>;
  return {
      {"two modes in dB",
       {normal(1, 0.06), uniform(1.8, 2.4), lognormal(-3, 0.3), uniform(0.3, 1)},
       [](values_of_run x, double t) {
         return 20 * std::log10(resonance(3 * t / x[0], x[2]) + x[3] * resonance(3 * t / x[1], x[2]));
       }},
      {"noisy cash",
       {lognormal(0, 0.3), normal(0.5, 0.4), uniform(0.8, 1.2)},
       [](values_of_run x, double t) { return x[0] * std::exp(x[1] * t) - x[2]; },
       0,
       1.5,
       true},
      {"30 inputs", std::vector<evenly::marginal>(30, normal(0, 1)),
       [](values_of_run x, double t) { return waves(x, t) + x[0] * x[2] * t / 2; }},
      {"outage",
       {uniform(0, 0.7), exponential(5), normal(1, 0.1)},
       [](values_of_run x, double t) { return t > x[0] && t < x[0] + x[1] ? 0.3 * x[2] : x[2]; }},
      {"skewed growth",
       {lognormal(2, 0.25), lognormal(0, 0.5), lognormal(-4, 0.6)},
       [](values_of_run x, double t) { return x[1] / (1 + std::exp(-x[0] * t) / x[2]); },
       -0.5},
      {"moving pulse",
       {uniform(0.3, 0.7), uniform(0.08, 0.16), lognormal(0, 0.3)},
       [](values_of_run x, double t) { return x[2] * std::exp(-std::pow((t - x[0]) / x[1], 2)); }},
  };
}

}  // namespace problems
