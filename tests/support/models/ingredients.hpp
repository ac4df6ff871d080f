#pragma once

// What a family makes its models from: random parameters, and inputs of random distributions.
//
// Make at most one draw in a statement. C++ leaves the order of operands open, and a seed must give the same
// model under every compiler.

#include <cstddef>
#include <cstdint>
#include <evenly/detail/hash.hpp>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "../generated_models.hpp"
#include "term.hpp"

namespace generated {

/// To three figures, as people write their parameters.
double rounded(double number);

/// The design parameter: 1 in the first output, and a few per cent from 1 in the second.
term design();

class ingredients;

struct family {
  const char* name;
  term (*formula)(ingredients&);
};

/// Draws a model of family `number % families.size()`. It may add idle inputs and correlations.
model draw_model(std::span<const family> families, bool is_held_out, std::uint64_t seed,
                 std::uint64_t number);

class ingredients {
 public:
  explicit ingredients(std::uint64_t key) : random_(key) {}

  double between(double lower, double upper);
  /// Its logarithm is uniform.
  double scale(double lower, double upper);
  /// Both ends are included.
  std::size_t whole(std::size_t lower, std::size_t upper);
  bool chance(double probability);
  /// From `fewest` to `usual`, and in one model of ten from there to `most`.
  std::size_t size(std::size_t fewest, std::size_t usual, std::size_t most);
  std::vector<term> several(std::size_t count, const std::function<term()>& draw);

  // In these, `spread` is roughly the standard deviation over `typical`. Each input's own is drawn near it.

  /// A cost, a duration or a load: never negative, often skewed, and at times long-tailed.
  term amount(double typical, double spread);
  /// Positive with every negative moment finite, so that a formula may divide by it.
  term divisor(double typical, double spread);
  /// Symmetric, and of either sign.
  term measured(double centre, double deviation);
  /// Bounded, and most often near `mode`.
  term ranged(double lower, double mode, double upper);
  /// 1 with this probability, and otherwise 0.
  term event(double probability);
  /// Poisson.
  term count(double mean);
  /// A standard normal that is not an input. The model needs a continuous input.
  term noise();
  /// One input that is 0, or with this probability an uncertain impact.
  term risk(double probability, double impact);
  /// Positive, from a specialist's P10, P50 and P90.
  term elicited(double median, double spread);
  /// Most often near `typical`, and at times several times that.
  term two_regimes(double typical, double spread);
  /// A positive input that is drawn given a positive one: a range above it, or a scatter around it.
  term following(const term& earlier, double spread);
  /// Shares that sum to 1.
  std::vector<term> fractions(std::size_t count);

 private:
  friend model draw_model(std::span<const family>, bool, std::uint64_t, std::uint64_t);

  struct input {
    std::string text;
    evenly::marginal distribution;
    bool is_continuous;
  };

  /// Lengthens a set by some dependent inputs.
  using extension = std::function<evenly::input_set(const evenly::input_set&)>;

  term add(const std::string& law, const std::vector<double>& parameters,
           const evenly::marginal& distribution, bool is_continuous = true);
  term add_dependent(const std::string& law);
  term lognormal(double median, double spread);
  term cut_normal(double mean, double spread, double lower);
  term three_point(double typical, double spread);
  void add_idle_inputs();
  std::vector<std::size_t> continuous_inputs() const;
  std::vector<evenly::input_pair> draw_correlations();

  evenly::detail::random_sequence random_;
  std::vector<input> inputs_;
  /// The places in `inputs_` of those that `extensions_` add, in order.
  std::vector<std::size_t> dependent_;
  std::vector<extension> extensions_;
  std::uint64_t noises_ = 0;
};

}  // namespace generated
