#pragma once

#include <cstddef>
#include <cstdint>
#include <ostream>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/draw.hpp"
#include "evenly/runs/detail/repeated_settings.hpp"
#include "evenly/runs/run_table.hpp"
#include "evenly/samplers/sobol.hpp"

namespace evenly {

struct plan_options {
  /// The budget: how many times the model may run in all, the error bar's replicates included.
  std::uint64_t runs = 256;
  std::uint64_t seed = 0;
};

struct sampler_plan_options {
  /// One for each input. By default x0, x1, ...
  std::vector<std::string> names = {};
  std::uint64_t replicates = 16;
};

namespace detail {

inline constexpr const char* plan_runs_name = "plan_runs";
/// Beyond any memory, and far enough below 2^64 that no count of cells overflows.
inline constexpr std::uint64_t most_planned_runs = std::uint64_t{1} << 48;

template <sampler S>
void draw_columns(const S& design, column_list& columns, std::vector<double>& weights) {
  const auto table = draw(design);
  columns.assign(table.cols(), std::vector<double>(table.rows()));
  for (std::size_t i = 0; i < table.rows(); ++i) {
    for (std::size_t j = 0; j < table.cols(); ++j)
      columns[j][i] = static_cast<double>(table.data()[i * table.cols() + j]);
  }
  if constexpr (weighted_sampler<S>) {
    weights.resize(table.rows());
    design.weights(0, std::span<double>(weights));
  }
}

/// One replicate of the independent points of the unit cube that lie behind a budget's plan.
EVENLY_LAZY column_list planned_cube(const run_source& source, std::uint64_t replicate,
                                     std::uint64_t points) {
  column_list columns;
  std::vector<double> no_weights;
  draw_columns(sobol<>({points, source.inputs->size(), replicate_seed(source.seed, replicate)}), columns,
               no_weights);
  return columns;
}

EVENLY_LAZY run_table new_plan(std::vector<std::string> names, run_source source, std::uint64_t replicates,
                               std::uint64_t points) {
  shared<run_design> design =
      planned_design(plan_runs_name, std::move(names), share(std::move(source)), replicates, points);
  return {design, share(run_results::none_of(design->size()))};
}

/// A plan that is to hold earlier runs needs at least their replicates.
EVENLY_LAZY run_table budget_plan(const input_set& inputs, const plan_options& options,
                                  std::uint64_t earlier_replicates = 0) {
  check_count(plan_runs_name, "runs", options.runs, 1, most_planned_runs);
  check_count(plan_runs_name, "the number of inputs", inputs.size(), 1, sobol_table_dimensions,
              ", or plan from a sampler such as latin_hypercube");
  run_source source{.can_grow = true, .can_replicate = true, .inputs = inputs, .seed = options.seed};
  source.draw = [cube = source](std::uint64_t replicate, std::uint64_t points, column_list& columns,
                                std::vector<double>& /*weights*/) {
    columns = planned_cube(cube, replicate, points);
    to_input_values(plan_runs_name, internals::data_of(*cube.inputs), columns);
  };
  const std::uint64_t points = planned_points(options.runs, 1, earlier_replicates);
  return new_plan(inputs.names(), std::move(source), options.runs / points, points);
}

EVENLY_LAZY run_table sampler_plan(const spec& shape, run_source source,
                                   const sampler_plan_options& options) {
  check_count(plan_runs_name, "replicates", options.replicates, 1,
              source.can_replicate ? max_count / shape.points : 1,
              source.can_replicate ? "" : ", as the sampler has no replicate(k)");
  std::vector<std::string> names = options.names;
  for (std::size_t j = 0; j < shape.dimension && options.names.empty(); ++j) names.push_back(join("x", j));
  check_one_each(plan_runs_name, names.size(), "names", shape.dimension, ", or none");
  check_run_names(plan_runs_name, names);
  return new_plan(std::move(names), std::move(source), options.replicates, shape.points);
}

/// Below this a plan's replicates are single runs, which are no better than random ones.
inline constexpr std::uint64_t least_even_budget = 2 * least_planned_replicates;
/// Below this, too few runs lie beyond the 0.05 and 0.95 quantiles to bound them, as a rule.
inline constexpr std::size_t least_runs_for_tails = 64;

/// What so few runs cannot give, or nothing.
inline const char* caveat_of(std::size_t runs) {
  if (runs < 2) return "One run gives no error bar.";
  if (runs < least_even_budget)
    return "Under 12 runs are no better than random ones, and every error bar is in doubt.";
  return runs < least_runs_for_tails ? "Under 64 runs seldom bound the 0.05 and 0.95 quantiles." : "";
}

/// Sentences on how the runs were come by, each after a space.
EVENLY_LAZY std::string job_notes(const run_results& results) {
  std::string text = results.note.empty() ? "" : " " + results.note;
  if (!results.interruption.empty())
    text += join(" Unfinished: ", results.interruption,
                 "; to go on, call again with this table or the same journal.");
  if (results.reused > 0 && results.tag.empty())
    text +=
        " The reused runs have no tag, and may be from another version of the model: if it has changed, "
        "delete the journal, and set .tag to name each version.";
  return text;
}

EVENLY_LAZY std::string table_text(const run_table& table) {
  const run_design& design = *detail::internals::design_of(table);
  std::size_t replicates = 0;
  for (std::size_t run = 0; run < design.size(); ++run)
    replicates += run == 0 || design.replicates[run] != design.replicates[run - 1] ? 1U : 0U;
  std::string text = join(table.size(), table.size() == 1 ? " run" : " runs");
  const std::size_t settings = repeated_settings(design).count;
  if (settings > 0) {
    text += join(" that repeat ", settings, settings == 1 ? " setting" : " settings",
                 " of the inputs, so each setting counts once");
  } else if (design.is_independent) {
    text += ", taken as independent since the table has no replicates";
  } else {
    text += join(" in ", replicates, replicates == 1 ? " replicate" : " replicates");
  }
  const std::size_t missing = table.missing().size();
  const run_results& results = internals::results_of(table);
  const std::size_t failed = table.failed().size();
  std::size_t partial = 0;
  for (const std::size_t run : table.failed()) partial += results.has_value(run) ? 1U : 0U;
  if (missing > 0) text += join("; ", missing, " missing");
  if (failed > 0) text += join("; ", failed, " failed");
  if (partial > 0)
    text += join(partial < failed ? join(", ", partial, " of them") : "", " for some outputs only");
  if (table.reused() > 0) text += join("; ", table.reused(), " reused from the journal");
  const char* const caveat = caveat_of(settings > 0 ? settings : table.size());
  text += join(".", *caveat == '\0' ? "" : " ", caveat);
  for (const std::string& note : design.file_notes) text += join(" ", note);
  return text + job_notes(results);
}

}  // namespace detail

/// Turns a budget into 6 to 11 replicates of a Sobol' design whose size is a power of two. The budget is
/// never passed.
inline run_table plan_runs(const input_set& inputs, const plan_options& options = {}) {
  return detail::budget_plan(inputs, options);
}

/// The runs of your own design, whose values are the model's inputs.
template <sampler S>
run_table plan_runs(const S& design, const sampler_plan_options& options = {}) {
  const auto draw_replicate = [design](std::uint64_t replicate, [[maybe_unused]] std::uint64_t points,
                                       detail::column_list& columns, std::vector<double>& weights) {
    const auto draw_from = [&](const S& sized) {
      if constexpr (replicable_sampler<S>) {
        if (replicate > 0) {
          detail::draw_columns(sized.replicate(replicate), columns, weights);
          return;
        }
      }
      detail::draw_columns(sized, columns, weights);
    };
    if constexpr (extensible_sampler<S>) {
      if (points != static_cast<std::uint64_t>(design.size())) {
        draw_from(design.resized(points));
        return;
      }
    }
    draw_from(design);
  };
  return detail::sampler_plan(
      detail::checked_shape(detail::plan_runs_name, design),
      {draw_replicate, extensible_sampler<S>, replicable_sampler<S>, !detail::has_independent_columns<S>},
      options);
}

/// One line: how many runs there are, how many are not done, and what so few cannot give.
inline std::ostream& operator<<(std::ostream& out, const run_table& table) {
  return out << detail::table_text(table);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
