#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <istream>
#include <map>
#include <numeric>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "evenly/runs/detail/plan_matcher.hpp"
#include "evenly/runs/detail/result_columns.hpp"
#include "evenly/runs/read_options.hpp"
#include "evenly/runs/run_table.hpp"

namespace evenly::detail {

/// Which column of a file holds what.
class file_layout {
 public:
  EVENLY_LAZY file_layout(std::span<const std::string> header, std::span<const std::string> inputs,
                          std::span<const std::string> outputs)
      : names_(inputs.begin(), inputs.end()), inputs_(inputs.size()), outputs_(outputs.size()) {
    names_.insert(names_.end(), outputs.begin(), outputs.end());
    for (const char* const own : own_columns) names_.emplace_back(own);
    columns_ = columns_named(header, names_);
  }

  std::span<const std::size_t> inputs() const { return std::span(columns_).first(inputs_); }
  std::span<const std::size_t> outputs() const { return std::span(columns_).subspan(inputs_, outputs_); }
  std::span<const std::size_t> ids() const { return std::span(columns_).last(5).first(3); }
  std::size_t status() const { return columns_[columns_.size() - 2]; }
  std::size_t tag() const { return columns_.back(); }
  bool has_ids() const { return has_all(ids().first(2)); }
  static bool has_all(std::span<const std::size_t> columns) {
    return std::find(columns.begin(), columns.end(), no_column) == columns.end();
  }

  /// Refuses names that are there twice or, unless they are optional, not at all. A column of the user's that
  /// only shares one of our names is set free. Numbers under "status" may be exit codes, so they are set free
  /// only where they stand among inputs that were not named.
  EVENLY_LAZY void settle(const csv_sheet& sheet, bool needs_inputs) {
    for (std::size_t k = 0; k < names_.size(); ++k) {
      const bool is_needed = k < inputs_ ? needs_inputs : k < inputs_ + outputs_;
      if (k >= inputs_ + outputs_ && std::count(names_.begin(), names_.end(), names_[k]) > 1)
        columns_[k] = no_column;
      if (columns_[k] == no_column - 1)
        refuse(read_csv_name, "the header has \"", names_[k], "\" more than once; keep one such column");
      if (columns_[k] == no_column && is_needed)
        refuse(read_csv_name, "no column is named \"", names_[k], "\"; the header has ",
               listed_names(sheet.header()));
    }
    std::size_t* const own = &columns_[inputs_ + outputs_];
    const bool may_be_input =
        inputs_ == 0 &&
        std::all_of(outputs().begin(), outputs().end(), [&](std::size_t column) { return column > own[3]; });
    if (own[3] != no_column && may_be_input && sheet.starts_with_number(own[3])) own[3] = no_column;
    if (own[3] == no_column) own[4] = no_column;
  }

  /// With no plan, these mean nothing unless the file has replicates.
  void drop_ids() { std::fill_n(&columns_[inputs_ + outputs_], 3, no_column); }

  EVENLY_LAZY std::vector<open_column> named(std::span<const std::size_t> columns) const {
    std::vector<open_column> result;
    for (const std::size_t column : columns) result.push_back({column, true});
    return result;
  }

  EVENLY_LAZY std::vector<open_column> further(std::span<const std::string> header) const {
    std::string is_taken(header.size(), 0);
    for (const std::size_t column : columns_) {
      if (column != no_column) is_taken[column] = 1;
    }
    std::vector<open_column> result;
    for (std::size_t c = 0; c < header.size(); ++c) {
      if (is_taken[c] == 0 && !is_unnamed(header[c])) result.push_back({c, false});
    }
    return result;
  }

 private:
  std::vector<std::string> names_;
  std::vector<std::size_t> columns_;
  std::size_t inputs_, outputs_;
};

struct file_results {
  run_results results;
  std::vector<std::string> header;
  bool has_our_dialect, ends_torn;
};

/// Adds a file's results to those that the plan has.
EVENLY_LAZY file_results read_results(std::istream& in, const run_design& plan, run_results results,
                                      const read_options& options) {
  if (!options.inputs.empty())
    refuse(read_csv_name, ".inputs is for a file with no plan; leave it out, as the plan names them");
  const std::vector<std::string> outputs = options.outputs.empty() ? results.names : options.outputs;
  csv_sheet sheet(
      in, options.decimal_mark,
      [&](std::span<const std::string> header) {
        const file_layout tried(header, plan.names, {});
        return tried.has_ids() || file_layout::has_all(tried.inputs());
      },
      join("replicate and row, or the inputs ", listed_names(plan.names)));
  file_layout layout(sheet.header(), plan.names, outputs);
  layout.settle(sheet, !layout.has_ids());
  plan_matcher matcher(plan, layout.ids(), layout.inputs());
  result_columns columns(outputs.empty() ? layout.further(sheet.header()) : layout.named(layout.outputs()),
                         layout.status(), layout.tag());
  std::vector<std::size_t> runs;
  columns.read_all(sheet, [&] { runs.push_back(matcher.run_of(sheet)); });
  matcher.finish();
  std::vector<std::string> names = columns.choose_outputs(sheet.header());
  if (!outputs.empty()) names = outputs;
  if (results.names.empty()) results.set_outputs(names);
  if (results.names != names)
    refuse(read_csv_name, "the table has the outputs ", listed_names(results.names), " and not ",
           listed_names(names), "; read the file into a fresh plan");
  names.insert(names.end(), plan.names.begin(), plan.names.end());
  check_distinct(read_csv_name, names);
  columns.enter(results, [&](std::size_t line) { return runs[line]; });
  results.reused = 0;
  return {std::move(results), sheet.header(), sheet.has_our_dialect(), columns.ends_torn()};
}

/// Puts the runs in order and keeps each once. Returns the run of each line, or nothing if the lines were so
/// already.
EVENLY_LAZY std::vector<std::size_t> sort_runs(run_design& design) {
  const auto id_of = [&](std::size_t i) { return std::pair(design.replicates[i], design.rows[i]); };
  bool is_sorted = true;
  for (std::size_t i = 1; i < design.size(); ++i) is_sorted = is_sorted && id_of(i - 1) < id_of(i);
  if (is_sorted) return {};
  std::vector<std::size_t> order(design.size()), runs(design.size()), kept;
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::sort(order.begin(), order.end(),
            [&](std::size_t a, std::size_t b) { return std::pair(id_of(a), a) < std::pair(id_of(b), b); });
  for (const std::size_t line : order) {
    if (kept.empty() || id_of(kept.back()) != id_of(line)) kept.push_back(line);
    for (const std::vector<double>& column : design.inputs) {
      if (std::abs(column[line] - column[kept.back()]) <= 1e-7 * std::abs(column[line])) continue;
      refuse(read_csv_name, run_text(design, line), " is also there as ", run_text(design, kept.back()),
             "; give the replicates of each plan numbers of their own");
    }
    runs[line] = kept.size() - 1;
  }
  const auto keep = [&](auto& column) {
    const auto all = column;
    column.resize(kept.size());
    for (std::size_t run = 0; run < kept.size(); ++run) column[run] = all[kept[run]];
  };
  keep(design.replicates), keep(design.rows), keep(design.weights);
  for (std::vector<double>& column : design.inputs) keep(column);
  return runs;
}

EVENLY_LAZY run_table read_table(std::istream& in, const read_options& options) {
  const bool has_names = !options.outputs.empty() || !options.inputs.empty();
  csv_sheet sheet(
      in, options.decimal_mark,
      [&](std::span<const std::string> header) {
        const file_layout tried(header, options.inputs, options.outputs);
        return tried.has_ids() ||
               (has_names && file_layout::has_all(tried.outputs()) && file_layout::has_all(tried.inputs()));
      },
      has_names ? listed_names(options.outputs.empty() ? options.inputs : options.outputs)
                : "replicate and row, or else name its outputs in the options");
  file_layout layout(sheet.header(), options.inputs, options.outputs);
  layout.settle(sheet, true);
  run_design design{.is_independent = layout.ids()[0] == no_column};
  if (design.is_independent) layout.drop_ids();
  if (layout.status() != no_column && options.outputs.empty() && options.inputs.empty())
    refuse(read_csv_name,
           "the file has results, but nothing says which columns are outputs; name them in .outputs, from ",
           listed_names(sheet.header()));
  const bool finds_outputs = options.outputs.empty() && !options.inputs.empty();
  std::vector<open_column> inputs =
      options.inputs.empty() ? layout.further(sheet.header()) : layout.named(layout.inputs());
  result_columns columns(finds_outputs ? layout.further(sheet.header()) : layout.named(layout.outputs()),
                         layout.status(), layout.tag());
  std::map<std::uint64_t, std::uint64_t> rows_seen;
  columns.read_all(sheet, [&] {
    const std::span<const std::size_t> ids = layout.ids();
    design.replicates.push_back(design.is_independent ? design.size() : whole_number_in(sheet, ids[0]));
    design.rows.push_back(design.is_independent ? 0
                          : ids[1] == no_column ? rows_seen[design.replicates.back()]++
                                                : whole_number_in(sheet, ids[1]));
    design.weights.push_back(ids[2] == no_column ? 1 : sheet.number(ids[2]));
    if (design.weights.back() < 0)
      refuse(read_csv_name, sheet.place(ids[2]), " is negative; give each run the weight that its plan had");
    for (open_column& input : inputs) input.add(sheet);
  });
  if (columns.lines() == 0)
    refuse(read_csv_name, "the file has a header but no runs; check that it was saved whole");
  for (open_column& input : inputs) {
    if (!input.holds_numbers()) continue;
    if (!input.gap_complaint.empty())
      throw std::invalid_argument(input.gap_complaint + "; or name the inputs in .inputs");
    design.names.push_back(sheet.header()[input.column]), design.inputs.push_back(std::move(input.values));
  }
  const std::vector<std::size_t> runs = sort_runs(design);
  run_results results = run_results::none_of(design.size());
  std::vector<std::string> names = columns.choose_outputs(sheet.header());
  results.set_outputs(options.outputs.empty() ? names : options.outputs);
  names = results.names, names.insert(names.end(), design.names.begin(), design.names.end());
  check_distinct(read_csv_name, names);
  columns.enter(results, [&](std::size_t line) { return runs.empty() ? line : runs[line]; });
  return {share(std::move(design)), share(std::move(results))};
}

}  // namespace evenly::detail
