#pragma once

// The journal of a rare event, and what it held when the job began.
//
// A run's stage is stored as its replicate. Each thousand stages are a phase, and the phases take their kinds
// in turn: sampling from 0, the kernel fit's learning from 1000, its check from 2000, sampling again from
// 3000, and so on. So a journal tells by itself how its runs were drawn.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/runs/detail/table_runner.hpp"

namespace evenly::detail {

enum class phase { sampling, learning, checking };

inline constexpr std::uint64_t stages_per_phase = 1000;
inline constexpr std::uint64_t kinds_of_phase = 3;

constexpr phase phase_of(std::uint64_t stage) {
  return static_cast<phase>(stage / stages_per_phase % kinds_of_phase);
}

/// Gives every process the first one's runs, since another processor may round a plan differently.
EVENLY_LAZY void take_root_design(std::string_view function, const cluster& group, run_design& design) {
  if (!group) return;
  const auto runs = static_cast<std::size_t>(group->sharing().root_count(function, design.size()));
  // Results are what processes can share, so the columns travel as those.
  run_results columns = run_results::none_of(runs);
  if (group->rank() == 0) {
    columns.names = design.names;
    columns.names.insert(columns.names.end(), {"replicate", "row"});
    columns.outputs = design.inputs;
    columns.outputs.emplace_back(design.replicates.begin(), design.replicates.end());
    columns.outputs.emplace_back(design.rows.begin(), design.rows.end());
    columns.statuses.assign(runs, run_status::done);
  }
  group->sharing().take_root_results(function, columns);
  const std::size_t inputs = design.names.size();
  design = {.names = design.names, .weights = std::vector<double>(runs), .inputs = columns.outputs};
  for (std::size_t run = 0; run < runs; ++run) {
    design.replicates.push_back(static_cast<std::uint64_t>(design.inputs[inputs][run]));
    design.rows.push_back(static_cast<std::uint64_t>(design.inputs[inputs + 1][run]));
  }
  design.inputs.resize(inputs);
}

struct stored_stages {
  EVENLY_LAZY stored_stages(std::string_view function, const std::vector<std::string>& inputs,
                            const model_options& options)
      : design{.names = inputs, .inputs = column_list(inputs.size())} {
    if (options.journal.empty()) return;
    if (keeps_journal(options)) {
      file = open_journal(function, options.journal);
      design = file->own_plan(inputs);
      if (!design.is_weightless())
        file->refuse_file(
            "it holds the runs of a plan, and not of a rare event; give it to run_model, or its ",
            "table as .earlier_runs");
    }
    take_root_design(function, options.cluster, design);
    results = run_results::none_of(design.size());
    results.set_outputs(options.outputs);
    results.tag = options.tag;
    if (file) file->resume(design, results);
    if (options.cluster) options.cluster->sharing().take_root_results(function, results);
  }

  std::size_t size() const { return design.size(); }
  std::uint64_t last_stage() const { return design.replicates.back(); }

  /// The first run of this stage or of a later one.
  std::size_t start_of(std::uint64_t stage) const {
    std::size_t run = 0;
    while (run < size() && design.replicates[run] < stage) ++run;
    return run;
  }

  /// Whether a run is in a stage's plan, but for another processor's rounding.
  bool is_in(const run_design& stage, std::size_t run) const {
    // Far above rounding, and far below what another seed or event would change. The first is a share of the
    // gap to another run of the stage, which stands for the input's spread, and the second of the value.
    constexpr double slack_of_gap = 1e-6;
    constexpr double slack_of_value = 1e-9;
    const auto row = static_cast<std::size_t>(design.rows[run]);
    if (row >= stage.size()) return false;
    for (std::size_t j = 0; j < design.names.size(); ++j) {
      const std::vector<double>& column = stage.inputs[j];
      const double other = row == 0 ? column.back() : column.front();
      const double slack =
          slack_of_gap * std::abs(column[row] - other) + slack_of_value * std::abs(column[row]);
      if (!(std::abs(design.inputs[j][run] - column[row]) <= slack)) return false;
    }
    return true;
  }

  /// Only the first process has it.
  std::unique_ptr<journal> file;
  run_design design;
  run_results results;
};

/// The journal's runs are not those that this job plans.
struct journal_mismatch {
  std::string cause;
};

}  // namespace evenly::detail
