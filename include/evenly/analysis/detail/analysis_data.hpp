#pragma once

// Sets up the outputs of a table for analysis, and finds those that are nearly equal.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/analysed_output.hpp"
#include "evenly/analysis/detail/analysis_memory.hpp"
#include "evenly/analysis/detail/curve_fit.hpp"
#include "evenly/analysis/detail/gap_messages.hpp"

namespace evenly::detail {

struct analysis_data {
  run_table table;
  analysis_options options;
  /// Empty for an output that its gaps keep from being analysed.
  std::vector<shared<analysed_output>> outputs = {};
  std::vector<curve_layout> curves = {};
  std::vector<shared<on_demand<shared<curve_fit>>>> curve_fits = {};

  EVENLY_LAZY const shared<analysed_output>& checked(std::size_t output) const {
    if (outputs[output]) return outputs[output];
    throw run_error(join("evenly::", analyze_name, ": the output ", table.output_names()[output],
                         " has gaps: ", output_gaps_text(table, output)),
                    table);
  }

  /// The runs that gave all of these outputs, or any output if none is listed.
  EVENLY_LAZY shared<analysed_table> table_for(std::span<const std::size_t> listed) const {
    const auto is_like_first = [&](std::size_t k) {
      return &checked(k)->whole() == &checked(listed[0])->whole();
    };
    if (!listed.empty() && std::all_of(listed.begin(), listed.end(), is_like_first))
      return checked(listed[0])->shared_whole();
    const run_results& results = internals::results_of(table);
    std::vector<std::size_t> runs;
    for (std::size_t run = 0; run < table.size(); ++run) {
      const auto gave = [&](std::size_t k) { return std::isfinite(checked(k)->values()[run]); };
      if (results.has_value(run) && std::all_of(listed.begin(), listed.end(), gave)) runs.push_back(run);
    }
    if (!runs.empty()) return shared<analysed_table>::make(table, std::move(runs), options);
    std::vector<std::string> names;
    names.reserve(listed.size());
    for (const std::size_t k : listed) names.push_back(results.names[k]);
    throw run_error(join("evenly::", analyze_name, ": no run gave ", names.size() == 2 ? "both " : "all of ",
                         listed_names(names), "; compare their own estimates"),
                    table);
  }

  /// `whole` is from `table_for`.
  EVENLY_LAZY shared<analysed_output> on_runs_of(const shared<analysed_table>& whole,
                                                 std::size_t output) const {
    const shared<analysed_output>& own = checked(output);
    if (&own->whole() == &*whole) return own;
    return shared<analysed_output>::make(whole, own->values(), internals::results_of(table).is_event);
  }

  /// Two outputs, on the runs that gave both.
  EVENLY_LAZY std::pair<shared<analysed_output>, shared<analysed_output>> paired(std::size_t first,
                                                                                 std::size_t second) const {
    const shared<analysed_table> both = table_for(std::array{first, second});
    return {on_runs_of(both, first), on_runs_of(both, second)};
  }

  /// It is made when first needed.
  EVENLY_LAZY const shared<curve_fit>& fit_of_curve(std::size_t curve) const {
    return curve_fits[curve]->get([&] {
      std::vector<std::span<const double>> values;
      values.reserve(curves[curve].outputs.size());
      for (const std::size_t k : curves[curve].outputs) values.push_back(checked(k)->values());
      return shared<curve_fit>::make(table_for(curves[curve].outputs), values);
    });
  }
};

/// Whether the step from one output to another varies much less than that other does.
EVENLY_LAZY bool are_nearly_equal(std::span<const double> from, std::span<const double> to,
                                  const finished_runs& finished) {
  // These only pick the pairs that are tried, so they can be rough.
  constexpr std::size_t most_compared_runs = 256;
  constexpr double most_spread_of_step = 0.5;
  running_moments outputs;
  running_moments steps;
  for (const std::size_t run : finished.all().first((std::min)(finished.all().size(), most_compared_runs))) {
    outputs.add(to[run]);
    steps.add(to[run] - from[run]);
  }
  return steps.standard_deviation() < most_spread_of_step * outputs.standard_deviation();
}

/// The outputs that the same runs gave.
///
/// One that is not nearly equal to an earlier leader is a leader itself. Each other output has its leader for
/// a reference, and each leader the first output. So no mean rests on a long chain of others.
class output_family {
 public:
  explicit output_family(shared<analysed_table> whole) : whole_(std::move(whole)) {}

  /// `count` is how many runs gave the values.
  EVENLY_LAZY bool takes(std::span<const double> values, std::size_t count) const {
    const std::span<const std::size_t> runs = whole_->finished.all();
    return runs.size() == count &&
           std::all_of(runs.begin(), runs.end(), [&](std::size_t run) { return std::isfinite(values[run]); });
  }

  EVENLY_LAZY shared<analysed_output> add(std::span<const double> values, bool may_link) {
    const bool is_event = internals::results_of(whole_->table).is_event;
    if (!may_link) return shared<analysed_output>::make(whole_, values, is_event);
    for (const shared<analysed_output>& leader : leaders_) {
      if (are_nearly_equal(leader->values(), values, whole_->finished))
        return shared<analysed_output>::make(whole_, values, is_event, leader);
    }
    if (leaders_.size() == most_leaders_tried) leaders_.erase(leaders_.begin());
    leaders_.push_back(shared<analysed_output>::make(whole_, values, is_event, first_));
    if (!first_) first_ = leaders_.back();
    return leaders_.back();
  }

 private:
  /// Keeps the search linear in the count of outputs.
  static constexpr std::size_t most_leaders_tried = 16;

  shared<analysed_table> whole_;
  shared<analysed_output> first_;
  std::vector<shared<analysed_output>> leaders_;
};

/// Refuses a table of which no output can be analysed.
EVENLY_LAZY shared<analysis_data> analysed(const run_table& table, const analysis_options& options) {
  const run_design& design = *internals::design_of(table);
  const run_results& results = internals::results_of(table);
  if (design.is_weightless()) {
    refuse(analyze_name,
           "every run has weight 0, as in the journal of a rare event, whose runs stand for nothing on "
           "their own; give that journal to estimate_rare_event again, or make a plan by plan_runs");
  }
  check_analysis_memory(design, results.names, results.outputs.size(), options);
  const std::size_t least_runs = options.allow_gaps ? 1 : planned_runs(design);
  analysis_data data{table, options, std::vector<shared<analysed_output>>(results.outputs.size())};
  data.curves = curves_among(results.names);
  while (data.curve_fits.size() < data.curves.size())
    data.curve_fits.push_back(shared<on_demand<shared<curve_fit>>>::make());
  const std::vector<char> is_point = points_of_curves(data.curves, results.names.size());
  std::vector<output_family> families;
  bool has_any_result = false;
  for (std::size_t k = 0; k < results.outputs.size(); ++k) {
    std::vector<std::size_t> runs = results.runs_with(k);
    has_any_result = has_any_result || !runs.empty();
    if (runs.size() < least_runs) continue;
    std::size_t family = 0;
    while (family < families.size() && !families[family].takes(results.outputs[k], runs.size())) ++family;
    if (family == families.size())
      families.emplace_back(shared<analysed_table>::make(table, std::move(runs), options));
    data.outputs[k] = families[family].add(results.outputs[k], is_point[k] == 0);
  }
  if (families.empty()) refuse_gaps(table, has_any_result);
  return share(std::move(data));
}

}  // namespace evenly::detail
