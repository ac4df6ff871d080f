#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/estimate/detail/error_bars.hpp"
#include "evenly/rare/detail/search_runs.hpp"
#include "evenly/rare/detail/stored_stages.hpp"
#include "evenly/rare/rare_options.hpp"

namespace evenly::detail {

/// Calls the model again if it throws or is not finite. The search takes a run with no result for the worst
/// of failures and closes in on it, which is right only if those inputs are the cause. Since the second call
/// is part of the same run, neither the journal nor the split of the work can tell.
EVENLY_LAZY void call_with_retry(single_run model, std::span<const double> inputs,
                                 std::vector<double>& outputs) {
  call_outcome first;
  run_once(model, inputs, first);
  if (first.stops_job()) throw stop_job(first.failure);
  if (first.status == run_status::done) {
    outputs = std::move(first.outputs);
  } else {
    model(inputs, outputs);
  }
}

/// Runs a model on one batch of points after another, with the threads, ranks and journal of `run_model`.
///
/// Each stage is a pure function of the seed and the results before it, so a resumed job plans the same
/// stages again, and the journal answers.
class staged_runs {
 public:
  /// The runs so far, those taken from the journal among them.
  struct history {
    run_design design;
    run_results results = {};
    /// As in `margin_function`.
    std::vector<double> margins = {};
    std::size_t next_stored = 0;
    std::uint64_t next_stage = 0;
    bool is_cancelled = false;
  };

  EVENLY_LAZY staged_runs(std::string_view function, const input_set& inputs, const erased_model& model,
                          const rare_options& options, bool is_above)
      : function_(function),
        inputs_(inputs),
        model_(model),
        options_(options),
        running_{options.threads, options.journal, {}, options.cluster, default_outputs(inputs.names(), 1),
                 options.tag},
        sign_(is_above ? -1 : 1),
        stored_(function, inputs.names(), running_),
        past_{{.names = inputs.names(), .inputs = column_list(inputs.size())}} {
    past_.results.set_outputs(running_.outputs);
    past_.results.tag = options.tag;
    if (options.progress) {
      running_.progress = [this](const progress& now) {
        return options_.progress({made() + now.done, options_.runs});
      };
    }
    if (stored_.size() > options.runs)
      throw journal_mismatch{
          join("it has ", stored_.size(), " runs, and .runs is ", options.runs, "; raise .runs")};
  }
  staged_runs(const staged_runs&) = delete;

  const stored_stages& stored() const { return stored_; }
  const history& past() const { return past_; }
  /// Only while no run was made since, but those that the journal has.
  EVENLY_LAZY void go_back_to(const history& earlier) { past_ = earlier; }

  std::uint64_t made() const { return past_.design.size(); }
  std::uint64_t left() const { return options_.runs - made(); }
  bool is_cancelled() const { return past_.is_cancelled; }
  /// From an output to a margin, or back.
  double turned(double value) const { return sign_ * value; }

  /// Takes the journal's runs up to a stage as they are.
  EVENLY_LAZY void keep_stored_before(std::uint64_t stage) {
    for (const std::size_t end = stored_.start_of(stage); past_.next_stored < end; ++past_.next_stored) {
      keep_run(stored_.design, stored_.results, past_.next_stored);
      ++past_.results.reused;
      past_.next_stage = past_.design.replicates.back() + 1;
    }
  }

  /// Goes on with the journal's last phase if that is of this kind, and otherwise after all that it has.
  EVENLY_LAZY void enter(phase kind) {
    if (past_.next_stored < stored_.size() && phase_of(stored_.last_stage()) == kind) {
      keep_stored_before(stored_.last_stage() / stages_per_phase * stages_per_phase);
      past_.next_stage = stored_.design.replicates[past_.next_stored];
      return;
    }
    keep_stored_before(UINT64_MAX);
    while (phase_of(past_.next_stage) != kind) end_phase();
  }

  void end_phase() { past_.next_stage = (past_.next_stage / stages_per_phase + 1) * stages_per_phase; }

  EVENLY_LAZY run_design stage_at(const score_points& batch) const {
    run_design stage{inputs_.names(),
                     std::vector<std::uint64_t>(batch.size(), past_.next_stage),
                     {},
                     std::vector<double>(batch.size()),
                     inputs_at(function_, internals::data_of(inputs_), batch)};
    for (std::size_t row = 0; row < batch.size(); ++row) stage.rows.push_back(row);
    return stage;
  }

  /// Throws unless the journal's runs of a stage are in its plan.
  EVENLY_LAZY void check_stored(const run_design& stage, std::uint64_t number) const {
    for (std::size_t run = stored_.start_of(number), end = stored_.start_of(number + 1); run < end; ++run) {
      if (stored_.is_in(stage, run)) continue;
      throw journal_mismatch{
          join("it is from another event, seed, set of inputs or budget, since this search does not make its "
               "run at ",
               run_text(stored_.design, run), "; use those that made it, and no fewer runs")};
    }
  }

  /// For a stage whose weights rest on its plan, with which the journal must therefore agree.
  EVENLY_LAZY std::vector<double> run_as_planned(const score_points& batch) {
    run_design stage = stage_at(batch);
    check_stored(stage, past_.next_stage);
    const std::size_t end = stored_.start_of(past_.next_stage + 1);
    if (end < stored_.size() && end - past_.next_stored < stage.size()) {
      throw journal_mismatch{join("it lacks runs of stage ", past_.next_stage,
                                  " but goes on beyond; use the runs and seed that made it")};
    }
    run(std::move(stage));
    return {past_.margins.end() - static_cast<std::ptrdiff_t>(batch.size()), past_.margins.end()};
  }

  /// For a stage whose plan another processor would not find again. The journal's runs stand in for its rows.
  EVENLY_LAZY void run_what_is_lacking(const score_points& batch) {
    run_design stage = stage_at(batch);
    for (std::size_t run = past_.next_stored; run < stored_.size(); ++run) {
      const auto row = static_cast<std::size_t>(stored_.design.rows[run]);
      if (row >= batch.size()) {
        append_design(stage, stored_.design, run);
        continue;
      }
      for (std::size_t j = 0; j < inputs_.size(); ++j) stage.inputs[j][row] = stored_.design.inputs[j][run];
    }
    take_root_design(function_, options_.cluster, stage);
    run(std::move(stage));
  }

  EVENLY_LAZY void finish() {
    if (stored_.file) stored_.file->close();
    if (options_.progress && !is_cancelled() && left() > 0) options_.progress({options_.runs, options_.runs});
  }

  EVENLY_LAZY run_table table() const { return {share(past_.design), share(past_.results)}; }

  EVENLY_LAZY effort spent() const {
    return {made() - past_.results.with_status(run_status::missing).size(), is_cancelled(),
            past_.results.used_fit};
  }

 private:
  EVENLY_LAZY void run(run_design stage) {
    run_results known = stored_results(stage);
    const run_table plan(share(std::move(stage)), share(std::move(known)));
    try {
      keep(run_with_retries(plan));
    } catch (const run_error& error) {
      keep(error.table());
      throw;
    }
    ++past_.next_stage;
  }

  EVENLY_LAZY run_table run_with_retries(const run_table& plan) {
    const auto on_this_thread = [&](function_ref<void(single_run)> loop) {
      model_.on_this_thread([&](single_run own) {
        loop([&](std::span<const double> inputs, std::vector<double>& outputs) {
          call_with_retry(own, inputs, outputs);
        });
      });
    };
    erased_model retrying = model_;
    retrying.on_this_thread = on_this_thread;
    return table_runner(function_, plan, running_, {stored_.file.get(), made() > 0}).run(retrying);
  }

  EVENLY_LAZY run_results stored_results(const run_design& stage) {
    run_results known = run_results::none_of(stage.size());
    known.set_outputs(running_.outputs);
    for (const std::size_t end = stored_.start_of(past_.next_stage + 1); past_.next_stored < end;
         ++past_.next_stored) {
      const std::size_t run = past_.next_stored;
      const bool is_retried = options_.retry_failed && past_.next_stage == stored_.last_stage() &&
                              stored_.results.statuses[run] == run_status::failed;
      if (is_retried) continue;
      const auto place = std::lower_bound(stage.rows.begin(), stage.rows.end(), stored_.design.rows[run]);
      known.copy_run(static_cast<std::size_t>(place - stage.rows.begin()), stored_.results, run);
      ++known.reused;
    }
    return known;
  }

  EVENLY_LAZY static void append_design(run_design& to, const run_design& from, std::size_t run) {
    to.replicates.push_back(from.replicates[run]);
    to.rows.push_back(from.rows[run]);
    to.weights.push_back(from.weights[run]);
    for (std::size_t j = 0; j < to.inputs.size(); ++j) to.inputs[j].push_back(from.inputs[j][run]);
  }

  EVENLY_LAZY void keep_run(const run_design& design, const run_results& results, std::size_t run) {
    const run_status status = results.statuses[run];
    if (status == run_status::failed) past_.results.messages[made()] = results.messages.at(run);
    append_design(past_.design, design, run);
    past_.results.statuses.push_back(status);
    past_.results.outputs[0].push_back(results.outputs[0][run]);
    past_.margins.push_back(status == run_status::failed ? -HUGE_VAL : turned(results.outputs[0][run]));
    past_.is_cancelled = past_.is_cancelled || status == run_status::missing;
  }

  EVENLY_LAZY void keep(const run_table& stage) {
    const run_results& found = internals::results_of(stage);
    for (std::size_t row = 0; row < stage.size(); ++row) keep_run(*internals::design_of(stage), found, row);
    past_.results.reused += found.reused;
    past_.results.note = found.note;
    past_.results.interruption = found.interruption;
    past_.results.used_fit = past_.results.used_fit || found.used_fit;
  }

  std::string_view function_;
  const input_set& inputs_;
  const erased_model& model_;
  const rare_options& options_;
  model_options running_;
  double sign_;
  stored_stages stored_;
  history past_;
};

}  // namespace evenly::detail
