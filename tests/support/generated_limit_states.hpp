#pragma once

// Events g < 0 drawn from a seed, with 2 to 12 inputs and chances of 1e-3 to 1e-7. Each chance is a closed
// form or an integral in one variable, and counts runs that throw as failures. Half of the families are held
// out: no method or constant may be tuned on them.

#include <array>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/special_functions/gamma.hpp>

#include "support/limit_state_parts.hpp"

namespace problems {
namespace limit_states {

// For tuning.

/// A paraboloid that bends towards the origin or away from it.
inline rare_problem curved(dice& random, double target) {
  const std::size_t bent = random.count(1, 4);
  const double curvature = random.between(-0.08, 0.3);
  const auto margin = [=](point u, double level) {
    return level - u[0] + curvature * squares_of(u.subspan(1));
  };
  const auto chance = [=](double level) {
    const auto chi = [=](double r) { return std::pow(r, bent - 1) * std::exp(-r * r / 2); };
    const auto failing = [=](double r) { return chi(r) * normal_tail(level + curvature * r * r); };
    return integral(failing, 0, 12) / integral(chi, 0, 12);
  };
  return disguised(random, target, {bent + 1, margin, chance});
}

/// Any of several parts fails. Their margins differ in scale, so the least is not always the likeliest.
inline rare_problem series(dice& random, double target) {
  const std::size_t parts = random.count(2, 4);
  const std::vector<double> offsets = random.several(parts, 0, 0.6);
  const std::vector<double> slopes = random.several(parts, 0.5, 2);
  const auto margin = [=](point u, double level) {
    double least = HUGE_VAL;
    for (std::size_t k = 0; k < parts; ++k) least = std::min(least, slopes[k] * (level + offsets[k] - u[k]));
    return least;
  };
  const auto chance = [=](double level) {
    double any = 0;
    for (const double offset : offsets) any = either(any, normal_tail(level + offset));
    return any;
  };
  return disguised(random, target, {parts, margin, chance});
}

/// All of several parts fail, under loads that share a cause.
inline rare_problem corner(dice& random, double target) {
  const std::size_t parts = random.count(2, 3);
  const double shared = random.between(0, 0.8);
  const double own = std::sqrt(1 - shared * shared);
  const std::vector<double> slopes = random.several(parts, 0.5, 2);
  const auto margin = [=](point u, double level) {
    double most = -HUGE_VAL;
    for (std::size_t k = 0; k < parts; ++k)
      most = std::max(most, slopes[k] * (level - shared * u[parts] - own * u[k]));
    return most;
  };
  const auto chance = [=](double level) {
    return normal_mean([=](double z) { return std::pow(normal_tail((level - shared * z) / own), parts); });
  };
  return disguised(random, target, {parts + 1, margin, chance});
}

/// The margin drops by a step where a second variable passes an edge.
inline rare_problem step(dice& random, double target) {
  const double edge = random.between(0, 2);
  const double drop = random.between(0.3, 1.5);
  const auto margin = [=](point u, double level) { return level - u[0] - (u[1] > edge ? drop : 0); };
  const auto chance = [=](double level) {
    return normal_tail(edge) * normal_tail(level - drop) + normal_tail(-edge) * normal_tail(level);
  };
  return disguised(random, target, {2, margin, chance});
}

/// Normal noise, from a solver's tolerance to a simulation's own randomness.
inline rare_problem noisy(dice& random, double target) {
  const double noise = random.log_between(0.003, 0.3);
  const auto margin = [=](point u, double level) { return level - u[0] + noise * score_of(noise_at(u)); };
  const auto chance = [=](double level) { return normal_tail(level / std::hypot(1, noise)); };
  return disguised(random, target, {1, margin, chance});
}

/// Runs throw in a region that the margin gives no hint of, with a small or a large share of the chance.
inline rare_problem crashing(dice& random, double target) {
  const double crash = target * random.log_between(1e-4, 0.3);
  const double edge = -score_of(crash);
  const auto margin = [=](point u, double level) {
    if (u[1] > edge) throw std::runtime_error("the mesh is tangled");
    return level - u[0];
  };
  const auto chance = [=](double level) { return either(crash, normal_tail(level)); };
  return disguised(random, target, {2, margin, chance});
}

/// In physical units: a product of lognormal factors against a Gumbel load.
inline rare_problem resistance(dice& random, double target) {
  const std::size_t factors = random.count(1, 7);
  const std::vector<double> spreads = random.several(factors, 0.03, 0.15);
  const boost::math::extreme_value load(100, random.between(5, 30));
  std::vector<evenly::marginal> inputs = {load};
  for (const double spread : spreads) inputs.emplace_back(boost::math::lognormal(0, spread));
  const double spread = std::sqrt(squares_of(spreads));
  const auto chance = [=](double strength) {
    return normal_mean([=](double z) { return cdf(complement(load, strength * std::exp(spread * z))); });
  };
  const double strength = level_for(chance, target, 100, 5000);
  const auto margin = [=](point x) {
    return std::accumulate(x.begin() + 1, x.end(), strength, std::multiplies<>()) - x[0];
  };
  return {"", inputs, margin, chance(strength)};
}

/// In physical units: tasks with gamma durations overrun a deadline.
inline rare_problem deadline(dice& random, double target) {
  const std::vector<double> shapes = random.several(random.count(2, most_inputs), 1, 6);
  const double days = random.between(1, 10);
  std::vector<evenly::marginal> inputs;
  inputs.reserve(shapes.size());
  for (const double each : shapes) inputs.emplace_back(boost::math::gamma_distribution<>(each, days));
  const double limit = days * boost::math::gamma_q_inv(sum_of(shapes), target);
  return {"", inputs, [=](point x) { return limit - sum_of(x); }, target};
}

// Held out.

/// A boundary with ripples, each of which may be a region.
inline rare_problem wavy(dice& random, double target) {
  const double height = random.between(0.2, 0.8);
  const double frequency = random.between(1, 3);
  const double phase = random.between(0, 2 * std::numbers::pi);
  const auto ripple = [=](double z) { return height * std::sin(frequency * z + phase); };
  const auto margin = [=](point u, double level) { return level + ripple(u[1]) - u[0]; };
  const auto chance = [=](double level) {
    return normal_mean([=](double z) { return normal_tail(level + ripple(z)); });
  };
  return disguised(random, target, {2, margin, chance});
}

/// A product of two variables, which fails in two opposite quadrants.
inline rare_problem saddle(dice& random, double target) {
  const double shift = random.between(0, 0.5);
  const auto margin = [=](point u, double level) { return (level - (u[0] + shift) * (u[1] + shift)) / 3; };
  const auto chance = [=](double level) {
    return normal_mean([=](double z) {
      const double factor = z + shift;
      return normal_tail(level / std::abs(factor) - (factor > 0 ? shift : -shift));
    });
  };
  return disguised(random, target, {2, margin, chance});
}

/// Two of three parts fail, which makes three corners.
inline rare_problem voting(dice& random, double target) {
  const std::vector<double> offsets = random.several(3, 0, 0.8);
  const auto margin = [=](point u, double level) {
    std::array parts = {offsets[0] - u[0], offsets[1] - u[1], offsets[2] - u[2]};
    std::ranges::sort(parts);
    return level + parts[1];
  };
  const auto chance = [=](double level) {
    const double a = normal_tail(level + offsets[0]);
    const double b = normal_tail(level + offsets[1]);
    const double c = normal_tail(level + offsets[2]);
    return a * b + a * c + b * c - 2 * a * b * c;
  };
  return disguised(random, target, {3, margin, chance});
}

/// Past an edge another mechanism takes over, and the margin jumps to one that leans another way.
inline rare_problem switching(dice& random, double target) {
  const double edge = random.between(0, 1.5);
  const double angle = random.between(0.3, 1.5);
  const double relief = random.between(-0.8, 0.3);
  const auto margin = [=](point u, double level) {
    if (u[2] < edge) return level - u[0];
    return level + relief - std::cos(angle) * u[0] - std::sin(angle) * u[1];
  };
  const auto chance = [=](double level) {
    return normal_tail(-edge) * normal_tail(level) + normal_tail(edge) * normal_tail(level + relief);
  };
  return disguised(random, target, {3, margin, chance});
}

/// Failure on both sides, with uniform noise.
inline rare_problem rattling(dice& random, double target) {
  const double noise = random.log_between(0.005, 0.4);
  const double centre = random.between(0, 0.3);
  const auto margin = [=](point u, double level) {
    return level - std::abs(u[0] - centre) + noise * (2 * noise_at(u) - 1);
  };
  const auto chance = [=](double level) {
    const auto outside = [=](double gap) { return normal_tail(gap + centre) + normal_tail(gap - centre); };
    return integral(outside, level - noise, level + noise) / (2 * noise);
  };
  return disguised(random, target, {1, margin, chance});
}

/// The solver throws once the structure is some way into failure.
inline rare_problem diverging(dice& random, double target) {
  const double depth = random.log_between(0.1, 3);
  const double twist = random.between(-0.02, 0.02);
  const auto boundary = [=](double z) { return 0.1 * z * z + twist * z * z * z; };
  const auto margin = [=](point u, double level) {
    const double g = level + boundary(u[1]) - u[0];
    if (g < -depth) throw std::runtime_error("no convergence");
    return g;
  };
  const auto chance = [=](double level) {
    return normal_mean([=](double z) { return normal_tail(level + boundary(z)); });
  };
  return disguised(random, target, {2, margin, chance});
}

/// In physical units: the weakest of some Weibull links against a bounded load.
inline rare_problem chain(dice& random, double target) {
  const std::vector<double> strengths = random.several(random.count(1, 4), 400, 500);
  const double modulus = random.between(6, 20);
  const double most_load = random.between(1.2, 2);
  std::vector<evenly::marginal> inputs = {boost::math::uniform(1, most_load)};
  for (const double strength : strengths) inputs.emplace_back(boost::math::weibull(modulus, strength));
  const auto chance = [=](double area) {
    const auto breaking = [&](double load) {
      double hazard = 0;
      for (const double strength : strengths) hazard += std::pow(load / area / strength, modulus);
      return -std::expm1(-hazard);
    };
    return integral(breaking, 1, most_load) / (most_load - 1);
  };
  const double area = level_for(chance, target, 1e-3, 1);
  const auto margin = [=](point x) { return *std::min_element(x.begin() + 1, x.end()) - x[0] / area; };
  return {"", inputs, margin, chance(area)};
}

/// In physical units: a fatigue life, which spans decades, by Basquin's law. Its constant is correlated with
/// the stress.
inline rare_problem fatigue(dice& random, double target) {
  const double power = random.between(3, 5);
  const double scatter = random.between(0.2, 0.5);
  const double correlation = random.between(-0.6, 0.6);
  const std::vector<double> spreads = random.several(random.count(1, 8), 0.02, 0.12);
  std::vector<evenly::marginal> marginals = {boost::math::uniform(1, 3), boost::math::lognormal(0, scatter)};
  for (const double spread : spreads) marginals.emplace_back(boost::math::lognormal(0, spread));
  const double variance = scatter * scatter + power * power * squares_of(spreads) -
                          2 * correlation * scatter * power * spreads[0];
  const auto chance = [=](double log_life) {
    const auto failing = [=](double service) {
      return normal_tail((log_life - std::log(service)) / std::sqrt(variance));
    };
    return integral(failing, 1, 3) / 2;
  };
  const double log_life = level_for(chance, target, 0, 20);
  const auto margin = [=](point x) {
    const double stress = std::accumulate(x.begin() + 2, x.end(), 1.0, std::multiplies<>());
    return std::exp(log_life) * x[1] / std::pow(stress, power) - x[0];
  };
  return {"", evenly::correlated(marginals, {{"x1", "x2", rank_correlation(correlation)}}), margin,
          chance(log_life)};
}

struct family {
  const char* name;
  bool is_held_out;
  rare_problem (*draw)(dice&, double target);
};

inline constexpr std::array<family, 16> families = {{{"curved", false, curved},
                                                     {"series", false, series},
                                                     {"corner", false, corner},
                                                     {"step", false, step},
                                                     {"noisy", false, noisy},
                                                     {"crashing", false, crashing},
                                                     {"resistance", false, resistance},
                                                     {"deadline", false, deadline},
                                                     {"wavy", true, wavy},
                                                     {"saddle", true, saddle},
                                                     {"voting", true, voting},
                                                     {"switching", true, switching},
                                                     {"rattling", true, rattling},
                                                     {"diverging", true, diverging},
                                                     {"chain", true, chain},
                                                     {"fatigue", true, fatigue}}};

}  // namespace limit_states

/// The family is `number` modulo the count of families.
inline rare_problem limit_state(std::uint64_t seed, std::uint64_t number) {
  const limit_states::family& family = limit_states::families[number % limit_states::families.size()];
  limit_states::dice random(seed, number);
  const double target = random.log_between(1e-7, 1e-3);
  rare_problem problem = family.draw(random, target);
  problem.family = family.name;
  problem.name = problem.family + " " + std::to_string(number);
  problem.is_held_out = family.is_held_out;
  return problem;
}

}  // namespace problems
