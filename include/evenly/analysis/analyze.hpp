#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <string>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/analysis/analysis.hpp"
#include "evenly/runs/plan_runs.hpp"
#include "evenly/runs/run_model.hpp"

namespace evenly {

/// Those of `plan_options`, `model_options` and `analysis_options`.
struct study_options {
  std::uint64_t runs = 256;
  std::uint64_t seed = 0;
  std::size_t threads = 1;
  file_path journal = {};
  progress_callback progress = {};
  evenly::cluster cluster = {};
  std::vector<std::string> outputs = {};
  std::string tag = {};
  bool retry_failed = false;
  bool allow_gaps = false;
  bool fitted_control = true;
  bool stop_if_broken = true;
};

namespace detail {

EVENLY_LAZY analysis analysis_of(const run_table& table, const analysis_options& options) {
  return analysis(analysed(table, options));
}

/// The budget's own plan or, if that would drop replicates which the journal has, the one that `resized`
/// gives.
EVENLY_LAZY run_table study_plan(const input_set& inputs, const plan_options& budget,
                                 const model_options& running) {
  std::uint64_t begun = 0;
  if (keeps_journal(running))
    begun = open_journal(analyze_name, running.journal)->begun_replicates(budget.runs);
  if (running.cluster) begun = running.cluster->sharing().root_count(analyze_name, begun);
  return budget_plan(inputs, budget, begun);
}

EVENLY_LAZY analysis run_study(const input_set& inputs, const erased_model& model,
                               const study_options& options) {
  const model_options running{options.threads, options.journal, options.progress,     options.cluster,
                              options.outputs, options.tag,     options.retry_failed, options.stop_if_broken};
  const analysis_options analysing{options.allow_gaps, options.fitted_control};
  const run_table table = together(options.cluster, analyze_name, [&] {
    const run_table plan = study_plan(inputs, {options.runs, options.seed}, running);
    check_analysis_memory(*internals::design_of(plan), options.outputs,
                          (std::max)({model.outputs, options.outputs.size(), std::size_t{1}}), analysing);
    return table_runner(analyze_name, plan, running).run(model);
  });
  try {
    return analysis_of(table, analysing);
  } catch (const run_error&) {
    throw;
  } catch (const std::exception& error) {
    std::throw_with_nested(run_error(error.what(), table));
  }
}

}  // namespace detail

/// The statistics of a table's outputs. It is a `run_error` if each of them lacks some run, unless gaps are
/// allowed.
inline analysis analyze(const run_table& table, const analysis_options& options = {}) {
  return detail::analysis_of(table, options);
}

/// `plan_runs`, `run_model` and `analyze` in one call. Any larger budget keeps the runs of a journal.
template <single_run_model Model>
analysis analyze(const input_set& inputs, Model&& model, const study_options& options = {}) {
  return detail::with_erased<Model>(
      detail::analyze_name, model, inputs.names(), options.threads,
      [&](const detail::erased_model& erased) { return detail::run_study(inputs, erased, options); });
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
