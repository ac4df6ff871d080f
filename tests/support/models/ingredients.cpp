#include "ingredients.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <cmath>
#include <evenly/dependence/correlated.hpp>
#include <evenly/inputs/continuous_inputs.hpp>
#include <evenly/inputs/from_percentiles.hpp>
#include <evenly/inputs/mixture.hpp>
#include <evenly/inputs/truncated.hpp>
#include <evenly/inputs/with_fractions.hpp>
#include <evenly/inputs/with_input.hpp>
#include <limits>
#include <numbers>
#include <numeric>

namespace generated {
namespace {

using evenly::detail::derive;

constexpr std::size_t most_inputs = 50;

std::string name_of(std::size_t input) { return "x" + std::to_string(input); }

/// Box and Muller (1958).
double normal_from(std::uint64_t bits) {
  evenly::detail::random_sequence random(bits);
  const double radius = std::sqrt(-2 * std::log(random.uniform()));
  return radius * std::cos(2 * std::numbers::pi * random.uniform());
}

}  // namespace

double rounded(double number) {
  if (number == 0) return 0;
  const double unit = std::pow(10, std::floor(std::log10(std::abs(number))) - 2);
  return std::stod(shown(std::round(number / unit) * unit));
}

term design() {
  return {"design", [](const point& p) { return p.design; }};
}

double ingredients::between(double lower, double upper) {
  return rounded(lower + (upper - lower) * random_.uniform());
}

double ingredients::scale(double lower, double upper) {
  return rounded(lower * std::pow(upper / lower, random_.uniform()));
}

std::size_t ingredients::whole(std::size_t lower, std::size_t upper) {
  return lower + random_.below(upper - lower + 1);
}

bool ingredients::chance(double probability) { return random_.uniform() < probability; }

std::size_t ingredients::size(std::size_t fewest, std::size_t usual, std::size_t most) {
  return chance(0.1) ? whole(usual, most) : whole(fewest, usual);
}

std::vector<term> ingredients::several(std::size_t count, const std::function<term()>& draw) {
  std::vector<term> terms;
  terms.reserve(count);
  for (std::size_t i = 0; i < count; ++i) terms.push_back(draw());
  return terms;
}

term ingredients::add(const std::string& law, const std::vector<double>& parameters,
                      const evenly::marginal& distribution, bool is_continuous) {
  const std::size_t index = inputs_.size();
  std::string listed;
  for (const double parameter : parameters) listed += (listed.empty() ? "" : ", ") + shown(parameter);
  inputs_.push_back({name_of(index) + " ~ " + law + "(" + listed + ")", distribution, is_continuous});
  return {name_of(index), [index](const point& p) { return p.values[p.columns[index]]; }};
}

term ingredients::lognormal(double median, double spread) {
  const double location = rounded(std::log(median));
  const double width = rounded(std::sqrt(std::log1p(spread * spread)));
  return add("lognormal", {location, width}, boost::math::lognormal(location, width));
}

term ingredients::cut_normal(double mean, double spread, double lower) {
  const double deviation = rounded(mean * spread);
  const boost::math::normal whole_law(mean, deviation);
  return add("normal cut off below " + shown(lower) + " ", {mean, deviation},
             evenly::truncated(whole_law, lower, std::numeric_limits<double>::infinity()));
}

// Estimates overrun by more than they fall short.
term ingredients::three_point(double typical, double spread) {
  const double below = std::min(0.8, spread * between(1, 2));
  const double above = spread * between(2, 4);
  return ranged(typical * (1 - below), typical, typical * (1 + above));
}

term ingredients::ranged(double lower, double mode, double upper) {
  const double a = rounded(lower);
  const double b = rounded(mode);
  const double c = rounded(upper);
  const double kind = random_.uniform();
  if (kind < 0.3) return add("uniform", {a, c}, boost::math::uniform(a, c));
  if (kind < 0.65) return add("triangular", {a, b, c}, boost::math::triangular(a, b, c));
  return add("pert", {a, b, c}, evenly::pert(a, b, c));
}

term ingredients::amount(double typical, double spread) {
  const double centre = rounded(typical);
  const double own = spread * scale(0.6, 1.6);
  const double kind = random_.uniform();
  if (kind < 0.35) return three_point(centre, own);
  if (kind < 0.6) return lognormal(centre, own);
  if (kind < 0.75 && own < 0.5) return cut_normal(centre, own, 0);
  if (kind < 0.75)
    return add("exponential", {rounded(1 / centre)}, boost::math::exponential(rounded(1 / centre)));
  if (kind < 0.88) {
    const double shape = rounded(1 / (own * own));
    const double unit = rounded(centre / shape);
    return add("gamma", {shape, unit}, boost::math::gamma_distribution<>(shape, unit));
  }
  // The shape that gives this spread (Justus and others 1978).
  const double shape = rounded(std::pow(own, -1.086));
  return add("weibull", {shape, centre}, boost::math::weibull(shape, centre));
}

term ingredients::divisor(double typical, double spread) {
  const double centre = rounded(typical);
  const double own = spread * scale(0.6, 1.6);
  const double kind = random_.uniform();
  if (kind < 0.45) return three_point(centre, own);
  if (kind < 0.75) return lognormal(centre, own);
  return cut_normal(centre, own, rounded(centre * between(0.2, 0.5)));
}

term ingredients::measured(double centre, double deviation) {
  const double mean = rounded(centre);
  const double own = rounded(deviation * scale(0.6, 1.6));
  if (chance(0.75)) return add("normal", {mean, own}, boost::math::normal(mean, own));
  const double reach = rounded(std::numbers::sqrt3 * own);
  return add("uniform", {mean - reach, mean + reach}, boost::math::uniform(mean - reach, mean + reach));
}

term ingredients::event(double probability) {
  return add("bernoulli", {probability}, boost::math::bernoulli(probability), false);
}

term ingredients::count(double mean) { return add("poisson", {mean}, boost::math::poisson(mean), false); }

term ingredients::noise() {
  const std::uint64_t index = noises_++;
  return {"noise" + std::to_string(index),
          [index](const point& p) { return normal_from(derive(p.noise, index)); }};
}

term ingredients::risk(double probability, double impact) {
  const double lower = rounded(impact * between(0.3, 0.8));
  const double upper = rounded(impact * between(1.5, 4));
  const bool is_pert = chance(0.5);
  const evenly::marginal size =
      is_pert ? evenly::pert(lower, impact, upper) : boost::math::triangular(lower, impact, upper);
  return add(is_pert ? "risk of a pert" : "risk of a triangular", {probability, lower, impact, upper},
             evenly::risk_event(probability, size), false);
}

term ingredients::elicited(double median, double spread) {
  const double low = rounded(median / (1 + spread * between(0.6, 1.4)));
  const double high = rounded(median * (1 + spread * between(1, 2.5)));
  return add("positive, with P10, P50 and P90 ", {low, median, high},
             evenly::from_percentiles({{0.1, low}, {0.5, median}, {0.9, high}}, {.lower = 0}));
}

term ingredients::two_regimes(double typical, double spread) {
  const double share = scale(0.05, 0.4);
  const double usual = rounded(std::log(typical));
  const double raised = rounded(usual + between(0.4, 1.4));
  return add("mixture of two lognormals", {share, usual, raised, spread},
             evenly::mixture({{1 - share, boost::math::lognormal(usual, spread)},
                              {share, boost::math::lognormal(raised, spread)}}));
}

// It does not count as continuous, since it may not be correlated.
term ingredients::add_dependent(const std::string& law) {
  dependent_.push_back(inputs_.size());
  term value = add(law, {}, boost::math::uniform(), false);
  inputs_.back().text = value.text + " ~ " + law;
  return value;
}

term ingredients::following(const term& earlier, double spread) {
  const std::size_t kind = whole(0, 2);
  const double reach = rounded(1 + spread * between(2, 4));
  const std::array laws = {"uniform(1, " + shown(reach) + ")", "triangular(0.8, 1, " + shown(reach) + ")",
                           "lognormal(0, " + shown(spread) + ")"};
  term value = add_dependent(earlier.text + " * " + laws[kind]);
  const auto law = [=, read = earlier.text](const evenly::run_values& values) -> evenly::marginal {
    const double x = values[read];
    if (kind == 0) return boost::math::uniform(x, reach * x);
    if (kind == 1) return boost::math::triangular(0.8 * x, x, reach * x);
    return boost::math::lognormal(std::log(x), spread);
  };
  extensions_.emplace_back(
      [law, name = value.text](const evenly::input_set& set) { return evenly::with_input(set, name, law); });
  return value;
}

std::vector<term> ingredients::fractions(std::size_t count) {
  const double firmness = scale(1, 20);
  const std::string first = name_of(inputs_.size());
  std::vector<evenly::named_fraction> named;
  std::vector<term> shares = several(count, [&] {
    const double weight = rounded(firmness * scale(0.3, 3));
    term share = add_dependent("fraction of weight " + shown(weight) + " among those from " + first);
    named.push_back({share.text, weight});
    return share;
  });
  extensions_.emplace_back(
      [named](const evenly::input_set& set) { return evenly::with_fractions(set, named); });
  return shares;
}

void ingredients::add_idle_inputs() {
  const std::size_t idle = chance(0.3) ? size(1, 3, 20) : 0;
  for (std::size_t i = 0; i < idle && inputs_.size() < most_inputs; ++i) amount(scale(1, 100), 0.25);
}

std::vector<std::size_t> ingredients::continuous_inputs() const {
  std::vector<std::size_t> found;
  for (std::size_t j = 0; j < inputs_.size(); ++j) {
    if (inputs_[j].is_continuous) found.push_back(j);
  }
  return found;
}

// One pair of either sign, or a few inputs that share a cause.
std::vector<evenly::input_pair> ingredients::draw_correlations() {
  std::vector<std::size_t> chosen = continuous_inputs();
  if (chosen.size() < 2 || !chance(0.25)) return {};
  random_.shuffle(std::span(chosen));
  chosen.resize(whole(2, std::min<std::size_t>(chosen.size(), 4)));
  const double strength = between(0.2, 0.8);
  const double correlation = chosen.size() == 2 && chance(0.3) ? -strength : strength;
  std::vector<evenly::input_pair> pairs;
  for (std::size_t i = 0; i < chosen.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j)
      pairs.push_back({name_of(chosen[j]), name_of(chosen[i]), correlation});
  }
  return pairs;
}

model draw_model(std::span<const family> families, bool is_held_out, std::uint64_t seed,
                 std::uint64_t number) {
  const family& kind = families[number % families.size()];
  ingredients draw(derive(derive(seed, is_held_out ? 1U : 0U), number));
  const term formula = kind.formula(draw);
  draw.add_idle_inputs();
  const std::vector<evenly::input_pair> pairs = draw.draw_correlations();
  const double changed = 1 + draw.between(0.02, 0.08);

  // A plan's first columns are its best, and users do not list their inputs by importance.
  std::vector<std::size_t> order(draw.inputs_.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::erase_if(order, [&](std::size_t j) { return std::ranges::binary_search(draw.dependent_, j); });
  draw.random_.shuffle(std::span(order));
  std::vector<std::size_t> columns(draw.inputs_.size());
  std::vector<evenly::named_input> named;
  std::string text;
  for (const std::size_t j : order) {
    columns[j] = named.size();
    named.push_back({name_of(j), draw.inputs_[j].distribution});
    text += draw.inputs_[j].text + "\n";
  }
  for (std::size_t k = 0; k < draw.dependent_.size(); ++k) {
    columns[draw.dependent_[k]] = named.size() + k;
    text += draw.inputs_[draw.dependent_[k]].text + "\n";
  }
  for (const evenly::input_pair& pair : pairs) {
    text +=
        "rank correlation of " + pair.first + " and " + pair.second + ": " + shown(pair.correlation) + "\n";
  }
  text += "y = " + formula.text + "\ndesign = 1, or " + shown(changed) + " in the second output\n";

  const bool is_noisy = draw.noises_ > 0;
  const std::size_t hashed = is_noisy ? columns[draw.continuous_inputs().at(0)] : 0;
  const auto output_at = [&](double setting) {
    return [at = formula.at, columns, hashed, setting](std::span<const double> x) {
      return at({x, columns, setting, std::bit_cast<std::uint64_t>(x[hashed])});
    };
  };
  evenly::input_set inputs = pairs.empty() ? evenly::input_set(named) : evenly::correlated(named, pairs);
  for (const ingredients::extension& extend : draw.extensions_) inputs = extend(inputs);
  model drawn{kind.name, is_held_out, seed, number, text, inputs, output_at(1), output_at(changed), {}};
  if (is_noisy) {
    drawn.run_given_noise = [at = formula.at, columns](std::span<const double> x, std::uint64_t bits) {
      return at({x, columns, 1, bits});
    };
  }
  return drawn;
}

}  // namespace generated
