#include <atomic>
#include <mutex>

#include "study.hpp"
#include "support/analysis_models.hpp"

namespace study {

const char* const description =
    "What a run is worth with the fitted control, and how often analyze's intervals miss without being in "
    "doubt.";

namespace {

const own_flag runs_flag("--runs", "N", "one budget, in place of 32, 64, 256 and 1024");

using evenly::estimate;
constexpr std::size_t answers = problems::answer_names.size();

struct tally {
  /// A reference that is itself estimated may be off by three of its own errors.
  void add(const estimate& found, const estimate& truth) {
    const evenly::confidence_interval range = found.interval();
    const double slack = 3 * truth.replicate_error > 0 ? 3 * truth.replicate_error : 0;
    misses += found.in_doubt() || (range.lower - slack <= truth.value && truth.value <= range.upper + slack)
                  ? 0
                  : 1;
    doubts += found.in_doubt() ? 1 : 0;
    squares += std::pow(found.value - truth.value, 2);
    widths.push_back(found.half_width());
  }
  double count() const { return static_cast<double>(widths.size()); }
  double median_width() {
    std::ranges::sort(widths);
    return widths[widths.size() / 2];
  }

  double misses = 0, doubts = 0, squares = 0;
  std::vector<double> widths;
};

struct trial_cell {
  std::array<tally, answers> fitted;
  tally plain_mean, widest_index;
};

trial_cell run_cell(const problems::problem& task, const problems::true_answers& truth, std::uint64_t runs,
                    const invocation& settings) {
  trial_cell result;
  for (std::uint64_t trial = 0; trial < settings.count(100, 400); ++trial) {
    const evenly::analysis found =
        evenly::analyze(task.marginals, task.model, {.runs = runs, .seed = settings.seed_of(trial)});
    const std::array statistics = {found.mean(), found.variance(), found.quantile(0.95),
                                   found.exceedance(truth.threshold), found.tail_mean(0.95)};
    for (std::size_t k = 0; k < statistics.size(); ++k)
      result.fitted[k].add(statistics[k], truth.statistics[k]);
    const evenly::fitted_sensitivity shares = found.sensitivity();
    double widest = 0;
    for (std::size_t j = 0; j < task.dimension(); ++j) {
      result.fitted[5].add(shares.first_order[j], truth.indices.first_order[j]);
      result.fitted[6].add(shares.total[j], truth.indices.total[j]);
      widest = std::max({widest, shares.first_order[j].half_width(), shares.total[j].half_width()});
    }
    result.widest_index.widths.push_back(widest);
    result.plain_mean.add(evenly::analyze(found.table(), {.fitted_control = false}).mean(),
                          truth.statistics[0]);
  }
  return result;
}

}  // namespace

void run(const invocation& settings) {
  const std::vector<problems::problem> tasks = problems::analysis_models();
  std::vector<std::uint64_t> budgets = {32, 64, 256, 1024};
  if (runs_flag.is_given()) budgets = {runs_flag.count_or(0)};
  table gains{"fit",
              "What a run is worth for the mean, and median half widths",
              {"model", "runs", "plain Sobol'", "with the fit", "ratio", "0.95 quantile, in deviations",
               "widest index"},
              std::vector<std::vector<cell>>(tasks.size() * budgets.size())};
  table misses{"fit_misses", "Silent misses / in doubt, in per cent", {"model", "runs"}, gains.rows};
  misses.columns.insert(misses.columns.end(), problems::answer_names.begin(), problems::answer_names.end());
  std::atomic<std::size_t> next = 0;
  std::mutex mutex;
  steps work(gains.rows.size());
  double overall = 0;
  const auto run_models = [&] {
    for (std::size_t m = next++; m < tasks.size(); m = next++) {
      const problems::true_answers truth(tasks[m]);
      const double variance = truth.statistics[1].value;
      for (std::size_t b = 0; b < budgets.size(); ++b) {
        trial_cell found = run_cell(tasks[m], truth, budgets[b], settings);
        const auto worth = [&](const tally& mean) {
          return variance / static_cast<double>(budgets[b]) * mean.count() / mean.squares;
        };
        const std::lock_guard lock(mutex);
        gains.rows[m * budgets.size() + b] = {tasks[m].name,
                                              budgets[b],
                                              worth(found.plain_mean),
                                              worth(found.fitted[0]),
                                              found.plain_mean.squares / found.fitted[0].squares,
                                              cell(found.fitted[2].median_width() / std::sqrt(variance), 2),
                                              cell(found.widest_index.median_width(), 2)};
        std::vector<cell>& line = misses.rows[m * budgets.size() + b];
        line = {tasks[m].name, budgets[b]};
        for (const tally& own : found.fitted) {
          line.emplace_back(cell(100 * own.misses / own.count(), 2).shown + " / " +
                            cell(std::round(100 * own.doubts / own.count())).shown);
          overall += 100 * own.misses / own.count() / static_cast<double>(answers * gains.rows.size());
        }
        work.advance();
      }
    }
  };
  on_every_core(run_models);
  misses.rows.push_back({"all cells", "", overall});
  settings.report(gains);
  settings.report(misses);
}

}  // namespace study
