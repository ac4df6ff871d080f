// The families on which methods and constants may be tuned.

#include <array>
#include <cmath>
#include <vector>

#include "ingredients.hpp"

namespace generated {
namespace {

/// Risks that may happen, with fixed or uncertain impacts, and at times a base cost.
term risk_register(ingredients& draw) {
  const double uncertain_share = draw.chance(0.35) ? 0 : draw.between(0.4, 1);
  std::vector<term> costs = draw.several(draw.size(2, 8, 24), [&] {
    const term happens = draw.event(draw.scale(0.01, 0.4));
    const double impact = draw.scale(10, 500);
    return happens * (draw.chance(uncertain_share) ? draw.amount(impact, 0.4) : term(impact));
  });
  costs[0] = costs[0] / design();
  if (draw.chance(0.5)) costs.push_back(draw.amount(draw.scale(200, 3000), 0.1));
  return sum(costs);
}

/// Lump sums and quantities at unit rates, under markups.
term cost_sum(ingredients& draw) {
  const double spread = draw.scale(0.1, 0.5);
  std::vector<term> items = draw.several(draw.size(2, 9, 23), [&] {
    const term item = draw.amount(draw.scale(10, 300), spread);
    return draw.chance(0.3) ? item * draw.amount(draw.scale(0.5, 3), 0.15) : item;
  });
  items[0] = items[0] * design();
  std::vector<term> factors =
      draw.several(draw.whole(0, 2), [&] { return 1 + draw.amount(draw.between(0.03, 0.2), 0.3); });
  factors.push_back(sum(items));
  return product(factors);
}

/// Counts of incidents times their costs, at times with a dearer rate beyond an allowance.
term counts(ingredients& draw) {
  std::vector<term> costs = draw.several(draw.size(1, 5, 20), [&] {
    const double mean = draw.scale(0.1, 30);
    const term incidents = draw.count(mean);
    const double typical = draw.scale(5, 100);
    const term each = draw.chance(0.6) ? draw.amount(typical, 0.4) : term(typical);
    if (!draw.chance(0.3)) return incidents * each;
    const double allowance = std::ceil(mean + draw.between(0, 2) * std::sqrt(mean));
    return (incidents + draw.between(0.5, 3) * max(incidents - allowance, 0)) * each;
  });
  costs[0] = costs[0] * design();
  return sum(costs);
}

/// Stages in a row, each of which waits for its parallel paths.
term schedule(ingredients& draw) {
  const double spread = draw.scale(0.15, 0.5);
  std::vector<term> stages = draw.several(draw.size(1, 3, 5), [&] {
    const double length = draw.scale(10, 60);
    term stage = largest(draw.several(draw.whole(2, 3), [&] {
      const std::size_t tasks = draw.whole(1, 3);
      const double each = length * draw.between(0.6, 1.1) / static_cast<double>(tasks);
      return sum(draw.several(tasks, [&] { return draw.amount(each, spread); }));
    }));
    if (!draw.chance(0.25)) return stage;
    const term reworked = draw.event(draw.scale(0.03, 0.3));
    return stage + reworked * draw.between(0.2 * length, length);
  });
  stages[0] = stages[0] / design();
  return sum(stages);
}

/// A product of powers, as in a correlation of dimensionless numbers or a chain of factors.
term power_law(ingredients& draw) {
  const std::size_t count = draw.size(1, 7, 14);
  const double spread = draw.scale(0.1, 1) / std::sqrt(static_cast<double>(count));
  constexpr std::array exponents = {-2.0, -1.0, -0.5, 0.33, 0.5, 0.8, 1.0, 1.0, 1.0, 1.5, 2.0, 3.0};
  std::vector<term> factors = draw.several(count, [&] {
    const double exponent = exponents[draw.whole(0, exponents.size() - 1)];
    const double typical = draw.scale(0.5, 20);
    const double own = std::abs(exponent) > 1 ? spread / 2 : spread;
    return pow(exponent < 0 ? draw.divisor(typical, own) : draw.amount(typical, own), exponent);
  });
  factors.push_back(pow(design(), draw.between(0.5, 2)));
  return product(factors);
}

/// A cost per unit, or a return on an outlay.
term ratio(ingredients& draw) {
  const double spread = draw.scale(0.08, 0.35);
  const term above =
      sum(draw.several(draw.size(1, 5, 20), [&] { return draw.amount(draw.scale(10, 100), 0.25); }));
  std::vector<term> below =
      draw.several(draw.whole(1, 3), [&] { return draw.divisor(draw.scale(1, 10), spread); });
  below[0] = below[0] * design();
  const term whole = draw.chance(0.5) ? sum(below) : product(below);
  return draw.chance(0.3) ? (above - draw.scale(5, 50)) / whole : above / whole;
}

/// A greatest rate, limited by Monod, Hill or logistic responses.
term saturation(ingredients& draw) {
  const term greatest = draw.amount(draw.scale(1, 100), 0.15);
  const std::vector<term> limits = draw.several(draw.size(1, 4, 8), [&] {
    const double typical = draw.scale(0.3, 4);
    const term dose = draw.amount(typical, 0.5) * design();
    const term half = draw.chance(0.6) ? draw.divisor(1, 0.25) : term(1);
    if (draw.chance(0.4)) return dose / (half + dose);
    if (draw.chance(0.5)) return 1 - 1 / (1 + pow(dose / half, draw.between(1.5, 4)));
    return 1 / (1 + exp(draw.scale(1, 5) * (half - dose)));
  });
  return greatest * (draw.chance(0.3) ? least(limits) : product(limits));
}

/// A call, a put, an insurance layer or a newsvendor's profit, on a sum.
term payoff(ingredients& draw) {
  const std::size_t count = draw.size(1, 6, 30);
  const double spread = draw.scale(0.15, 0.7);
  const term total = sum(draw.several(count, [&] { return draw.amount(100, spread); }));
  const double centre = 100 * static_cast<double>(count);
  const double deviation = 100 * spread * std::sqrt(static_cast<double>(count));
  const term strike = rounded(centre + deviation * draw.between(-0.7, 2)) * design();
  const std::size_t kind = draw.whole(0, 3);
  if (kind == 0) return max(total - strike, 0) * exp(0 - draw.measured(0.04, 0.01));
  if (kind == 1) return max(rounded(centre + deviation * draw.between(-0.8, 1)) * design() - total, 0);
  if (kind == 2) return min(max(total - strike, 0), rounded(deviation * draw.between(0.5, 3)));
  const term price = draw.amount(10, 0.1);
  return price * min(total, strike) - draw.between(3, 8) * strike;
}

/// A failure, a fine or a change of regime, where a load passes a limit.
term threshold(ingredients& draw) {
  const std::size_t count = draw.size(1, 5, 20);
  const double spread = draw.scale(0.15, 0.5);
  const term load = sum(draw.several(count, [&] { return draw.amount(10, spread); }));
  const double centre = 10 * static_cast<double>(count);
  const double deviation = 10 * spread * std::sqrt(static_cast<double>(count));
  const double level = rounded(centre + deviation * draw.between(0, 2.5));
  const term limit = design() * (draw.chance(0.5) ? draw.measured(level, deviation / 3) : term(level));
  term fails = exceeds(load, limit);
  const std::size_t kind = draw.whole(0, 4);
  if (kind == 0) return fails;
  if (kind == 1) return load + draw.scale(2, 10) * max(load - limit, 0);
  if (kind == 2) return load * (1 + draw.between(0.1, 1) * fails);
  const double fine = rounded(deviation * draw.scale(1, 10));
  return load + fails * (kind == 3 ? term(fine) : draw.amount(fine, 0.4));
}

/// What is left of several sources after a time, at times with rates that follow Arrhenius's law.
term decay(ingredients& draw) {
  const double typical = draw.scale(0.5, 3);
  const term time = design() * (draw.chance(0.5) ? draw.amount(typical, 0.3) : term(typical));
  const double activation = draw.between(10, 25);
  const term heating = draw.chance(0.4) ? exp(activation * (1 - 300 / draw.ranged(285, 300, 320))) : term(1);
  const term left = sum(draw.several(draw.size(1, 4, 15), [&] {
    const term start = draw.amount(draw.scale(10, 100), 0.2);
    const term rate = draw.amount(draw.scale(0.2, 1.5), 0.35);
    return start * exp(0 - rate * heating * time);
  }));
  return draw.chance(0.4) ? left + draw.measured(20, 2) : left;
}

/// A response with noise of its own, as from a stochastic simulation or a loose solver.
term inner_noise(ingredients& draw) {
  std::vector<term> effects = draw.several(draw.size(1, 7, 20), [&] {
    const double weight = draw.scale(0.5, 5);
    const term x = draw.amount(1, 0.3);
    return weight * (draw.chance(0.4) ? pow(x, draw.between(0.5, 2)) : x);
  });
  effects[0] = effects[0] * design();
  const term signal = draw.chance(0.4) ? sum(effects) * draw.divisor(1, 0.15) : sum(effects);
  const double size = draw.scale(0.01, 1);
  if (draw.chance(0.5)) return signal + rounded(3 * size) * draw.noise();
  return signal * exp(rounded(0.4 * size) * draw.noise());
}

/// Textbook formulas with modest tolerances, alone or for several parts in series.
term engineering(ingredients& draw) {
  const double spread = draw.scale(0.03, 0.15);
  const std::size_t kind = draw.whole(0, 4);
  const auto around = [&](double typical) { return draw.divisor(typical, spread); };
  return sum(draw.several(draw.size(1, 2, 8), [&] {
    const term load = draw.amount(draw.scale(5, 20), 2 * spread);
    const term length = around(draw.scale(2, 5));
    const term width = around(1) * design();
    const term material = around(draw.scale(1, 3));
    // A cantilever's deflection.
    if (kind == 0) return 4 * load * pow(length, 3) / (material * pow(width, 3) * around(1));
    // Heat lost through a pipe's lagging.
    if (kind == 1) return load / (log(1 + width / length) / material + 1 / around(5));
    // Von Mises stress.
    if (kind == 2) return sqrt(pow(load * length / pow(width, 3), 2) + 3 * pow(around(15) / material, 2));
    // A projectile's range.
    if (kind == 3)
      return pow(load, 2) * sin(2 * width * draw.measured(0.6, spread)) / (9.81 * material) + length;
    // A driven oscillator's amplitude.
    const double frequency = draw.between(0.5, 2);
    const term tuning = frequency * width / sqrt(around(1));
    return load / material / sqrt(pow(1 - pow(tuning, 2), 2) + pow(0.15 * length * tuning, 2));
  }));
}

/// A base cost and a register in which each risk is one input.
term risk_events(ingredients& draw) {
  std::vector<term> costs = draw.several(draw.size(2, 8, 24), [&] {
    const double probability = draw.scale(0.01, 0.5);
    return draw.risk(probability, draw.scale(10, 500));
  });
  costs[0] = costs[0] * design();
  costs.push_back(draw.elicited(draw.scale(200, 3000), 0.1));
  return draw.chance(0.3) ? sum(costs) * draw.amount(1, 0.08) : sum(costs);
}

/// Specialists' percentiles and two-regime amounts, summed as costs or multiplied as a reservoir's volume.
term judgements(ingredients& draw) {
  const bool is_product = draw.chance(0.4);
  const double spread = is_product ? draw.scale(0.08, 0.2) : draw.scale(0.1, 0.4);
  std::vector<term> parts = draw.several(is_product ? draw.whole(2, 5) : draw.size(2, 8, 20), [&] {
    const double typical = draw.scale(5, 100);
    return draw.chance(0.3) ? draw.two_regimes(typical, spread) : draw.elicited(typical, spread);
  });
  parts[0] = parts[0] * design();
  return is_product ? product(parts) : sum(parts);
}

/// Chains in which each value is drawn given the one before, as a peak is given a mean.
term chains(ingredients& draw) {
  const double spread = draw.scale(0.1, 0.35);
  std::vector<term> parts = draw.several(draw.size(1, 3, 6), [&] {
    const term first = draw.divisor(draw.scale(5, 50), spread);
    term last = draw.following(first, spread);
    if (draw.chance(0.35)) last = draw.following(last, spread);
    const std::size_t kind = draw.whole(0, 2);
    if (kind == 0) return (last - first) * draw.amount(2, 0.2);
    if (kind == 1) return sqrt(first * last);
    return first + draw.between(0.5, 2) * last;
  });
  parts[0] = parts[0] * design();
  return draw.chance(0.3) ? largest(parts) : sum(parts);
}

/// A property of a blend, as the arithmetic, harmonic or geometric mean of its parts'.
term blend(ingredients& draw) {
  const std::size_t kind = draw.whole(0, 2);
  std::vector<term> parts = draw.fractions(draw.size(2, 5, 10));
  for (term& part : parts) {
    const double typical = draw.scale(1, 20);
    const term own = draw.chance(0.5) ? draw.divisor(typical, 0.15) : term(typical);
    part = kind == 1 ? part / own : part * (kind == 0 ? own : log(own));
  }
  parts[0] = parts[0] * design();
  const term size = draw.amount(100, 0.15);
  if (kind == 1) return size / sum(parts);
  return size * (kind == 0 ? sum(parts) : exp(sum(parts)));
}

constexpr std::array analyst_families = {family{"risk_events", risk_events}, family{"judgements", judgements},
                                         family{"chains", chains}, family{"blend", blend}};

constexpr std::array families = {family{"risk_register", risk_register},
                                 family{"cost_sum", cost_sum},
                                 family{"counts", counts},
                                 family{"schedule", schedule},
                                 family{"power_law", power_law},
                                 family{"ratio", ratio},
                                 family{"saturation", saturation},
                                 family{"payoff", payoff},
                                 family{"threshold", threshold},
                                 family{"decay", decay},
                                 family{"inner_noise", inner_noise},
                                 family{"engineering", engineering}};

}  // namespace

model tuning_model(std::uint64_t seed, std::uint64_t number) {
  if (number >= first_analyst_model) return draw_model(analyst_families, false, seed, number);
  return draw_model(families, false, seed, number);
}

}  // namespace generated
