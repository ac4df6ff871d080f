// Two samples of the inputs' normal scores are drawn, A and B. To give an input, B's score is moved to the
// given one, and the other scores follow by their regression on it. That is an exact draw from a Gaussian
// copula's conditional distribution (Hoffman and Ribak 1991).

#include "given_inputs.hpp"

#include <boost/math/distributions/normal.hpp>
#include <cfloat>
#include <evenly/inputs/detail/input_rows.hpp>
#include <numbers>
#include <utility>

#include "sample_sums.hpp"

namespace generated {
namespace {

using evenly::detail::internals;
using matrix = std::vector<column>;

/// Each costs a few samples, and Shapley effects cost one for every subset.
constexpr std::size_t most_asked_inputs = 4;
constexpr std::size_t most_shapley_inputs = 5;

/// L, by rows, such that the inputs' scores are L times independent ones.
matrix factor_of(const evenly::detail::input_data& inputs) {
  const std::size_t d = inputs.names.size();
  matrix factor(d, column(d));
  for (std::size_t j = 0; j < d; ++j) factor[j][j] = 1;
  for (const evenly::detail::copula_term& term : inputs.copula) factor[term.input][term.input] = 0;
  for (const evenly::detail::copula_term& term : inputs.copula) factor[term.input][term.source] = term.factor;
  return factor;
}

class score_sample {
 public:
  score_sample(const model& subject, const evenly::input_set& inputs, std::uint64_t runs,
               const output_traits& output)
      : subject_(subject),
        output_(output),
        uncorrelated_(internals::data_of(inputs)),
        a_(inputs.size()),
        b_(inputs.size()) {
    const matrix factor = factor_of(uncorrelated_);
    uncorrelated_.copula.clear();
    uncorrelated_.pairs.clear();
    const std::size_t d = inputs.size();
    const auto times = [](const column& row, std::span<const double> other) {
      return std::inner_product(row.begin(), row.end(), other.begin(), 0.0);
    };
    for (const column& row : factor)
      correlations_.push_back(column_of(d, [&](std::size_t k) { return times(row, factor[k]); }));
    const std::vector<evenly::marginal> two_samples(2 * d, boost::math::normal());
    for_each_run(two_samples, runs, plan_seed(subject, UINT64_MAX - 2), [&](std::span<const double> z) {
      for (std::size_t j = 0; j < d; ++j) {
        b_[j].push_back(times(factor[j], z.first(d)));
        a_[j].push_back(times(factor[j], z.last(d)));
      }
    });
    at_a_ = outputs(values_at(a_), first_noise);
  }

  truth swing(statistic kind, std::size_t input, double share) const {
    if (uncorrelated_.rule_of(input) != nullptr) return named(swing_in_window(kind, input, share), input);
    matrix pinned(width());
    pinned[input].assign(size(), quantile(boost::math::normal(), share));
    const column y = outputs(values_given({input}, pinned), first_noise);
    // A rare event that this sample missed could reach as far as the larger one's.
    const double reach =
        std::sqrt(output_.largest_square * average_of(size(), [&](std::size_t i) { return square(i); }));
    const double slack = slack_of(y, output_.step, reach) + table_slack * std::abs(output_.mean);
    return named(within(kind, output_.mean + average(y), slack, share), input);
  }

  /// Jansen's (1999) total effect, with the noise drawn twice so that it takes no part.
  truth own_share(std::size_t input) const {
    std::vector<std::size_t> others(width());
    std::iota(others.begin(), others.end(), std::size_t{0});
    std::erase(others, input);
    const column values = values_given(others, a_);
    const column moved = outputs(values, first_noise);
    const column moved_again = outputs(values, second_noise);
    const column again = outputs(values_at(a_), second_noise);
    const column part = column_of(
        size(), [&](std::size_t i) { return (moved[i] - at_a_[i]) * (moved_again[i] - again[i]) / 2; });
    const column whole =
        column_of(size(), [&](std::size_t i) { return (square(i) + moved[i] * moved[i]) / 2; });
    return named(ratio(statistic::own_share, part, whole), input);
  }

  /// The variance that a subset explains is the covariance of the outputs at A and at B given that subset.
  std::vector<truth> shapley_effects() const {
    matrix gains(width(), column(size()));
    for (unsigned subset = 0; subset < 1U << width(); ++subset) {
      std::vector<std::size_t> given;
      for (std::size_t j = 0; j < width(); ++j) {
        if ((subset >> j & 1U) != 0) given.push_back(j);
      }
      const column y = outputs(values_given(given, a_), second_noise);
      for (std::size_t j = 0; j < width(); ++j) {
        const bool is_given = (subset >> j & 1U) != 0;
        const double weight = is_given ? chance_of_order(given.size() - 1) : -chance_of_order(given.size());
        for (std::size_t i = 0; i < size(); ++i) gains[j][i] += weight * at_a_[i] * y[i];
      }
    }
    column explained(size());
    for (const column& gain : gains)
      std::ranges::transform(explained, gain, explained.begin(), std::plus<>());
    std::vector<truth> found;
    found.reserve(width());
    for (std::size_t j = 0; j < width(); ++j)
      found.push_back(named(ratio(statistic::shapley, gains[j], explained), j));
    return found;
  }

 private:
  static constexpr std::uint64_t first_noise = 0;
  static constexpr std::uint64_t second_noise = 1;

  std::size_t width() const { return a_.size(); }
  std::size_t size() const { return a_[0].size(); }
  double square(std::size_t i) const { return at_a_[i] * at_a_[i]; }

  /// That an input comes right after a certain set of so many others.
  double chance_of_order(std::size_t before) const {
    const auto factorial = [](std::size_t n) { return std::tgamma(static_cast<double>(n + 1)); };
    return factorial(before) * factorial(width() - 1 - before) / factorial(width());
  }

  /// Row by row.
  column values_at(const matrix& scores) const {
    column rows = column_of(size() * width(), [&](std::size_t k) {
      const double share = std::erfc(-scores[k % width()][k / width()] / std::numbers::sqrt2) / 2;
      return std::min(share, 1 - DBL_EPSILON);
    });
    evenly::detail::to_input_rows("truths_of", uncorrelated_, rows, DBL_MAX);
    return rows;
  }

  /// B, given that these inputs have their scores in `targets`.
  column values_given(const std::vector<std::size_t>& given, const matrix& targets) const {
    matrix scores = b_;
    matrix covariances = correlations_;
    for (const std::size_t j : given) {
      const column steps = column_of(size(), [&](std::size_t i) { return targets[j][i] - scores[j][i]; });
      const column with_given = covariances[j];
      for (std::size_t k = 0; k < width(); ++k) {
        const double slope = with_given[k] / with_given[j];
        if (slope == 0) continue;
        for (std::size_t i = 0; i < size(); ++i) scores[k][i] += slope * steps[i];
        for (std::size_t m = 0; m < width(); ++m) covariances[k][m] -= slope * with_given[m];
      }
    }
    return values_at(scores);
  }

  /// Centred.
  column outputs(std::span<const double> rows, std::uint64_t noise) const {
    return column_of(size(), [&](std::size_t i) {
      const std::span<const double> x = rows.subspan(i * width(), width());
      const double y = subject_.run_given_noise
                           ? subject_.run_given_noise(x, evenly::detail::derive(noise, i))
                           : subject_.run(x);
      return y - output_.mean;
    });
  }

  /// From the runs at which the input is about there. A window twice as wide has four times the bias.
  truth swing_in_window(statistic kind, std::size_t input, double share) const {
    constexpr double half_window = 0.02;
    const column rows = values_at(a_);
    const column values = column_of(size(), [&](std::size_t i) { return rows[i * width() + input]; });
    column sorted = values;
    std::ranges::sort(sorted);
    const column y = column_of(size(), [&](std::size_t i) { return output_.mean + at_a_[i]; });
    const auto mean_within = [&](double half) {
      const double least = sorted[static_cast<std::size_t>((share - half) * static_cast<double>(size()))];
      const double most = sorted[static_cast<std::size_t>((share + half) * static_cast<double>(size()))];
      const column is_near = column_of(
          size(), [&](std::size_t i) { return least <= values[i] && values[i] <= most ? 1.0 : 0.0; });
      return mean_given(kind, y, is_near, share);
    };
    const truth narrow = mean_within(half_window);
    const double bias = std::abs(mean_within(2 * half_window).value - narrow.value) / 3;
    return within(kind, narrow.value, narrow.upper - narrow.value + bias, share);
  }

  truth ratio(statistic kind, const column& part, const column& whole) const {
    const double variance = average(whole);
    const double value = average(part) / variance;
    const column influence =
        column_of(size(), [&](std::size_t i) { return (part[i] - value * whole[i]) / variance; });
    return within(kind, value, slack_of(influence, output_.step, output_.largest_square));
  }

  truth named(truth known, std::size_t input) const {
    known.inputs = {uncorrelated_.names[input]};
    return known;
  }

  const model& subject_;
  output_traits output_;
  /// The inputs without their copula, which the scores here have already.
  evenly::detail::input_data uncorrelated_;
  matrix correlations_;
  /// A column for each input.
  matrix a_;
  matrix b_;
  column at_a_;
};

/// Evenly spaced, and with up to half of them dependent where there are both kinds.
std::vector<std::size_t> asked_inputs(const evenly::input_set& inputs) {
  std::vector<std::size_t> asked;
  for (const bool wants_dependent : {true, false}) {
    std::vector<std::size_t> alike;
    for (std::size_t j = 0; j < inputs.size(); ++j) {
      if (is_dependent(inputs, inputs.names()[j]) == wants_dependent) alike.push_back(j);
    }
    const std::size_t room = wants_dependent ? most_asked_inputs / 2 : most_asked_inputs - asked.size();
    const std::size_t count = std::min(alike.size(), room);
    for (std::size_t k = 0; k < count; ++k) asked.push_back(alike[k * alike.size() / count]);
  }
  return asked;
}

}  // namespace

bool is_dependent(const evenly::input_set& inputs, const std::string& name) {
  const std::size_t j = inputs.index_of(name);
  for (const auto& rule : internals::data_of(inputs).rules) {
    if (j < rule->first ? rule->reads[j] != 0 : j < rule->end()) return true;
  }
  return std::ranges::any_of(inputs.correlations(), [&](const evenly::input_pair& pair) {
    return pair.first == name || pair.second == name;
  });
}

std::vector<truth> truths_given_inputs(const model& subject, const evenly::input_set& inputs,
                                       std::uint64_t runs, const output_traits& output) {
  const score_sample sample(subject, inputs, runs, output);
  const bool has_rule = !internals::data_of(inputs).rules.empty();
  std::vector<truth> found;
  if (!has_rule && inputs.size() <= most_shapley_inputs) found = sample.shapley_effects();
  for (const std::size_t j : asked_inputs(inputs)) {
    const statistic kind =
        is_dependent(inputs, inputs.names()[j]) ? statistic::dependent_swing : statistic::swing;
    found.insert(found.end(), {sample.swing(kind, j, 0.1), sample.swing(kind, j, 0.9)});
    if (!has_rule) found.push_back(sample.own_share(j));
  }
  return found;
}

}  // namespace generated
