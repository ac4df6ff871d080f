#include <algorithm>
#include <array>
#include <atomic>
#include <exception>
#include <iostream>
#include <map>
#include <mutex>
#include <stdexcept>

#include "study.hpp"
#include "support/models/trials.hpp"

namespace study {

const char* const description =
    "How analyze's intervals hold, and what its fit gains, on models drawn from a seed. Families that are "
    "held\n"
    "out of all tuning are reported apart.";

namespace {

using generated::model;
using generated::score;

const own_flag families_flag("--families", "NAME", "only tuning, held-out, or one family by its name");
const own_flag runs_flag("--runs", "N,N", "the budgets, in place of 32,64,256,1024");
const own_flag models_flag("--models", "N",
                           "models of each kind, in place of 96, or 480 with --full; half above 256 runs");
const own_flag trials_flag("--trials", "N", "seeds for each model, in place of 20, or 40 with --full");
const own_flag headline_flag("--headline", "", "only the mean, the deviation and the 0.9 quantile");
const own_flag questions_flag(
    "--questions", "",
    "only the mean, chances, means given an event, derived outputs, swings and fair shares");
const own_flag tables_flag("--tables", "",
                           "give analyze tabulated inputs, so that slow quantiles take no time");
const own_flag model_flag("--model", "NAME", "one model, such as payoff:0:7, with its text and every trial");

constexpr std::array kind_names = {"tuning", "held-out"};
/// Above this budget only half of the models are tried. Fewer seeds would blur which are often missed.
constexpr std::uint64_t dear_budget = 256;
/// This gives each of the four analysts' families as many models as each of the other twelve.
constexpr std::uint64_t models_per_analyst_model = 3;
constexpr std::size_t worst_shown = 12;

struct study_size {
  explicit study_size(const invocation& settings)
      : models(models_flag.count_or(settings.count(96, 480))),
        trials(trials_flag.count_or(settings.count(20, 40))) {
    if (!runs_flag.is_given()) return;
    budgets.clear();
    for (const std::string& part : split(runs_flag.value(), ','))
      budgets.push_back(whole_number("--runs", part, 1));
  }

  std::uint64_t models;
  std::uint64_t trials;
  std::vector<std::uint64_t> budgets = {32, 64, 256, 1024};
};

/// One model at one budget.
struct outcome {
  const model* subject;
  std::uint64_t runs;
  score result;
};

std::string name_of(const model& subject) {
  return subject.family + ":" + std::to_string(subject.seed) + ":" + std::to_string(subject.number);
}

std::string kind_of(const model& subject) { return kind_names[subject.is_held_out ? 1 : 0]; }

model prepared(model subject) {
  if (tables_flag.is_given()) subject.inputs = generated::tabulated_inputs(subject.inputs);
  return subject;
}

std::vector<generated::truth> chosen_truths(const model& subject) {
  using generated::question_set;
  if (headline_flag.is_given()) return generated::truths_of(subject, {.asked = question_set::headline});
  if (questions_flag.is_given()) return generated::truths_of(subject, {.asked = question_set::further});
  return generated::truths_of(subject);
}

model model_named(const std::string& name) {
  const std::vector<std::string> parts = split(name, ':');
  if (parts.size() == 3) {
    const std::uint64_t seed = whole_number("--model's seed", parts[1]);
    const std::uint64_t number = whole_number("--model's number", parts[2]);
    for (const auto draw : {generated::tuning_model, generated::held_out_model}) {
      model subject = draw(seed, number);
      if (subject.family == parts[0]) return subject;
    }
  }
  throw std::invalid_argument("no model is named " + name +
                              "; give family:seed:number, as the study lists them");
}

std::vector<model> chosen_models(std::uint64_t seed, std::uint64_t count) {
  const std::string& wanted = families_flag.value();
  std::vector<model> chosen;
  const auto offer = [&](model subject) {
    if (wanted.empty() || wanted == kind_of(subject) || wanted == subject.family)
      chosen.push_back(std::move(subject));
  };
  for (std::uint64_t k = 0; k < count; ++k) offer(generated::tuning_model(seed, k));
  for (std::uint64_t k = 0; k < count / models_per_analyst_model; ++k)
    offer(generated::tuning_model(seed, generated::first_analyst_model + k));
  for (std::uint64_t k = 0; k < count; ++k) offer(generated::held_out_model(seed, k));
  if (chosen.empty()) {
    throw std::invalid_argument(
        "--families " + wanted +
        " matches no model; give tuning, held-out or a family's name, or raise --models");
  }
  return chosen;
}

std::vector<outcome> outcomes_of(const model& subject, const study_size& size) {
  const model ready = prepared(subject);
  std::vector<generated::truth> truths;
  std::vector<outcome> outcomes;
  const std::uint64_t place =
      subject.number < generated::first_analyst_model
          ? subject.number
          : (subject.number - generated::first_analyst_model) * models_per_analyst_model;
  for (const std::uint64_t runs : size.budgets) {
    if (runs > dear_budget && 2 * place >= size.models) continue;
    if (truths.empty()) truths = chosen_truths(ready);
    outcomes.push_back(
        {&subject, runs, score(truths, generated::run_trials(ready, truths, runs, size.trials))});
  }
  return outcomes;
}

/// A model that throws is left out, and its message is added to `failures`.
std::vector<outcome> try_models(const std::vector<model>& models, const study_size& size,
                                std::string& failures) {
  std::vector<std::vector<outcome>> by_model(models.size());
  std::atomic<std::size_t> next = 0;
  std::mutex lock;
  steps progress(models.size());
  on_every_core([&] {
    for (std::size_t k = next++; k < models.size(); k = next++) {
      std::string failure;
      try {
        by_model[k] = outcomes_of(models[k], size);
      } catch (const std::exception& error) {
        failure = "\n  --model " + name_of(models[k]) + ": " + error.what();
      }
      const std::lock_guard guard(lock);
      failures += failure;
      progress.advance();
    }
  });
  std::vector<outcome> all;
  for (const std::vector<outcome>& own : by_model) all.insert(all.end(), own.begin(), own.end());
  return all;
}

cell per_cent(std::size_t count, std::size_t of) {
  return {100 * static_cast<double>(count) / static_cast<double>(of), 3};
}

std::vector<cell> family_row(std::uint64_t runs, const std::string& family, const score& sum) {
  const generated::tally all = sum.headline();
  return {runs,
          family,
          sum.models,
          per_cent(all.silent_misses, all.estimates),
          per_cent(all.gross_misses, all.estimates),
          per_cent(all.doubts, all.estimates),
          per_cent(sum.often_missed, sum.models),
          per_cent(sum.harmed, sum.models),
          sum.gain(),
          sum.least_gain(),
          all.median_width_ratio()};
}

table family_table(const std::string& kind, const std::vector<outcome>& outcomes) {
  std::map<std::uint64_t, std::map<std::string, score>> sums;
  for (const outcome& one : outcomes) sums[one.runs][one.subject->family].add(one.result);
  table results{"models_" + kind,
                "The " + kind +
                    " families: the mean, deviation and 0.9 quantile.\n"
                    "A gross miss is silent, and off by over three half widths. Often missed: models with a "
                    "statistic missed in\n"
                    "silence 30% of the time. Harmed: models on which the fit doubles the mean's square "
                    "error. Gain: the plain\n"
                    "mean's square error over the fitted one's, as a geometric mean of models capped at 1e4; "
                    "\"at least\" counts\n"
                    "the truth's own error against the fit. Width: the median half width over the plain one.",
                {"runs", "family", "models", "silent %", "gross %", "doubt %", "often missed %", "harmed %",
                 "gain", "at least", "width"}};
  for (const auto& [runs, by_family] : sums) {
    score all;
    for (const auto& [family, sum] : by_family) {
      results.rows.push_back(family_row(runs, family, sum));
      all.add(sum);
    }
    results.rows.push_back(family_row(runs, "ALL " + kind, all));
  }
  return results;
}

table statistic_table(const std::string& kind, const std::vector<outcome>& outcomes) {
  std::map<std::uint64_t, score> sums;
  for (const outcome& one : outcomes) sums[one.runs].add(one.result);
  table results{
      "models_" + kind + "_statistics",
      "The " + kind + " families: each statistic.",
      {"runs", "statistic", "estimates", "silent %", "gross %", "doubt %", "often missed %", "width"}};
  for (const auto& [runs, sum] : sums) {
    for (std::size_t k = 0; k < sum.by_statistic.size(); ++k) {
      const generated::tally& own = sum.by_statistic[k];
      if (own.estimates == 0) continue;
      results.rows.push_back(
          {runs, generated::statistic_names[k], own.estimates, per_cent(own.silent_misses, own.estimates),
           per_cent(own.gross_misses, own.estimates), per_cent(own.doubts, own.estimates),
           per_cent(sum.often_missed_by_statistic[k], sum.models), own.median_width_ratio()});
    }
  }
  return results;
}

/// The share of estimates that are missed, with a gross miss counted three times.
double badness(const generated::tally& own) {
  return own.estimates == 0 ? 0 : own.share(own.silent_misses + 2 * own.gross_misses);
}

std::size_t worst_statistic(const score& result, std::size_t first, std::size_t end) {
  std::size_t worst = first;
  for (std::size_t k = first; k < end; ++k) {
    if (badness(result.by_statistic[k]) > badness(result.by_statistic[worst])) worst = k;
  }
  return worst;
}

std::string rerun_flags(const outcome& one) {
  return "--model " + name_of(*one.subject) + " --runs " + std::to_string(one.runs);
}

/// By the worst of the statistics from `first` up to `end`.
table worst_table(const std::string& name, const std::string& title, std::vector<outcome> outcomes,
                  std::size_t first, std::size_t end) {
  const auto worst_tally = [&](const outcome& one) -> const generated::tally& {
    return one.result.by_statistic[worst_statistic(one.result, first, end)];
  };
  std::erase_if(outcomes, [&](const outcome& one) { return worst_tally(one).silent_misses == 0; });
  std::ranges::stable_sort(outcomes, std::greater<>(),
                           [&](const outcome& one) { return badness(worst_tally(one)); });
  table results{name, title, {"rerun with", "inputs", "statistic", "silent %", "gross %", "doubt %"}};
  for (std::size_t k = 0; k < std::min(outcomes.size(), worst_shown); ++k) {
    const outcome& one = outcomes[k];
    const generated::tally& own = worst_tally(one);
    results.rows.push_back({rerun_flags(one), one.subject->inputs.size(),
                            generated::statistic_names[worst_statistic(one.result, first, end)],
                            per_cent(own.silent_misses, own.estimates),
                            per_cent(own.gross_misses, own.estimates), per_cent(own.doubts, own.estimates)});
  }
  return results;
}

table harm_table(const std::string& kind, std::vector<outcome> outcomes) {
  std::erase_if(outcomes, [](const outcome& one) { return one.result.harmed == 0; });
  std::ranges::stable_sort(outcomes, std::less<>(), [](const outcome& one) { return one.result.gain(); });
  table results{"models_" + kind + "_harmed",
                "The " + kind + " models that the fit harms most.",
                {"rerun with", "inputs", "gain"}};
  for (std::size_t k = 0; k < std::min(outcomes.size(), worst_shown); ++k) {
    results.rows.push_back(
        {rerun_flags(outcomes[k]), outcomes[k].subject->inputs.size(), outcomes[k].result.gain()});
  }
  return results;
}

void report_kind(const std::string& kind, std::vector<outcome> outcomes, const invocation& settings) {
  std::erase_if(outcomes, [&](const outcome& one) { return kind_of(*one.subject) != kind; });
  const std::string worst = "The worst " + kind + " models, by ";
  for (const table& results :
       {family_table(kind, outcomes), statistic_table(kind, outcomes),
        worst_table("models_" + kind + "_worst", worst + "the mean, deviation and 0.9 quantile.", outcomes, 0,
                    generated::headline_count),
        worst_table("models_" + kind + "_worst_others", worst + "the other statistics.", outcomes,
                    generated::headline_count, generated::statistic_names.size()),
        harm_table(kind, outcomes)}) {
    if (!results.rows.empty()) settings.report(results);
  }
}

std::string question_text(const generated::truth& known) {
  std::string text = generated::statistic_names[static_cast<std::size_t>(known.kind)];
  for (const std::string& input : known.inputs) text += " " + input;
  using enum generated::statistic;
  constexpr std::array with_argument = {exceedance, joint_chance, chance_to_beat,
                                        mean_given, swing,        dependent_swing};
  if (std::ranges::count(with_argument, known.kind) > 0) text += " at " + cell(known.argument, 9).shown;
  return text;
}

std::string verdict_text(const evenly::estimate& found, const generated::truth& known) {
  const generated::verdict result = generated::verdict_on(found, known);
  if (result == generated::verdict::missed) return "missed";
  if (result == generated::verdict::grossly_missed) return "GROSS";
  if (result == generated::verdict::holds) return "";
  const std::string_view reason = evenly::describe(found.doubt);
  return "doubt: " + std::string(reason.substr(0, reason.find(';')));
}

double half_width(const evenly::estimate& found) {
  return found.has_error_bar() ? found.half_width() : blank;
}

table trial_table(std::uint64_t runs, const std::vector<generated::truth>& truths,
                  const std::vector<generated::trial>& trials) {
  table results{"model_trials_" + std::to_string(runs),
                "Each trial of " + std::to_string(runs) + " runs.",
                {"statistic", "truth", "slack", "plan's seed", "estimate", "+/-", "error", "plain error",
                 "plain +/-", "verdict"}};
  for (std::size_t k = 0; k < truths.size(); ++k) {
    const generated::truth& known = truths[k];
    for (const generated::trial& attempt : trials) {
      const auto& [fitted, plain] = attempt.answers[k];
      results.rows.push_back({question_text(known), cell(known.value, 9),
                              cell((known.upper - known.lower) / 2, 2), attempt.seed, cell(fitted.value, 9),
                              half_width(fitted), fitted.value - known.value,
                              plain ? plain->value - known.value : blank, plain ? half_width(*plain) : blank,
                              verdict_text(fitted, known)});
    }
  }
  return results;
}

void show_model(const model& subject, const study_size& size, const invocation& settings) {
  std::cout << name_of(subject) << "\n\n" << subject.text;
  const std::vector<generated::truth> truths = chosen_truths(subject);
  std::vector<outcome> outcomes;
  outcomes.reserve(size.budgets.size());
  for (const std::uint64_t runs : size.budgets) {
    const std::vector<generated::trial> trials = generated::run_trials(subject, truths, runs, size.trials);
    settings.report(trial_table(runs, truths, trials));
    outcomes.push_back({&subject, runs, score(truths, trials)});
  }
  settings.report(statistic_table(kind_of(subject), outcomes));
  settings.report(family_table(kind_of(subject), outcomes));
}

}  // namespace

void run(const invocation& settings) {
  if (headline_flag.is_given() && questions_flag.is_given())
    throw std::invalid_argument("--headline and --questions each choose the statistics; give one of them");
  const study_size size(settings);
  if (model_flag.is_given()) {
    show_model(prepared(model_named(model_flag.value())), size, settings);
    return;
  }
  const std::vector<model> models = chosen_models(settings.seed, size.models);
  std::string failures;
  const std::vector<outcome> outcomes = try_models(models, size, failures);
  for (const char* const kind : kind_names) report_kind(kind, outcomes, settings);
  if (!failures.empty()) throw std::runtime_error("these models threw, and are in no table:" + failures);
}

}  // namespace study
