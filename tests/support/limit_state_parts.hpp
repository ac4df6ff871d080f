#pragma once

// What generated limit states are made of. A `shape` is a margin in independent standard normal variables,
// where its chance is known. `disguised` hides it behind a rotation, skewed, bounded and correlated inputs,
// and a change of the margin that keeps its sign. None of those changes the chance.

#include <bit>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <cstdint>
#include <evenly/dependence/correlated.hpp>
#include <random>

#include "support/rare_problems.hpp"

namespace problems::limit_states {

using point = std::span<const double>;
using curve = std::function<double(double)>;

inline constexpr std::size_t most_inputs = 12;

inline double score_of(double chance) { return quantile(boost::math::normal(), chance); }
inline double open_unit(std::uint64_t bits) { return (static_cast<double>(bits >> 12) + 0.5) * 0x1p-52; }

/// The finalizer of SplitMix64 (Steele, Lea and Flood 2014).
inline std::uint64_t mixed(std::uint64_t bits) {
  bits = (bits ^ (bits >> 30)) * 0xbf58476d1ce4e5b9U;
  bits = (bits ^ (bits >> 27)) * 0x94d049bb133111ebU;
  return bits ^ (bits >> 31);
}

/// Uniform, and as good as independent of the point, but the same whenever the point is.
inline double noise_at(point x) {
  std::uint64_t bits = 1;
  for (const double value : x) bits = mixed(bits + std::bit_cast<std::uint64_t>(value));
  return open_unit(bits);
}

/// The same draws with any standard library.
class dice {
 public:
  dice(std::uint64_t seed, std::uint64_t number) : engine_(mixed(seed) + number) {}

  double between(double low, double high) { return low + (high - low) * open_unit(engine_()); }
  double log_between(double low, double high) { return low * std::pow(high / low, between(0, 1)); }
  std::size_t count(std::size_t least, std::size_t most) { return least + engine_() % (most - least + 1); }
  bool one_in(std::size_t cases) { return count(1, cases) == 1; }
  std::vector<double> several(std::size_t size, double low, double high) {
    std::vector<double> values(size);
    for (double& value : values) value = between(low, high);
    return values;
  }

 private:
  std::mt19937_64 engine_;
};

/// By Simpson's rule.
inline double integral(const curve& f, double low, double high) {
  constexpr int steps = 600;
  const double step = (high - low) / steps;
  double sum = f(low) + f(high);
  for (int i = 1; i < steps; ++i) sum += (i % 2 == 1 ? 4 : 2) * f(low + i * step);
  return sum * step / 3;
}

/// The mean of f(Z) for a standard normal Z.
inline double normal_mean(const curve& f) {
  constexpr double reach = 9;
  return integral([&](double z) { return f(z) * std::exp(-z * z / 2); }, -reach, reach) /
         std::sqrt(2 * std::numbers::pi);
}

/// The chance that either of two independent events happens.
inline double either(double first, double second) { return first + second - first * second; }

/// Where a chance that falls from `low` to `high` meets the target.
inline double level_for(const curve& chance, double target, double low, double high) {
  constexpr int halvings = 30;
  for (int i = 0; i < halvings; ++i) {
    const double middle = (low + high) / 2;
    if (chance(middle) > target) {
      low = middle;
    } else {
      high = middle;
    }
  }
  return low;
}

/// A greater level is safer.
struct shape {
  std::size_t variables;
  std::function<double(point, double level)> margin;
  curve chance;
};

struct scored_input {
  evenly::marginal distribution;
  /// From a value back to its normal score.
  curve score;
};

template <class Distribution>
scored_input scored(const Distribution& distribution) {
  const auto score = [=](double x) {
    // A bounded input rounds to its very end, whose score would be infinite.
    constexpr double least_chance = 1e-40;
    const double below = cdf(distribution, x);
    if (below < 0.5) return score_of(std::max(below, least_chance));
    return -score_of(std::max(cdf(complement(distribution, x)), least_chance));
  };
  return {distribution, score};
}

inline scored_input any_input(dice& random) {
  const double size = random.log_between(0.01, 1000);
  const double spread = random.between(0.1, 0.6);
  switch (random.count(0, 4)) {
    case 0:
      return scored(boost::math::normal(size, spread * size));
    case 1:
      return scored(boost::math::lognormal(std::log(size), spread));
    case 2:
      return scored(boost::math::extreme_value(size, spread * size));
    case 3:
      return scored(boost::math::weibull(1 / spread, size));
    default:
      return scored(boost::math::uniform(size, (1 + spread) * size));
  }
}

/// The rank correlation of normal variables with this correlation (Pearson 1907).
inline double rank_correlation(double correlation) {
  return 6 / std::numbers::pi * std::asin(correlation / 2);
}

inline double dot(point a, point b) { return std::inner_product(a.begin(), a.end(), b.begin(), 0.0); }

/// Orthonormal rows, by Gram and Schmidt's method. Some inputs matter far more than others, as is usual.
inline std::vector<std::vector<double>> directions(dice& random, std::size_t count, std::size_t size) {
  const double decay = random.between(0.6, 1);
  std::vector<std::vector<double>> rows;
  while (rows.size() < count) {
    std::vector<double> row = random.several(size, -1, 1);
    for (std::size_t j = 0; j < size; ++j) row[j] *= std::pow(decay, j);
    for (const std::vector<double>& earlier : rows) {
      const double overlap = dot(row, earlier);
      for (std::size_t j = 0; j < size; ++j) row[j] -= overlap * earlier[j];
    }
    const double length = std::sqrt(squares_of(row));
    for (double& value : row) value /= length;
    rows.push_back(row);
  }
  return rows;
}

inline rare_problem disguised(dice& random, double target, const shape& plain) {
  const std::size_t size = random.count(std::max<std::size_t>(plain.variables, 2), most_inputs);
  std::vector<evenly::marginal> marginals;
  std::vector<curve> scores;
  for (std::size_t j = 0; j < size; ++j) {
    const scored_input input = any_input(random);
    marginals.push_back(input.distribution);
    scores.push_back(input.score);
  }
  evenly::input_set inputs = marginals;
  const double correlation = random.one_in(3) ? random.between(-0.8, 0.8) : 0;
  if (correlation != 0) inputs = evenly::correlated(inputs, {{"x0", "x1", rank_correlation(correlation)}});

  const std::vector<std::vector<double>> rows = directions(random, plain.variables, size);
  const std::vector<double> tilt = directions(random, 1, size)[0];
  const double tilt_size = random.between(0, 0.15);
  const double bend = random.between(-0.3, 0.3);
  const double unit = random.log_between(1e-3, 1e6);
  const double level = level_for(plain.chance, target, -10, 40);
  const auto margin = [=](point x) {
    std::vector<double> z(size);
    for (std::size_t j = 0; j < size; ++j) z[j] = scores[j](x[j]);
    z[1] = (z[1] - correlation * z[0]) / std::sqrt(1 - correlation * correlation);
    std::vector<double> u(rows.size());
    for (std::size_t k = 0; k < rows.size(); ++k) u[k] = dot(rows[k], z);
    const double g = plain.margin(u, level);
    // One side of failure is stretched and the other squeezed, by a factor that stays within bounds.
    return unit * g * std::exp(tilt_size * dot(tilt, z) + 3 * bend * std::tanh(g / 6));
  };
  return {"", inputs, margin, plain.chance(level)};
}

}  // namespace problems::limit_states
