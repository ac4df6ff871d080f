#include "trials.hpp"

#include <algorithm>
#include <array>
#include <evenly/analysis/analyze.hpp>
#include <optional>
#include <span>

namespace generated {
namespace {

/// Nothing for the indices, and for the statistics of two outputs.
std::optional<evenly::estimate> of_one_output(const evenly::analysis& runs, const truth& question) {
  switch (question.kind) {
    case statistic::mean:
      return runs.mean();
    case statistic::deviation:
      return runs.standard_deviation();
    case statistic::variance:
      return runs.variance();
    case statistic::skewness:
      return runs.skewness();
    case statistic::low_quantile:
    case statistic::median:
    case statistic::high_quantile:
      return runs.quantile(question.argument);
    case statistic::exceedance:
      return runs.exceedance(question.argument);
    case statistic::tail_mean:
      return runs.tail_mean(question.argument);
    case statistic::lower_tail_mean:
      return runs.lower_tail_mean(question.argument);
    default:
      return std::nullopt;
  }
}

evenly::estimate of_event(const evenly::analysis& both, const truth& question) {
  using evenly::run_values;
  const double limit = question.argument;
  switch (question.kind) {
    case statistic::joint_chance:
      return both.chance([&](const run_values& run) {
        return run["y"] > limit && run["changed"] <= question.second_argument;
      });
    case statistic::chance_to_beat:
      return both.chance([&](const run_values& run) { return run["changed"] - run["y"] > limit; });
    default:
      return both.output("y").mean_given([&](const run_values& run) { return run["changed"] > limit; });
  }
}

/// The analyses of one plan. The dearer ones are made when first asked for.
class analyses {
 public:
  analyses(const model& subject, const evenly::plan_options& budget)
      : subject_(subject),
        plan_(evenly::plan_runs(subject.inputs, budget)),
        fitted_(evenly::analyze(evenly::run_model(plan_, subject.run))),
        plain_(evenly::analyze(fitted_.table(), {.fitted_control = false})) {}

  answer answer_to(const truth& question) {
    const std::optional<evenly::estimate> fitted = of_one_output(fitted_, question);
    if (fitted) return {*fitted, of_one_output(plain_, question)};
    if (question.kind >= statistic::joint_chance && question.kind <= statistic::mean_given)
      return {of_event(both(), question),
              of_event(evenly::analyze(both().table(), {.fitted_control = false}), question)};
    return {index_or_comparison(question), std::nullopt};
  }

 private:
  evenly::estimate index_or_comparison(const truth& question) {
    const std::vector<std::string>& inputs = question.inputs;
    switch (question.kind) {
      case statistic::first_order:
        return shares().first_order[subject_.inputs.index_of(inputs[0])];
      case statistic::total:
        return shares().total[subject_.inputs.index_of(inputs[0])];
      case statistic::pair:
        return shares().pair(inputs[0], inputs[1]);
      case statistic::group_first_order:
        return shares().group(inputs).first_order;
      case statistic::group_total:
        return shares().group(inputs).total;
      case statistic::shapley:
        return shares().shapley(inputs[0]);
      case statistic::own_share:
        return shares().own_share(inputs[0]);
      case statistic::swing:
      case statistic::dependent_swing:
        return question.argument < 0.5 ? swing_of(inputs[0]).at_low : swing_of(inputs[0]).at_high;
      case statistic::derived_mean:
        return change().mean();
      case statistic::derived_quantile:
        return change().quantile(question.argument);
      case statistic::difference:
        return both().difference("changed", "y");
      case statistic::ratio:
        return both().ratio("changed", "y");
      default:
        return both().correlation("changed", "y");
    }
  }

  const evenly::fitted_sensitivity& shares() {
    if (!shares_) return shares_.emplace(fitted_.sensitivity());
    return *shares_;
  }

  const evenly::swing& swing_of(const std::string& input) {
    if (swings_.empty()) swings_ = fitted_.swings();
    return *std::ranges::find(swings_, input, &evenly::swing::name);
  }

  const evenly::analysis& change() {
    if (change_) return *change_;
    return change_.emplace(
        both().derived("change", [](const evenly::run_values& run) { return run["changed"] - run["y"]; }));
  }

  /// Apart from `fitted_`, so that asking about two outputs cannot change what is found of one.
  const evenly::analysis& both() {
    if (both_) return *both_;
    const auto outputs = [&](std::span<const double> x) {
      return std::array{subject_.run(x), subject_.run_changed(x)};
    };
    return both_.emplace(evenly::analyze(evenly::run_model(plan_, outputs, {.outputs = {"y", "changed"}})));
  }

  const model& subject_;
  evenly::run_table plan_;
  evenly::analysis fitted_;
  evenly::analysis plain_;
  std::optional<evenly::fitted_sensitivity> shares_;
  std::optional<evenly::analysis> both_;
  std::optional<evenly::analysis> change_;
  std::vector<evenly::swing> swings_;
};

}  // namespace

std::vector<trial> run_trials(const model& subject, const std::vector<truth>& truths, std::uint64_t runs,
                              std::uint64_t count) {
  std::vector<trial> trials(count);
  for (std::uint64_t t = 0; t < count; ++t) {
    trials[t].seed = plan_seed(subject, t);
    analyses found(subject, {.runs = runs, .seed = trials[t].seed});
    trials[t].answers.reserve(truths.size());
    for (const truth& question : truths) trials[t].answers.push_back(found.answer_to(question));
  }
  return trials;
}

}  // namespace generated
