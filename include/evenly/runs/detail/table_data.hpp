#pragma once

// What a `run_table` holds.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/inputs/input_set.hpp"
#include "evenly/runs/run_status.hpp"

namespace evenly::detail {

using column_list = std::vector<std::vector<double>>;

/// Where a plan's runs come from.
struct run_source {
  /// Sets the inputs of one replicate of so many points, and its weights if it has any.
  std::function<void(std::uint64_t replicate, std::uint64_t points, column_list&, std::vector<double>&)>
      draw = nullptr;
  bool can_grow = false;
  bool can_replicate = false;
  bool has_dependent_inputs = false;
  /// Of a plan made from a budget.
  std::optional<input_set> inputs = {};
  std::uint64_t seed = 0;
};

/// The part of a table that running it does not change. Runs are in order of replicate, and then of row.
struct run_design {
  std::vector<std::string> names = {};
  std::vector<std::uint64_t> replicates = {};
  std::vector<std::uint64_t> rows = {};
  std::vector<double> weights = {};
  column_list inputs = {};
  /// Empty for a table that was read with no plan.
  shared<run_source> source = {};
  /// It was read from a file that had no replicates.
  bool is_independent = false;
  /// Sentences on what `read_csv` passed over, could not check or had to assume.
  std::vector<std::string> file_notes = {};

  std::size_t size() const { return rows.size(); }
  /// The search for a rare event marks its runs so, because they are no fair sample.
  EVENLY_LAZY bool is_weightless() const {
    return std::all_of(weights.begin(), weights.end(), [](double weight) { return weight == 0; });
  }
};

struct run_results {
  std::vector<std::string> names = {};
  /// NaN unless the run is done, or failed for other outputs alone.
  column_list outputs = {};
  std::vector<run_status> statuses = {};
  std::map<std::size_t, std::string> messages = {};
  std::string tag = {};
  /// The model returned `bool`.
  bool is_event = false;
  std::size_t reused = 0;
  /// Some run called a `fitted_model`. Files do not record it.
  bool used_fit = false;
  /// What ended the job that made these results before its last run, if anything did.
  std::string interruption = {};
  /// What the model had to say of its inputs.
  std::string note = {};

  /// With every run missing.
  static run_results none_of(std::size_t runs) { return {.statuses = std::vector<run_status>(runs)}; }

  EVENLY_LAZY void set_outputs(std::vector<std::string> output_names) {
    names = std::move(output_names);
    outputs.assign(names.size(), std::vector<double>(statuses.size(), std::nan("")));
  }

  EVENLY_LAZY void set_done(std::size_t run, std::span<const double> values) {
    for (std::size_t k = 0; k < values.size(); ++k) outputs[k][run] = values[k];
    if (statuses[run] == run_status::failed) messages.erase(run);
    statuses[run] = run_status::done;
  }

  /// `values` has every output if the run gave any, and those that are finite are kept.
  EVENLY_LAZY void set_failed(std::size_t run, std::string message, std::span<const double> values = {}) {
    for (std::size_t k = 0; k < outputs.size(); ++k)
      outputs[k][run] = k < values.size() && std::isfinite(values[k]) ? values[k] : std::nan("");
    statuses[run] = run_status::failed;
    messages[run] = std::move(message);
  }

  /// Takes over another table's result, whose outputs are the same.
  EVENLY_LAZY void copy_run(std::size_t run, const run_results& other, std::size_t theirs) {
    used_fit = used_fit || other.used_fit;
    if (other.statuses[theirs] == run_status::failed) set_failed(run, other.messages.at(theirs));
    if (other.statuses[theirs] == run_status::missing) return;
    for (std::size_t k = 0; k < other.outputs.size(); ++k) outputs[k][run] = other.outputs[k][theirs];
    if (other.statuses[theirs] == run_status::done) set_done(run, {});
  }

  /// Whether the run gave any of its outputs.
  EVENLY_LAZY bool has_value(std::size_t run) const {
    if (statuses[run] != run_status::failed) return statuses[run] == run_status::done;
    return std::any_of(outputs.begin(), outputs.end(),
                       [run](const std::vector<double>& column) { return std::isfinite(column[run]); });
  }

  /// The runs that gave this output, whatever became of their others.
  EVENLY_LAZY std::vector<std::size_t> runs_with(std::size_t output) const {
    std::vector<std::size_t> runs;
    for (std::size_t run = 0; run < statuses.size(); ++run) {
      if (std::isfinite(outputs[output][run])) runs.push_back(run);
    }
    return runs;
  }

  EVENLY_LAZY std::vector<std::size_t> with_status(run_status wanted) const {
    std::vector<std::size_t> runs;
    for (std::size_t run = 0; run < statuses.size(); ++run) {
      if (statuses[run] == wanted) runs.push_back(run);
    }
    return runs;
  }
};

EVENLY_LAZY std::vector<double> values_in(const column_list& columns, std::size_t run) {
  std::vector<double> values(columns.size());
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = columns[j][run];
  return values;
}

/// "replicate 2, row 5 (load = 10.2, width = 1.5)".
EVENLY_LAZY std::string run_text(const run_design& design, std::size_t run) {
  std::vector<std::string> values(design.names.size());
  for (std::size_t j = 0; j < values.size(); ++j)
    values[j] = join(design.names[j], " = ", design.inputs[j][run]);
  return join("replicate ", design.replicates[run], ", row ", design.rows[run], " (", listed_names(values),
              ")");
}

inline void check_table_memory(std::string_view function, std::uint64_t runs, std::size_t inputs,
                               std::size_t outputs) {
  // The replicate, the row, the weight and the status.
  constexpr std::size_t other_columns = 4;
  check_table(function, runs, inputs + outputs + other_columns, sizeof(double),
              outputs > 1 ? "plan fewer runs, or return fewer outputs"
                          : "plan fewer runs, or use estimate_mean, which stores nothing");
}

EVENLY_LAZY shared<run_design> planned_design(std::string_view function, std::vector<std::string> names,
                                              shared<run_source> source, std::uint64_t replicates,
                                              std::uint64_t points) {
  check_table_memory(function, replicates * points, names.size(), 1);
  run_design design{.names = std::move(names), .source = std::move(source)};
  design.inputs.resize(design.names.size());
  for (std::vector<double>& column : design.inputs)
    column.reserve(static_cast<std::size_t>(replicates * points));
  for (std::uint64_t replicate = 0; replicate < replicates; ++replicate) {
    column_list inputs;
    std::vector<double> weights;
    design.source->draw(replicate, points, inputs, weights);
    for (std::size_t j = 0; j < inputs.size(); ++j)
      design.inputs[j].insert(design.inputs[j].end(), inputs[j].begin(), inputs[j].end());
    for (std::size_t row = 0; row < points; ++row) {
      design.replicates.push_back(replicate);
      design.rows.push_back(row);
      design.weights.push_back(weights.empty() ? 1 : weights[row]);
    }
  }
  return share(std::move(design));
}

/// Replicates grow by doubling for as long as the budget still pays for this many. It is part of the released
/// plans.
inline constexpr std::uint64_t least_planned_replicates = 6;

/// The largest doubling of `points` that leaves enough replicates within the budget.
constexpr std::uint64_t planned_points(std::uint64_t runs, std::uint64_t points, std::uint64_t replicates) {
  while (runs / points / 2 >= (replicates > least_planned_replicates ? replicates : least_planned_replicates))
    points *= 2;
  return points;
}

}  // namespace evenly::detail
