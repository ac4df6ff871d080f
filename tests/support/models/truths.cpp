#include "truths.hpp"

#include <algorithm>
#include <boost/math/distributions/uniform.hpp>
#include <cfloat>
#include <cmath>
#include <concepts>
#include <evenly/detail/hash.hpp>
#include <evenly/inputs/detail/input_rows.hpp>
#include <numeric>
#include <span>
#include <utility>

#include "given_inputs.hpp"
#include "sample_sums.hpp"

namespace generated {
namespace {

using evenly::detail::derive;
using evenly::detail::internals;

/// Each input whose indices are judged costs a sample of its own.
constexpr std::size_t most_indexed_inputs = 8;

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
    summarize(std::ranges::any_of(inputs.marginals(), has_ties));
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

  /// Those of functions of both outputs. An event that is certain is left out.
  std::vector<truth> questions() const {
    const output_sample changed(changed_, step_);
    const output_sample change(column_of(size(), [&](std::size_t i) { return changed_[i] - y_[i]; }), step_);
    std::vector<truth> found = {joint_chance(at_share(0.2), changed.at_share(0.9)), change.chance_to_beat(0)};
    // One design is mostly better in every run, so the lead is also held against its own mean.
    if (change.deviation_ > table_slack * deviation_) found.push_back(change.chance_to_beat(change.mean_));
    std::erase_if(found, [](const truth& known) { return known.value == 0 || known.value == 1; });
    found.push_back(mean_given_changed_above(changed.at_share(0.7)));
    for (truth derived : {change.mean(), change.quantile(statistic::derived_quantile, 0.9)}) {
      if (derived.kind == statistic::mean) derived.kind = statistic::derived_mean;
      derived.lower -= rounding_slack * std::abs(mean_);
      derived.upper += rounding_slack * std::abs(mean_);
      found.push_back(derived);
    }
    return found;
  }

 private:
  /// Of a function of outputs that have this step.
  output_sample(column values, double step) : y_(std::move(values)) { summarize(step == 1); }

  void summarize(bool has_steps) {
    mean_ = average(y_);
    deviation_ = std::sqrt(average_of(size(), [&](std::size_t i) { return std::pow(y_[i] - mean_, 2); }));
    sorted_ = y_;
    std::ranges::sort(sorted_);
    step_ = has_steps ? 1 : widest_gap();
  }

  truth joint_chance(double least, double most_changed) const {
    const column passes = column_of(
        size(), [&](std::size_t i) { return y_[i] > least && changed_[i] <= most_changed ? 1.0 : 0.0; });
    truth result = within(statistic::joint_chance, average(passes), slack_of(passes, 1), least);
    result.second_argument = most_changed;
    return result;
  }

  truth chance_to_beat(double margin) const {
    const column passes = above(margin);
    return within(statistic::chance_to_beat, average(passes), slack_of(passes, 1), margin);
  }

  truth mean_given_changed_above(double limit) const {
    const column event = column_of(size(), [&](std::size_t i) { return changed_[i] > limit ? 1.0 : 0.0; });
    return mean_given(statistic::mean_given, y_, event, limit);
  }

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
  const output_sample outputs(subject, inputs, runs, options.asked != question_set::headline);
  std::vector<truth> found = {outputs.mean()};
  if (options.asked != question_set::further)
    found.insert(found.end(), {outputs.deviation(), outputs.quantile(statistic::high_quantile, 0.9)});
  if (options.asked == question_set::all) {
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
  if (options.asked != question_set::headline) {
    const output_traits traits{outputs.centre(), outputs.step(), outputs.largest_square()};
    for (const std::vector<truth>& more :
         {outputs.questions(), truths_given_inputs(subject, inputs, runs / 16, traits)})
      found.insert(found.end(), more.begin(), more.end());
  }
  std::erase_if(found, [](const truth& known) {
    return known.kind != statistic::mean && !std::isfinite(known.upper - known.lower);
  });
  return found;
}

}  // namespace generated
