#pragma once

// Picks the method for a rare event, and turns what it finds into the user's terms.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/rare/detail/kernel_study.hpp"
#include "evenly/rare/rare_estimate.hpp"

namespace evenly::detail {

/// The kernel fit needs this many runs, and so many for each input, to learn and still check what it learned.
inline constexpr std::uint64_t least_kernel_runs = 50;
inline constexpr std::uint64_t kernel_runs_per_input = 5;

class rare_study {
 public:
  rare_study(std::string_view function, const input_set& inputs, const rare_options& options,
             staged_runs& runs, const rare_goal& goal)
      : function_(function), inputs_(inputs), options_(options), runs_(runs), goal_(goal) {}

  EVENLY_LAZY rare_estimate run(bool is_pass_or_fail) {
    const bool suits_kernel =
        options_.method ? *options_.method == rare_method::kernel_fit : is_for_kernel(is_pass_or_fail);
    const bool follows_journal = !options_.method && runs_.stored().size() > 0;
    bool by_kernel =
        follows_journal ? phase_of(runs_.stored().last_stage()) != phase::sampling : suits_kernel;
    std::optional<rare_findings> found;
    // The kernel may hand over to sampling, and a journal's sampling to what suits a raised budget.
    while (!found) {
      found = by_kernel ? kernel_study(function_, inputs_, options_, runs_, goal_).run() : sampled();
      by_kernel = !by_kernel && suits_kernel;
    }
    runs_.finish();
    return estimate_from(*found);
  }

 private:
  /// From this budget on, sampling is good to a few per cent, and it assumes less of the model.
  static constexpr std::uint64_t least_budget_for_sampling = 1000;
  /// With more, the runs that the fit can take are too few to set its scales.
  static constexpr std::size_t most_inputs_for_kernel = 40;

  /// A budget that is raised by this many times a search's own buys more with a new search than with more
  /// runs from the old one's mixture. If the old search is in doubt, as many again will do.
  static constexpr std::uint64_t least_raise_for_new_search = 3;

  bool is_for_kernel(bool is_pass_or_fail) const {
    if (options_.runs < least_sampling_runs || options_.earlier_runs) return true;
    return options_.runs < least_budget_for_sampling && inputs_.size() <= most_inputs_for_kernel &&
           !is_pass_or_fail;
  }

  /// A journal's search is planned again with the budget that began it. That is not stored, but the size of
  /// its first stage leaves only a few to try.
  EVENLY_LAZY std::optional<rare_findings> sampled() {
    runs_.enter(phase::sampling);
    const staged_runs::history start = runs_.past();
    if (runs_.left() < least_sampling_runs) {
      throw journal_mismatch{join("sampling needs ", least_sampling_runs, " runs beyond its first ",
                                  runs_.made(), "; raise .runs to ", runs_.made() + least_sampling_runs)};
    }
    const std::size_t first_stage = runs_.stored().start_of(start.next_stage + 1) - start.next_stored;
    const auto [least, greatest] = region_search::budgets_with_first_stage(first_stage);
    for (std::uint64_t budget = runs_.left();;) {
      try {
        return sampled_with(budget);
      } catch (const journal_mismatch&) {
        runs_.go_back_to(start);
        budget = (std::min)(budget - 1, greatest);
        if (budget < (std::max)(least, least_sampling_runs)) throw;
      }
    }
  }

  /// Nothing, if a raised budget should go to a new search.
  EVENLY_LAZY std::optional<rare_findings> sampled_with(std::uint64_t budget) {
    const std::uint64_t allowed = runs_.left();
    const auto margins_at = [&](const score_points& batch) { return runs_.run_as_planned(batch); };
    const std::uint64_t first_seed = derive(options_.seed, stream::rare_event);
    const std::uint64_t stage = runs_.past().next_stage;
    search_runs asked(inputs_.size(), budget, stage == 0 ? first_seed : derive(first_seed, stage),
                      margins_at);
    rare_sampling sampling(asked, goal_);
    sampling.run(options_.method == rare_method::subset_simulation);
    if (budget < allowed && !runs_.is_cancelled()) {
      const std::uint64_t fresh =
          options_.runs - (std::max)(runs_.made(), std::uint64_t{runs_.stored().size()});
      const bool is_doubted = sampling.findings(runs_.spent()).headline.in_doubt();
      const std::uint64_t needed = (is_doubted ? 1 : least_raise_for_new_search) * asked.points().size();
      if (fresh >= (std::max)(needed, least_sampling_runs)) {
        runs_.keep_stored_before(UINT64_MAX);
        runs_.end_phase();
        return std::nullopt;
      }
      asked.allow(allowed);
      sampling.use_runs_left();
    }
    if (!runs_.is_cancelled() && runs_.past().next_stored < runs_.stored().size())
      throw journal_mismatch{"it has runs beyond the end of this search; use the runs that made it, or more"};
    return sampling.findings(runs_.spent());
  }

  EVENLY_LAZY rare_estimate estimate_from(rare_findings found) const {
    double index = std::nan("");
    if (!found.places.empty()) {
      if (goal_.is_level()) found.headline.value = runs_.turned(found.headline.value);
      index = -normal_score(goal_.is_level() ? goal_.chance : found.chance.value);
      found.mean_margin.value = runs_.turned(found.mean_margin.value);
      found.mean_margin.doubt = found.headline.doubt;
    }
    const input_data& inputs = internals::data_of(inputs_);
    std::vector<failure_region> regions;
    for (rare_findings::place& place : found.places) {
      // A fit's points have one more score, for its noise.
      place.likeliest.resize(inputs_.size());
      const column_list values = inputs_at(function_, inputs, {&place.likeliest, 1});
      regions.push_back(
          {place.share, inputs.names, values_in(values, 0), own_scores(inputs, place.likeliest)});
    }
    return {doubted_if_on_fit(found.headline, runs_.spent()),
            index,
            std::move(regions),
            doubted_if_on_fit(found.mean_margin, runs_.spent()),
            found.failed_share,
            found.method,
            runs_.table(),
            {goal_.is_level() ? found.headline.value : runs_.turned(goal_.limit), runs_.turned(1) < 0},
            goal_.is_level(),
            inputs.units};
  }

  std::string_view function_;
  const input_set& inputs_;
  const rare_options& options_;
  staged_runs& runs_;
  rare_goal goal_;
};

EVENLY_LAZY void check_rare_budget(std::string_view function, std::size_t inputs,
                                   const rare_options& options) {
  const std::uint64_t for_kernel = (std::max)(least_kernel_runs, kernel_runs_per_input * inputs);
  if (options.method && *options.method != rare_method::kernel_fit) {
    check_count(function, "runs", options.runs, least_sampling_runs, max_count, ", as sampling needs many");
    if (options.earlier_runs)
      refuse(function, "only the kernel fit can learn from .earlier_runs; leave out either them or .method");
    return;
  }
  const bool needs_kernel = options.method || options.earlier_runs;
  const std::uint64_t least = needs_kernel ? for_kernel : (std::min)(for_kernel, least_sampling_runs);
  check_count(function, "runs", options.runs, least, max_count,
              join(", the least for ", inputs, inputs == 1 ? " input" : " inputs"));
}

EVENLY_LAZY void check_rare_study(std::string_view function, const input_set& inputs, const rare_goal& goal,
                                  const rare_options& options) {
  check_rare_budget(function, inputs.size(), options);
  check_count(function, "the number of inputs", inputs.size(), 1, sobol_table_dimensions);
  check_threads(function, options.threads);
  check_tag(function, options.tag);
  // A rough count: several copies of its point and its inputs, and its places in the lists of weighted runs.
  const std::size_t numbers_per_run = 6 * inputs.size() + 24;
  check_table(function, options.runs, numbers_per_run, sizeof(double), "use fewer runs");
  if (!std::isfinite(goal.limit))
    refuse<std::domain_error>(function, "the threshold is ", goal.limit, "; use a finite number");
}

/// `goal` is in the output's own units.
EVENLY_LAZY rare_estimate study_rare(std::string_view function, const input_set& inputs,
                                     const erased_model& model, rare_goal goal, bool is_above,
                                     const rare_options& options) {
  const std::array settings = {goal.limit, goal.chance, is_above ? 1.0 : 0.0,
                               static_cast<double>(options.runs),
                               options.method ? static_cast<double>(*options.method) : -1};
  const auto study = [&] {
    staged_runs runs(function, inputs, model, options, is_above);
    goal.limit = runs.turned(goal.limit);
    try {
      return rare_study(function, inputs, options, runs, goal).run(model.is_event);
    } catch (const std::exception& error) {
      if (runs.made() == 0) throw;
      std::throw_with_nested(run_error(error.what(), runs.table()));
    }
  };
  return together(
      options.cluster, function,
      [&] {
        check_rare_study(function, inputs, goal, options);
        try {
          return study();
        } catch (const journal_mismatch& mismatch) {
          refuse_journal(function, options.journal.string(), mismatch.cause);
        }
      },
      settings);
}

}  // namespace evenly::detail
