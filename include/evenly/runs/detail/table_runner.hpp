#pragma once

// Decides which runs a table lacks, and keeps their results. Threads or a cluster's `run_sharing` make the
// runs, and a `journal` stores them.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/csv/cell_text.hpp"
#include "evenly/runs/detail/journal.hpp"
#include "evenly/runs/detail/run_batch.hpp"
#include "evenly/runs/detail/run_sharing.hpp"
#include "evenly/runs/model_options.hpp"
#include "evenly/runs/run_table.hpp"

namespace evenly::detail {

/// Of several processes, the first alone writes.
inline bool keeps_journal(const model_options& options) {
  return !options.journal.empty() && (!options.cluster || options.cluster->rank() == 0);
}

/// `path` is not empty.
EVENLY_LAZY std::unique_ptr<journal> open_journal(std::string_view function, const file_path& path) {
  journal_opener& open = internals::data_of(path);
  return open(function, path.string());
}

EVENLY_LAZY void check_tag(std::string_view function, const std::string& tag) {
  if (unguarded(one_line(tag)) == tag) return;
  refuse(function, "the tag \"", tag,
         "\" would not read back; keep it to one short line of UTF-8, with no spaces or apostrophes around");
}

/// What carries over from one table to the next, in work that goes by stages.
struct earlier_stages {
  /// It is resumed already, and the table holds what it had.
  journal* open_journal = nullptr;
  bool has_done_run = false;
};

/// Makes the runs that a table lacks, and keeps each result as soon as there is one.
class table_runner {
 public:
  EVENLY_LAZY table_runner(std::string_view function, const run_table& table, const model_options& options,
                           const earlier_stages& earlier = {})
      : function_(function),
        design_(internals::design_of(table)),
        options_(options),
        results_(internals::results_of(table)),
        journal_(earlier.open_journal),
        has_done_run_(earlier.has_done_run) {}

  EVENLY_LAZY run_table run(const erased_model& model) {
    prepare(model);
    try {
      run_all(model);
      if (own_journal_) own_journal_->close();
    } catch (const std::exception& error) {
      std::throw_with_nested(run_error(error.what(), {design_, share(std::move(results_))}));
    }
    return {design_, share(std::move(results_))};
  }

 private:
  /// A model is taken to be broken if the first third of its runs all fail, within these bounds. More would
  /// waste runs on such a model. The most lets through a sound one that fails on five runs in six, as one
  /// does that needs three like inputs in order.
  static constexpr std::size_t runs_per_opening_failure = 3;
  static constexpr std::size_t least_opening_failures = 8;
  static constexpr std::size_t most_opening_failures = 32;

  EVENLY_LAZY void prepare(const erased_model& model) {
    check_threads(function_, options_.threads);
    take_tag();
    results_.is_event = model.is_event;
    results_.interruption.clear();
    results_.note = model.note;
    if (journal_ == nullptr) results_.reused = 0;
    if (!options_.outputs.empty()) name_outputs(options_.outputs);
    if (model.outputs > 0 && !results_.names.empty()) expect_outputs(model.outputs);
    const bool had_names = !results_.names.empty();
    take_stored_results();
    has_journal_names_ = !had_names && !results_.names.empty();
    // A journal that has every run leaves no call to see.
    if (model.is_bare_fit && results_.reused > 0) results_.used_fit = true;
    if (model.outputs > 0) expect_outputs(model.outputs);
    list_pending();
  }

  EVENLY_LAZY void take_tag() {
    check_tag(function_, options_.tag);
    if (options_.tag.empty()) return;
    if (!results_.tag.empty() && options_.tag != results_.tag)
      refuse(function_, "the table has results of model \"", results_.tag, "\" and not \"", options_.tag,
             "\"; start from a fresh plan");
    results_.tag = options_.tag;
  }

  /// Rank 0 alone reads the journal, so the others take its results.
  EVENLY_LAZY void take_stored_results() {
    if (journal_ == nullptr && keeps_journal(options_)) {
      own_journal_ = open_journal(function_, options_.journal);
      journal_ = own_journal_.get();
      journal_->resume(*design_, results_);
    }
    if (options_.cluster) options_.cluster->sharing().take_root_results(function_, results_);
  }

  EVENLY_LAZY void list_pending() {
    for (std::size_t run = 0; run < design_->size(); ++run) {
      const run_status status = results_.statuses[run];
      has_done_run_ = has_done_run_ || results_.has_value(run);
      if (status == run_status::missing || (status == run_status::failed && options_.retry_failed))
        pending_.push_back(run);
    }
  }

  EVENLY_LAZY void add_outputs(std::vector<std::string> names) {
    check_table_memory(function_, design_->size(), design_->names.size(), names.size());
    results_.set_outputs(std::move(names));
  }

  EVENLY_LAZY void name_outputs(const std::vector<std::string>& names) {
    std::vector<std::string> all = design_->names;
    check_run_names(function_, names);
    all.insert(all.end(), names.begin(), names.end());
    check_distinct(function_, all);
    if (results_.names.empty()) add_outputs(names);
    if (results_.names != names)
      refuse(function_, "the table has the outputs ", listed_names(results_.names), " and not ",
             listed_names(names), "; name them alike, or start from a fresh plan");
  }

  /// `where` names the run that gave so many, if one did.
  EVENLY_LAZY void expect_outputs(std::size_t count, const std::string& where = "") {
    if (results_.names.empty()) add_outputs(default_outputs(design_->names, count));
    if (count == results_.names.size()) return;
    if (has_journal_names_)
      refuse(function_, "the model gives ", count, " outputs, but the journal ", options_.journal.string(),
             " has ", results_.names.size(), ": ", listed_names(results_.names),
             "; use the model that made it, or give this job a new journal");
    refuse(function_, where, "the model gives ", count, " outputs, but there are ", results_.names.size(),
           ": ", listed_names(results_.names),
           "; give .outputs a name for each, and return as many in every run");
  }

  EVENLY_LAZY void keep(std::size_t run, const call_outcome& outcome) {
    const std::lock_guard lock(mutex_);
    results_.used_fit = results_.used_fit || outcome.used_fit;
    if (outcome.stops_job()) {
      if (results_.interruption.empty())
        results_.interruption = join("the model stopped the job with \"", outcome.failure, "\"");
      return;
    }
    if (outcome.status == run_status::done) {
      if (outcome.outputs.size() != results_.names.size())
        expect_outputs(outcome.outputs.size(), join("at ", run_text(*design_, run), " "));
      results_.set_done(run, outcome.outputs);
    } else {
      if (results_.names.empty() && outcome.has_value()) expect_outputs(outcome.outputs.size());
      const bool gives_values = outcome.has_value() && outcome.outputs.size() == results_.names.size();
      // A second try that gave nothing must not cost the outputs of the first.
      if (!gives_values && results_.has_value(run)) return;
      results_.set_failed(run, outcome.failure,
                          std::span(outcome.outputs).first(gives_values ? outcome.outputs.size() : 0));
    }
    if (journal_ != nullptr) journal_->add(*design_, results_, run);
  }

  /// Sees the runs in order, so that the same ones decide however the work is split.
  EVENLY_LAZY void check_opening(std::size_t place) {
    if (has_done_run_ || !options_.stop_if_broken) return;
    const std::size_t run = pending_[place];
    const std::lock_guard lock(mutex_);
    if (!results_.interruption.empty()) return;
    has_done_run_ = results_.has_value(run);
    const std::size_t enough =
        std::clamp(pending_.size() / runs_per_opening_failure, least_opening_failures, most_opening_failures);
    if (has_done_run_ || place + 1 < (std::min)(enough, pending_.size())) return;
    // The search for a rare event has no such option.
    const char* const way_on =
        design_->is_weightless() ? "" : ", or set .stop_if_broken = false if it is meant to fail so often";
    refuse<std::runtime_error>(function_, "the first ", place + 1, " runs all failed, the last with \"",
                               results_.messages.at(run), "\" at ", run_text(*design_, run),
                               "; mend the model, and call again", way_on);
  }

  /// Counts the runs that the table had already.
  EVENLY_LAZY progress_callback whole_table_progress() const {
    if (!options_.progress) return {};
    const std::uint64_t earlier = design_->size() - pending_.size();
    return [this, earlier](const progress& now) {
      return options_.progress({earlier + now.done, earlier + now.total});
    };
  }

  EVENLY_LAZY void run_all(const erased_model& model) {
    if (pending_.empty()) return;
    const auto keep_run = [&](std::size_t run, const call_outcome& outcome) { keep(run, outcome); };
    const auto check_place = [&](std::size_t place) { check_opening(place); };
    const run_batch batch{.function = function_,
                          .design = *design_,
                          .runs = pending_,
                          .model = model,
                          .threads = options_.threads,
                          .report = whole_table_progress(),
                          .has_journal = !options_.journal.empty(),
                          .keep = keep_run,
                          .check_in_order = check_place};
    if (options_.cluster) {
      options_.cluster->sharing().make_runs(batch);
    } else {
      make_runs_here(batch);
    }
    const bool is_cut_short = !results_.with_status(run_status::missing).empty();
    if (is_cut_short && results_.interruption.empty())
      results_.interruption = "the job was cancelled by its progress callback";
  }

  std::string_view function_;
  shared<run_design> design_;
  const model_options& options_;
  run_results results_;
  std::unique_ptr<journal> own_journal_;
  journal* journal_;
  std::vector<std::size_t> pending_;
  /// Guards the results and the journal while runs are made.
  std::mutex mutex_;
  /// Some run gave an output, so the model is not broken.
  bool has_done_run_;
  bool has_journal_names_ = false;
};

EVENLY_LAZY run_table run_table_with(std::string_view function, const run_table& table,
                                     const erased_model& model, const model_options& options) {
  return together(options.cluster, function,
                  [&] { return table_runner(function, table, options).run(model); });
}

}  // namespace evenly::detail
