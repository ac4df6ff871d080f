// Each truth is a plain statistic of 16 replicates of a scrambled Sobol' sample. Its error is the spread over
// the replicates of the statistic's influence function (Hampel 1974), plus a floor. The floor matters where
// the output has steps: every replicate can then hold the same count of a rare event, all off by a fraction
// of a run, so that their spread shows nothing.

#include "truths.hpp"

#include <algorithm>
#include <boost/math/distributions/uniform.hpp>
#include <cfloat>
#include <cmath>
#include <concepts>
#include <evenly/detail/hash.hpp>
#include <evenly/inputs/detail/input_rows.hpp>
#include <evenly/runs/plan_runs.hpp>
#include <numeric>
#include <span>
#include <utility>

namespace generated {
namespace {

using column = std::vector<double>;
using evenly::detail::derive;
using evenly::detail::internals;

/// A budget that is a power of two has 8 replicates.
constexpr std::uint64_t plans = 2;
constexpr std::size_t replicates = 8 * plans;
/// Three standard errors, widened by Student's t at 15 degrees of freedom to keep their 99.73%.
constexpr double spread_slack = 3.59;
constexpr double floor_slack = 3;
/// Of the influence's size, for the tables' 1e-10; and of the value, for rounding in long sums.
constexpr double table_slack = 1e-9;
constexpr double rounding_slack = 1e-12;
/// Each input whose indices are judged costs a sample of its own.
constexpr std::size_t most_indexed_inputs = 8;

template <std::invocable<std::size_t> Function>
column column_of(std::size_t size, const Function& at) {
  column values(size);
  for (std::size_t i = 0; i < size; ++i) values[i] = at(i);
  return values;
}

// The second pass takes out the rounding of the first.
double average(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double rough = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double rest = 0;
  for (const double value : values) rest += value - rough;
  return rough + rest / count;
}

template <std::invocable<std::size_t> Function>
double average_of(std::size_t size, const Function& at) {
  return average(column_of(size, at));
}

/// Calls `visit` with each run's inputs, replicate by replicate.
template <std::invocable<std::span<const double>> Visitor>
void for_each_run(const evenly::input_set& inputs, std::uint64_t runs, std::uint64_t seed,
                  const Visitor& visit) {
  column row(inputs.size());
  for (std::uint64_t k = 0; k < plans; ++k) {
    const evenly::run_table plan = evenly::plan_runs(inputs, {.runs = runs / plans, .seed = derive(seed, k)});
    std::vector<std::span<const double>> columns(row.size());
    for (std::size_t j = 0; j < row.size(); ++j) columns[j] = plan.input(inputs.names()[j]);
    for (std::size_t i = 0; i < plan.size(); ++i) {
      for (std::size_t j = 0; j < row.size(); ++j) row[j] = columns[j][i];
      visit(row);
    }
  }
}

/// How far the average of `influence` may be from its expectation. `step` is the share of the influence's
/// reach that one run may jump by, and `least_reach` is what is known of that reach from a larger sample.
double slack_of(std::span<const double> influence, double step, double least_reach = 0) {
  const double centre = average(influence);
  const std::size_t points = influence.size() / replicates;
  const double spread = std::sqrt(average_of(replicates, [&](std::size_t r) {
    return std::pow(average(influence.subspan(r * points, points)) - centre, 2) / (replicates - 1);
  }));
  const auto [lowest, highest] = std::ranges::minmax(influence);
  const double reach = std::max(highest - lowest, least_reach);
  const double size =
      average_of(influence.size(), [&](std::size_t i) { return std::abs(influence[i] - centre); });
  return spread_slack * spread + floor_slack * step * reach / static_cast<double>(influence.size()) +
         table_slack * size;
}

truth within(statistic kind, double value, double slack, double argument = 0) {
  const double reach = slack + rounding_slack * std::abs(value);
  return {kind, value, value - reach, value + reach, argument};
}

bool has_ties(const evenly::marginal& input) {
  constexpr double nudge = 1e-4;
  return input.quantile(0.4321) == input.quantile(0.4321 + nudge);
}

/// A large sample of a model's outputs.
class output_sample {
 public:
  output_sample(const model& subject, const evenly::input_set& inputs, std::uint64_t runs, bool has_both) {
    for_each_run(inputs, runs, plan_seed(subject, UINT64_MAX), [&](std::span<const double> x) {
      y_.push_back(subject.run(x));
      if (has_both) changed_.push_back(subject.run_changed(x));
    });
    mean_ = average(y_);
    deviation_ = std::sqrt(average_of(size(), [&](std::size_t i) { return std::pow(y_[i] - mean_, 2); }));
    sorted_ = y_;
    std::ranges::sort(sorted_);
    step_ = std::ranges::any_of(inputs.marginals(), has_ties) ? 1 : widest_gap();
  }

  double centre() const { return mean_; }
  double step() const { return step_; }
  /// In variances.
  double largest_square() const {
    return std::pow(std::max(sorted_.back() - mean_, mean_ - sorted_.front()) / deviation_, 2);
  }

  truth mean() const { return within(statistic::mean, mean_, slack_of(y_, step_)); }

  truth variance() const {
    const double value = deviation_ * deviation_;
    return within(statistic::variance, value, value * slack([&](std::size_t i) { return z(i) * z(i); }));
  }

  truth deviation() const {
    const truth square = variance();
    return {statistic::deviation, deviation_, std::sqrt(std::max(square.lower, 0.0)),
            std::sqrt(square.upper)};
  }

  truth skewness() const {
    const double value = average_of(size(), [&](std::size_t i) { return z(i) * z(i) * z(i); });
    return within(statistic::skewness, value,
                  slack([&](std::size_t i) { return z(i) * (z(i) * (z(i) - 1.5 * value) - 3); }));
  }

  /// The share's slack is carried through the quantile function. So within an atom the truth is exact, and at
  /// an atom's edge it spans the gap.
  truth quantile(statistic kind, double p) const {
    const double q = at_share(p);
    const double reach = std::max(slack_of(above(q), 1), slack_of(above(std::nextafter(q, -HUGE_VAL)), 1));
    const double rounding = rounding_slack * std::abs(q) + table_slack * deviation_;
    return {kind, q, at_share(p - reach) - rounding, at_share(p + reach) + rounding, p};
  }

  /// Of the 0.95 quantile.
  truth exceedance() const {
    const double threshold = at_share(0.95);
    const column passes = above(threshold);
    return within(statistic::exceedance, average(passes), slack_of(passes, 1), threshold);
  }

  /// In the form of Rockafellar and Uryasev (2000), which holds with atoms too.
  truth tail_mean(statistic kind, double p) const {
    const double q = at_share(p);
    const column excess = column_of(size(), [&](std::size_t i) {
      return kind == statistic::tail_mean ? std::max(y_[i] - q, 0.0) / (1 - p) : std::min(y_[i] - q, 0.0) / p;
    });
    return within(kind, q + average(excess), slack_of(excess, step_), p);
  }

  truth difference() const {
    const column change = column_of(size(), [&](std::size_t i) { return changed_[i] - y_[i]; });
    return within(statistic::difference, average(change),
                  slack_of(change, step_) + rounding_slack * std::abs(mean_));
  }

  truth ratio() const {
    const double value = average(changed_) / mean_;
    return within(statistic::ratio, value,
                  slack([&](std::size_t i) { return (changed_[i] - value * y_[i]) / mean_; }));
  }

  truth correlation() const {
    const double other_mean = average(changed_);
    const double other_deviation =
        std::sqrt(average_of(size(), [&](std::size_t i) { return std::pow(changed_[i] - other_mean, 2); }));
    const auto w = [&](std::size_t i) { return (changed_[i] - other_mean) / other_deviation; };
    const double value = average_of(size(), [&](std::size_t i) { return z(i) * w(i); });
    return within(statistic::correlation, value, slack([&](std::size_t i) {
                    return z(i) * w(i) - value * (z(i) * z(i) + w(i) * w(i)) / 2;
                  }));
  }

 private:
  std::size_t size() const { return y_.size(); }
  double z(std::size_t i) const { return (y_[i] - mean_) / deviation_; }

  template <std::invocable<std::size_t> Function>
  double slack(const Function& influence) const {
    return slack_of(column_of(size(), influence), step_);
  }

  column above(double level) const {
    return column_of(size(), [&](std::size_t i) { return y_[i] > level ? 1.0 : 0.0; });
  }

  double at_share(double p) const {
    const auto count = static_cast<double>(size());
    return sorted_[static_cast<std::size_t>(std::clamp(std::ceil(p * count), 1.0, count)) - 1];
  }

  /// As a share of the range.
  double widest_gap() const {
    double gap = 0;
    for (std::size_t i = 1; i < size(); ++i) gap = std::max(gap, sorted_[i] - sorted_[i - 1]);
    return gap > 0 ? gap / (sorted_.back() - sorted_.front()) : 1;
  }

  column y_;
  column changed_;
  column sorted_;
  double mean_ = 0;
  double deviation_ = 0;
  double step_ = 1;
};

/// Sobol' indices from points A and B, and from A with some inputs taken from B (Saltelli and others 2010).
/// Noise counts as one more input, which no index names.
class index_sample {
 public:
  using names = std::vector<std::string>;

  index_sample(const model& subject, const evenly::input_set& inputs, std::uint64_t runs,
               const output_sample& outputs)
      : subject_(subject), outputs_(outputs) {
    const std::vector<evenly::marginal> two_cubes(2 * inputs.size(), boost::math::uniform());
    for_each_run(two_cubes, runs, plan_seed(subject, UINT64_MAX - 1), [&](std::span<const double> both) {
      points_.insert(points_.end(), both.begin(), both.end());
    });
    evenly::detail::to_input_rows("truths_of", internals::data_of(inputs), points_, DBL_MAX);
    a_ = mixed({}, first_noise);
    b_ = mixed(inputs.names(), second_noise);
    squares_ = column_of(size(), [&](std::size_t i) { return (a_[i] * a_[i] + b_[i] * b_[i]) / 2; });
  }

  /// The first-order and the total index.
  std::pair<truth, truth> of(const names& inputs, statistic first_kind, statistic total_kind) const {
    const column change = change_by(inputs, a_, first_noise);
    const truth first = share(first_kind, inputs, [&](std::size_t i) { return b_[i] * change[i]; });
    truth total = share(total_kind, inputs, [&](std::size_t i) { return change[i] * change[i] / 2; });
    if (subject_.run_given_noise) {
      // What the inputs do jointly with the noise may be counted in their total, or left as unexplained.
      const column again = change_by(inputs, mixed({}, second_noise), second_noise);
      const truth apart = share(total_kind, inputs, [&](std::size_t i) { return change[i] * again[i] / 2; });
      total.lower = std::min(total.lower, apart.lower);
    }
    return {first, total};
  }

  truth pair(const names& two) const {
    const column both = change_by(two, a_, first_noise);
    const column first = change_by({two[0]}, a_, first_noise);
    const column second = change_by({two[1]}, a_, first_noise);
    return share(statistic::pair, two,
                 [&](std::size_t i) { return b_[i] * (both[i] - first[i] - second[i]); });
  }

 private:
  static constexpr std::uint64_t first_noise = 0;
  static constexpr std::uint64_t second_noise = 1;

  std::size_t size() const { return points_.size() / (2 * subject_.inputs.size()); }

  /// Centred outputs at A, with these inputs from B.
  column mixed(const names& from_b, std::uint64_t noise) const {
    const std::size_t d = subject_.inputs.size();
    std::vector<std::size_t> sources(d);
    std::iota(sources.begin(), sources.end(), std::size_t{0});
    for (const std::string& name : from_b) sources[subject_.inputs.index_of(name)] += d;
    column x(d);
    return column_of(size(), [&](std::size_t i) {
      for (std::size_t j = 0; j < d; ++j) x[j] = points_[2 * d * i + sources[j]];
      const double y =
          subject_.run_given_noise ? subject_.run_given_noise(x, derive(noise, i)) : subject_.run(x);
      return y - outputs_.centre();
    });
  }

  column change_by(const names& inputs, const column& start, std::uint64_t noise) const {
    const column moved = mixed(inputs, noise);
    return column_of(size(), [&](std::size_t i) { return moved[i] - start[i]; });
  }

  template <std::invocable<std::size_t> Function>
  truth share(statistic kind, const names& inputs, const Function& term) const {
    const double variance = average(squares_);
    const double value = average_of(size(), term) / variance;
    const column influence =
        column_of(size(), [&](std::size_t i) { return (term(i) - value * squares_[i]) / variance; });
    truth result = within(kind, value, slack_of(influence, outputs_.step(), outputs_.largest_square()));
    result.inputs = inputs;
    return result;
  }

  const model& subject_;
  const output_sample& outputs_;
  column points_;
  column a_;
  column b_;
  column squares_;
};

bool is_dependent(const evenly::input_set& inputs, const std::string& name) {
  const std::size_t j = inputs.index_of(name);
  for (const auto& rule : internals::data_of(inputs).rules) {
    if (j < rule->first ? rule->reads[j] != 0 : j < rule->end()) return true;
  }
  return std::ranges::any_of(inputs.correlations(), [&](const evenly::input_pair& pair) {
    return pair.first == name || pair.second == name;
  });
}

/// Those of independent inputs, evenly spaced among them; of the weightiest two as a pair; and of a group,
/// which is the dependent inputs or else that pair.
std::vector<truth> index_truths(const evenly::input_set& inputs, const index_sample& sample) {
  std::vector<std::string> independent;
  std::vector<std::string> group;
  for (const std::string& name : inputs.names()) {
    std::vector<std::string>& list = is_dependent(inputs, name) ? group : independent;
    list.push_back(name);
  }
  std::vector<truth> found;
  std::vector<truth> totals;
  const std::size_t count = std::min(independent.size(), most_indexed_inputs);
  for (std::size_t k = 0; k < count; ++k) {
    const auto [first, total] =
        sample.of({independent[k * independent.size() / count]}, statistic::first_order, statistic::total);
    found.push_back(first);
    found.push_back(total);
    if (std::isfinite(total.value)) totals.push_back(total);
  }
  if (totals.size() >= 2) {
    std::ranges::stable_sort(totals, std::greater<>(), &truth::value);
    const std::vector<std::string> two = {totals[0].inputs[0], totals[1].inputs[0]};
    found.push_back(sample.pair(two));
    if (group.empty()) group = two;
  }
  if (!group.empty()) {
    const auto [first, total] = sample.of(group, statistic::group_first_order, statistic::group_total);
    found.push_back(first);
    found.push_back(total);
  }
  return found;
}

}  // namespace

std::uint64_t plan_seed(const model& subject, std::uint64_t plan) {
  return derive(derive(derive(subject.seed, subject.number), subject.is_held_out ? 1U : 0U), plan);
}

evenly::input_set tabulated_inputs(const evenly::input_set& inputs) {
  evenly::detail::input_data data = internals::data_of(inputs);
  for (std::size_t j = 0; j < inputs.size(); ++j) {
    if (data.rule_of(j) == nullptr) data.marginals[j] = tabulated(data.marginals[j]);
  }
  return evenly::input_set(evenly::detail::share(std::move(data)));
}

std::vector<truth> truths_of(const model& subject, const truth_options& options) {
  const evenly::input_set inputs = tabulated_inputs(subject.inputs);
  // This keeps the time and the memory about level.
  constexpr std::size_t many_inputs = 16;
  const std::uint64_t runs = inputs.size() < many_inputs ? options.runs : options.runs / 2;
  const output_sample outputs(subject, inputs, runs, !options.headline_only);
  std::vector<truth> found = {outputs.mean(), outputs.deviation(),
                              outputs.quantile(statistic::high_quantile, 0.9)};
  if (!options.headline_only) {
    found.insert(
        found.end(),
        {outputs.variance(), outputs.skewness(), outputs.quantile(statistic::low_quantile, 0.1),
         outputs.quantile(statistic::median, 0.5), outputs.exceedance(),
         outputs.tail_mean(statistic::tail_mean, 0.9), outputs.tail_mean(statistic::lower_tail_mean, 0.1),
         outputs.difference(), outputs.ratio(), outputs.correlation()});
    const std::vector<truth> indices =
        index_truths(inputs, index_sample(subject, inputs, runs / 16, outputs));
    found.insert(found.end(), indices.begin(), indices.end());
  }
  std::erase_if(found, [](const truth& known) {
    return known.kind != statistic::mean && !std::isfinite(known.upper - known.lower);
  });
  return found;
}

}  // namespace generated
