#include <algorithm>
#include <atomic>
#include <chrono>
#include <mutex>
#include <optional>

#include "study.hpp"
#include "support/generated_limit_states.hpp"

namespace study {

const char* const description =
    "The error of estimate_rare_event, and how often its intervals miss without being in doubt.";

namespace {

using evenly::rare_method;
using problems::rare_problem;

const own_flag runs_flag("--runs", "N,N", "these budgets");
const own_flag trials_flag("--trials", "N", "so many trials of each problem or family at each budget");
const own_flag problems_flag(
    "--problems", "LIST",
    "any of published, further, exact, tuning, held-out, or a problem's or family's name");
const own_flag method_flag("--method", "NAME", "force kernel_fit, importance_sampling or subset_simulation");
const own_flag curves_flag(
    "--curves", "", "error against runs, by the chosen method and by sampling, for draw_rare_errors.py");

/// Below this budget the kernel fit is chosen, whose trials take far longer.
constexpr std::uint64_t least_sampling_budget = 1000;

/// One problem, or a family that gives a new one for each trial.
struct subject {
  std::string name;
  std::function<rare_problem(std::uint64_t trial)> problem;
  /// Blank for a family.
  double chance;
  /// The search takes longest with many inputs.
  bool is_slow;
};

struct outcome {
  std::string problem;
  std::size_t inputs;
  double chance;
  /// These two are relative to the chance.
  double error;
  double half_width;
  bool is_in_doubt;
  bool is_silent_miss;
  rare_method method;
  std::size_t regions;
  double seconds;
};

struct experiment {
  subject task;
  std::uint64_t runs;
  std::optional<rare_method> method;
  /// One for each trial. It stays empty if the budget is refused.
  std::vector<std::optional<outcome>> outcomes;
};

std::string name_of(rare_method method) {
  if (method == rare_method::kernel_fit) return "kernel_fit";
  return method == rare_method::subset_simulation ? "subset_simulation" : "importance_sampling";
}

std::optional<rare_method> forced_method() {
  if (!method_flag.is_given()) return std::nullopt;
  for (const rare_method method :
       {rare_method::kernel_fit, rare_method::importance_sampling, rare_method::subset_simulation}) {
    if (name_of(method) == method_flag.value()) return method;
  }
  throw std::invalid_argument("unknown method " + method_flag.value());
}

std::vector<std::uint64_t> budgets_or(const std::string& by_default) {
  std::vector<std::uint64_t> budgets;
  for (const std::string& word : split(runs_flag.is_given() ? runs_flag.value() : by_default, ','))
    budgets.push_back(whole_number("--runs", word, 1));
  return budgets;
}

/// Those whose own name, or whose group's name, is `wanted`.
std::vector<subject> subjects_named(const std::string& wanted, std::uint64_t seed) {
  std::vector<subject> found;
  const auto add = [&](const std::string& group, const std::vector<rare_problem>& list) {
    for (const rare_problem& problem : list) {
      if (wanted != group && wanted != problem.name) continue;
      const bool is_slow = group == "exact" && problem.inputs.size() > 20;
      found.push_back(
          {problem.name, [=](std::uint64_t /*trial*/) { return problem; }, problem.chance, is_slow});
    }
  };
  add("published", problems::published_rare_problems());
  add("further", problems::further_rare_problems());
  add("exact", problems::exact_rare_problems());
  using problems::limit_states::families;
  for (std::size_t k = 0; k < families.size(); ++k) {
    if (wanted != (families[k].is_held_out ? "held-out" : "tuning") && wanted != families[k].name) continue;
    const auto drawn = [=](std::uint64_t trial) {
      return problems::limit_state(seed, k + trial * families.size());
    };
    found.push_back({families[k].name, drawn, blank, false});
  }
  return found;
}

std::vector<subject> subjects_or(const std::string& by_default, std::uint64_t seed) {
  const std::string list = problems_flag.is_given() ? problems_flag.value() : by_default;
  // Some names have a comma in them.
  std::vector<subject> all = subjects_named(list, seed);
  if (!all.empty()) return all;
  for (const std::string& name : split(list, ',')) {
    const std::vector<subject> named = subjects_named(name, seed);
    if (named.empty()) throw std::invalid_argument("no problem or family is named " + name);
    all.insert(all.end(), named.begin(), named.end());
  }
  return all;
}

experiment planned(const subject& task, std::uint64_t runs, std::optional<rare_method> method,
                   const invocation& settings) {
  const bool may_fit = method ? method == rare_method::kernel_fit : runs < least_sampling_budget;
  const std::uint64_t usual = may_fit ? settings.count(20, 200) : settings.count(200, 2000);
  const std::uint64_t trials = trials_flag.count_or(task.is_slow ? usual / 4 : usual);
  return {task, runs, method, std::vector<std::optional<outcome>>(trials)};
}

std::optional<outcome> tried(const experiment& plan, std::uint64_t trial, const invocation& settings) {
  const rare_problem problem = plan.task.problem(trial);
  const auto start = std::chrono::steady_clock::now();
  try {
    const evenly::rare_estimate found = evenly::estimate_rare_event(
        problem.inputs, problem.margin, evenly::below(0),
        {.runs = plan.runs, .seed = settings.seed_of(trial), .method = plan.method});
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    return outcome{.problem = problem.name,
                   .inputs = problem.inputs.size(),
                   .chance = problem.chance,
                   .error = found.value / problem.chance - 1,
                   .half_width = found.has_error_bar() ? found.half_width() / problem.chance : HUGE_VAL,
                   .is_in_doubt = found.in_doubt(),
                   .is_silent_miss = !found.in_doubt() && !found.interval().contains(problem.chance),
                   .method = found.method,
                   .regions = found.regions.size(),
                   .seconds = taken.count()};
  } catch (const std::logic_error& /*refusal*/) {
    // Any other exception comes from a call that had begun its runs, and ends the study.
    return std::nullopt;
  }
}

void carry_out(std::vector<experiment>& experiments, const invocation& settings) {
  std::vector<std::pair<experiment*, std::size_t>> jobs;
  for (experiment& plan : experiments) {
    for (std::size_t trial = 0; trial < plan.outcomes.size(); ++trial) jobs.emplace_back(&plan, trial);
  }
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  steps work(jobs.size());
  on_every_core([&] {
    for (std::size_t k = next++; k < jobs.size(); k = next++) {
      const auto [plan, trial] = jobs[k];
      plan->outcomes[trial] = tried(*plan, trial, settings);
      const std::lock_guard lock(mutex);
      work.advance();
    }
  });
}

std::vector<outcome> answers_of(const experiment& done) {
  std::vector<outcome> answers;
  for (const std::optional<outcome>& result : done.outcomes) {
    if (result) answers.push_back(*result);
  }
  return answers;
}

using measure = std::function<double(const outcome&)>;

double mean_of(const std::vector<outcome>& answers, const measure& value) {
  double sum = 0;
  for (const outcome& answer : answers) sum += value(answer);
  return sum / static_cast<double>(answers.size());
}

double median_size(const std::vector<outcome>& answers, const measure& value) {
  std::vector<double> sizes;
  sizes.reserve(answers.size());
  for (const outcome& answer : answers) sizes.push_back(std::abs(value(answer)));
  std::ranges::sort(sizes);
  return (sizes[(sizes.size() - 1) / 2] + sizes[sizes.size() / 2]) / 2;
}

double rms_error(const std::vector<outcome>& answers) {
  return std::sqrt(mean_of(answers, [](const outcome& answer) { return answer.error * answer.error; }));
}

std::vector<cell> summary(const std::string& name, std::uint64_t runs, double chance,
                          const std::vector<outcome>& answers) {
  const auto share_by = [&](rare_method method) {
    return 100 * mean_of(answers, [=](const outcome& answer) { return answer.method == method; });
  };
  double worst_miss = 0;
  for (const outcome& answer : answers) {
    if (answer.is_silent_miss) worst_miss = std::max(worst_miss, std::abs(answer.error));
  }
  return {name,
          runs,
          answers.size(),
          chance,
          cell(rms_error(answers), 2),
          cell(median_size(answers, &outcome::error), 2),
          cell(median_size(answers, &outcome::half_width), 2),
          100 * mean_of(answers, &outcome::is_silent_miss),
          cell(worst_miss > 0 ? worst_miss : blank, 2),
          100 * mean_of(answers, &outcome::is_in_doubt),
          share_by(rare_method::kernel_fit),
          share_by(rare_method::importance_sampling),
          share_by(rare_method::subset_simulation),
          cell(mean_of(answers, &outcome::regions), 2),
          cell(mean_of(answers, &outcome::seconds), 2)};
}

/// For finding the trial behind a bad figure.
table every_trial(const std::vector<experiment>& experiments) {
  table trials{"rare_trials",
               "",
               {"problem", "runs", "trial", "inputs", "chance", "error", "half width", "in doubt",
                "silent miss", "method"}};
  for (const experiment& done : experiments) {
    for (std::size_t trial = 0; trial < done.outcomes.size(); ++trial) {
      const std::optional<outcome>& one = done.outcomes[trial];
      if (!one) continue;
      trials.rows.push_back({one->problem, done.runs, trial, one->inputs, one->chance, one->error,
                             one->half_width, one->is_in_doubt, one->is_silent_miss, name_of(one->method)});
    }
  }
  return trials;
}

void report_accuracy(const invocation& settings) {
  const std::vector<subject> tasks = subjects_or("published,exact", settings.seed);
  const std::vector<std::uint64_t> budgets = budgets_or("10000,2000,200,100");
  std::vector<experiment> experiments;
  for (const std::uint64_t runs : budgets) {
    for (const subject& task : tasks) experiments.push_back(planned(task, runs, forced_method(), settings));
  }
  carry_out(experiments, settings);

  table results{
      "rare",
      "Errors and half widths relative to the chance; misses, doubts and methods in per cent of the trials.\n"
      "The error is the RMS. Trials whose budget is refused are left out.",
      {"problem", "runs", "trials", "chance", "error", "median", "half width", "silent misses", "worst miss",
       "in doubt", "by kernel", "by sampling", "by subsets", "regions", "seconds"}};
  for (const std::uint64_t runs : budgets) {
    std::vector<outcome> all;
    for (const experiment& done : experiments) {
      const std::vector<outcome> answers = answers_of(done);
      if (done.runs != runs || answers.empty()) continue;
      results.rows.push_back(summary(done.task.name, runs, done.task.chance, answers));
      all.insert(all.end(), answers.begin(), answers.end());
    }
    if (!all.empty()) results.rows.push_back(summary("ALL", runs, blank, all));
  }
  settings.report(results);
  settings.report(every_trial(experiments));
}

void report_curves(const invocation& settings) {
  const std::vector<std::uint64_t> budgets = budgets_or("50,100,200,400,800,1000,2000,5000,10000");
  const rare_method forced = forced_method().value_or(rare_method::importance_sampling);
  std::vector<experiment> experiments;
  for (const subject& task : subjects_or("published", settings.seed)) {
    for (const std::uint64_t runs : budgets) {
      experiments.push_back(planned(task, runs, std::nullopt, settings));
      experiments.push_back(planned(task, runs, forced, settings));
    }
  }
  carry_out(experiments, settings);

  table curves{"rare_curves",
               "Relative RMS error against runs; doubts in per cent of the trials",
               {"problem", "method", "runs", "trials", "error", "in doubt"}};
  for (const experiment& done : experiments) {
    const std::vector<outcome> answers = answers_of(done);
    if (answers.empty()) continue;
    curves.rows.push_back({done.task.name, done.method ? name_of(*done.method) : "chosen", done.runs,
                           answers.size(), cell(rms_error(answers), 2),
                           100 * mean_of(answers, &outcome::is_in_doubt)});
  }
  settings.report(curves);
}

}  // namespace

void run(const invocation& settings) {
  if (curves_flag.is_given()) {
    report_curves(settings);
  } else {
    report_accuracy(settings);
  }
}

}  // namespace study
