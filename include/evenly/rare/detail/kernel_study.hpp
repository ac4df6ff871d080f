#pragma once

// A rare event from few runs, by a fit to the margin that learns where it matters (after Echard, Gayton and
// Lemaire 2011).
//
// 1. Run an even design in a box that reaches five deviations out.
// 2. Fit the margin, find where it may fail (`suspects`), and run a batch there (`learning_runs`). Repeat.
// 3. Give the last fit to `rare_sampling`, at no cost in runs, for its chance, level, mean and regions.
// 4. Spend what is left on fresh runs, which correct those and give the error bar (`fresh_check`).
//
// Each batch is a function of the runs before it, as their inputs and outputs stand in the journal. So any
// runs of the model can be learned from, whatever budget, plan or processor they came from.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/rare/detail/fresh_check.hpp"
#include "evenly/rare/detail/learning_runs.hpp"
#include "evenly/rare/detail/staged_runs.hpp"

namespace evenly::detail {

class kernel_study {
 public:
  EVENLY_LAZY kernel_study(std::string_view function, const input_set& inputs, const rare_options& options,
                           staged_runs& runs, const rare_goal& goal)
      : options_(options), runs_(runs), goal_(goal), coordinates_(function, internals::data_of(inputs)) {
    // The first runs then tell a journal of another seed or event.
    seed_ = derive(options.seed, stream::rare_event);
    for (const double part : {goal.limit + 0.0, goal.chance, runs.turned(1)})
      seed_ = derive(seed_, std::bit_cast<std::uint64_t>(part));
    if (options.earlier_runs) learn_from(function, *options.earlier_runs);
  }

  /// Nothing, if sampling should take over.
  EVENLY_LAZY std::optional<rare_findings> run() {
    if (!resumes_check() && !learn()) return std::nullopt;
    if (runs_.is_cancelled()) return rare_findings(rare_method::kernel_fit, runs_.spent());
    runs_.enter(phase::checking);
    if (runs_.left() < fresh_check::least_runs) {
      throw journal_mismatch{join("its runs leave too few for the check; raise .runs to ",
                                  runs_.made() + fresh_check::least_runs)};
    }
    take_new_runs();
    return checked();
  }

 private:
  // How the runs are shared out. `./run study rare` measures these together.

  /// A quarter of the budget checks the fit. So does all that is beyond the most that it can take.
  static constexpr std::uint64_t runs_per_checking_run = 4;
  static constexpr std::uint64_t most_learning_runs = margin_fit::most_runs;
  /// Of the learning runs. A smaller box would more often miss a region, and a larger one leave its edge
  /// rough.
  static constexpr double box_share = 0.35;
  /// Smaller batches learn a little more from each run, and keep fewer threads busy.
  static constexpr std::uint64_t learning_runs_per_batch_run = 18;
  /// Each batch has at least this share of exploring runs, and only those once the fit is this sure.
  static constexpr std::size_t runs_per_exploring_run = 6;
  static constexpr double settled_share = 0.002;
  /// They lie this far beyond the reliability index, where a region with a tenth of the chance begins.
  static constexpr double exploring_margin = 0.7;

  /// Calls of the fit: enough to plan a batch, to draw the check, and to give its chance to about 0.2%.
  static constexpr std::uint64_t planning_tries = 4000;
  static constexpr std::uint64_t checking_tries = 20'000;
  static constexpr std::uint64_t answering_tries = 60'000;

  /// With under one distinct margin for so many runs, the output is a verdict or a count, with no slope.
  static constexpr std::size_t runs_per_distinct_margin = 4;
  /// A fit that misses more than this share of the margins' variance cannot follow them.
  static constexpr double most_unexplained = 0.05;
  /// That, or runs with no result that are not accounted for, hand the search to sampling when this share of
  /// the budget is left. A fit that is merely unsure goes on, since sampling is no better at such budgets.
  static constexpr double share_left_for_sampling = 0.7;

  std::size_t dimension() const { return coordinates_.dimension(); }
  std::uint64_t stage_seed(std::uint64_t use) const {
    return derive(derive(seed_, runs_.past().next_stage), use);
  }
  std::uint64_t learning_end() const {
    return (std::min)(options_.runs - options_.runs / runs_per_checking_run, most_learning_runs);
  }
  std::size_t batch_size() const {
    return static_cast<std::size_t>(learning_end() / learning_runs_per_batch_run);
  }

  /// Takes all but the journal's last stage as known. That stage goes on if it is a check, unless the budget
  /// was raised so far that there is room to learn from it.
  EVENLY_LAZY bool resumes_check() {
    const stored_stages& stored = runs_.stored();
    if (stored.size() == 0) return false;
    const std::size_t box_end = stored.start_of(stages_per_phase + 1);
    if (box_end > stored.start_of(stages_per_phase)) {
      const std::uint64_t rows = (std::min)(stored.design.rows[box_end - 1] + 1, most_learning_runs);
      runs_.check_stored(runs_.stage_at(box_points(static_cast<std::size_t>(rows), dimension(), seed_)),
                         stages_per_phase);
    }
    runs_.keep_stored_before(stored.last_stage());
    return phase_of(stored.last_stage()) == phase::checking && stored.size() >= learning_end();
  }

  /// Returns false if sampling should take over.
  EVENLY_LAZY bool learn() {
    runs_.enter(phase::learning);
    while (runs_.made() < learning_end() && !runs_.is_cancelled()) {
      const auto room = static_cast<std::size_t>(learning_end() - runs_.made());
      if (runs_.past().next_stage == stages_per_phase) {
        const auto usual = static_cast<std::size_t>(box_share * static_cast<double>(learning_end()));
        runs_.run_what_is_lacking(box_points((std::min)(usual, room), dimension(), seed_));
        continue;
      }
      take_new_runs();
      const std::optional<score_points> batch = next_batch((std::min)(batch_size(), room));
      if (!batch) return false;
      runs_.run_what_is_lacking(*batch);
    }
    return true;
  }

  EVENLY_LAZY void add_run(std::span<const double> inputs, double margin) {
    score_point point = coordinates_.point_of(inputs);
    tried_.push_back(point);
    if (std::isfinite(margin)) {
      working_.add(std::move(point), margin);
    } else {
      broken_.push_back(std::move(point));
    }
  }

  EVENLY_LAZY void take_new_runs() {
    for (const staged_runs::history& past = runs_.past(); taken_ < past.margins.size(); ++taken_)
      add_run(values_in(past.design.inputs, taken_), past.margins[taken_]);
  }

  EVENLY_LAZY void learn_from(std::string_view function, const run_table& table) {
    const run_results& results = internals::results_of(table);
    if (options_.earlier_output.empty() && results.names.size() != 1) {
      if (results.names.empty()) refuse(function, ".earlier_runs has no results; run its plan first");
      refuse(function, ".earlier_runs has the outputs ", listed_names(results.names),
             "; name the model's as .earlier_output");
    }
    if (!options_.tag.empty() && !results.tag.empty() && results.tag != options_.tag) {
      refuse(function, ".earlier_runs are of model \"", results.tag, "\" and not \"", options_.tag,
             "\"; leave them out");
    }
    const std::size_t output =
        options_.earlier_output.empty()
            ? 0
            : index_of_name(function, "earlier output", results.names, options_.earlier_output);
    const run_design& design = *internals::design_of(table);
    column_list inputs;
    for (const std::string& name : coordinates_.inputs().names)
      inputs.push_back(design.inputs[index_of_name(function, "input of .earlier_runs", design.names, name)]);
    for (const std::size_t run : results.runs_with(output))
      add_run(values_in(inputs, run), runs_.turned(results.outputs[output][run]));
  }

  /// For a level, the latest runs lie about the last fit's limit, and the first about nothing in particular.
  EVENLY_LAZY double rough_limit() const {
    if (!goal_.is_level()) return goal_.limit;
    const auto latest = static_cast<std::ptrdiff_t>((std::min)(working_.size(), 2 * batch_size()));
    std::vector<double> margins(working_.margins.end() - latest, working_.margins.end());
    std::sort(margins.data(), margins.data() + margins.size());
    return margins[margins.size() / 4];
  }

  EVENLY_LAZY bool has_no_slope() const {
    std::vector<double> margins = working_.margins;
    std::sort(margins.data(), margins.data() + margins.size());
    const auto distinct =
        static_cast<std::size_t>(std::unique(margins.begin(), margins.end()) - margins.begin());
    return distinct <= 2 || distinct * runs_per_distinct_margin < margins.size();
  }

  /// Whether some run with no result lies where neither the fit nor an edge of the range counts a failure.
  EVENLY_LAZY static bool has_stray_breaks(const margin_fit& fit, const working_range& range, double limit) {
    const std::vector<double> means = fit.means_at(range.unexplained());
    return std::any_of(means.begin(), means.end(),
                       [&](double mean) { return mean > fit.warp().warped(limit); });
  }

  /// The fit as a model, with its noise as one more score.
  EVENLY_LAZY static std::vector<double> margins_of(const margin_fit& fit, const working_range& range,
                                                    const score_points& batch) {
    std::vector<double> margins = fit.means_at(batch);
    for (std::size_t i = 0; i < batch.size(); ++i) {
      const double noisy = margins[i] + std::sqrt(fit.noise()) * batch[i].back();
      margins[i] = range.contains(batch[i]) ? fit.warp().margin_of(noisy) : -HUGE_VAL;
    }
    return margins;
  }

  EVENLY_LAZY double limit_of(const margin_fit& fit, const working_range& range) const {
    if (!goal_.is_level()) return goal_.limit;
    const auto margins_at = [&](const score_points& batch) { return margins_of(fit, range, batch); };
    search_runs asked(dimension() + 1, planning_tries, stage_seed(0), margins_at);
    rare_sampling sampling(asked, goal_);
    sampling.run();
    const double limit = goal_.limit_in(sampling.sample().sorted);
    return std::isfinite(limit) ? limit : rough_limit();
  }

  EVENLY_LAZY std::optional<score_points> next_batch(std::size_t size) const {
    const bool can_hand_over = !options_.method && runs_.left() >= least_sampling_runs;
    if (can_hand_over && has_no_slope()) return std::nullopt;
    const margin_fit fit(coordinates_, working_, rough_limit());
    const working_range range(coordinates_.inputs(), working_.points, broken_);
    const double limit = limit_of(fit, range);
    const suspects found(fit, dimension(), fit.warp().warped(limit), planning_tries, stage_seed(1));

    const double kept = (std::max)(share_left_for_sampling * static_cast<double>(options_.runs),
                                   static_cast<double>(least_sampling_runs));
    const auto left = static_cast<double>(runs_.left());
    const bool is_last_batch = runs_.made() + size >= learning_end();
    const bool is_last_call = left >= kept && (is_last_batch || left - static_cast<double>(size) < kept);
    if (can_hand_over && is_last_call &&
        (fit.unexplained() > most_unexplained || has_stray_breaks(fit, range, limit)))
      return std::nullopt;

    score_points batch = range.probes(settled_share * found.chance());
    batch.resize((std::min)(batch.size(), (size + 1) / 2));
    // Small batches take turns to have an exploring run.
    const auto made = static_cast<std::size_t>(runs_.made());
    const std::size_t exploring = (made + size) / runs_per_exploring_run - made / runs_per_exploring_run;
    if (found.unsure_chance() > settled_share * found.chance() && batch.size() + exploring < size)
      add_unsure_points(fit, found, size - exploring - batch.size(), stage_seed(2), batch);
    const double index = found.empty() ? HUGE_VAL : -normal_score((std::min)(found.chance(), 0.5));
    const double radius =
        std::clamp(index + exploring_margin, input_coordinates::reach / 2, input_coordinates::edge);
    add_exploring_points(found, tried_, radius, size, stage_seed(3), batch);
    return batch;
  }

  /// Runs the batch, and returns the stage's runs up to the first that was not made.
  EVENLY_LAZY known_runs fresh_runs(const score_points& batch) {
    runs_.run_what_is_lacking(batch);
    const staged_runs::history& past = runs_.past();
    known_runs fresh;
    for (std::size_t run = taken_; run < past.margins.size() && !std::isnan(past.margins[run]); ++run)
      fresh.add(coordinates_.point_of(values_in(past.design.inputs, run)), past.margins[run]);
    return fresh;
  }

  /// The fit knows of no failure, so the last runs follow the inputs' own distribution, and bound the chance.
  EVENLY_LAZY rare_findings bounded() {
    score_points batch;
    gaussian{score_point(dimension())}.draw(runs_.left(), stage_seed(2), batch);
    const known_runs fresh = fresh_runs(batch);
    rare_findings found(rare_method::kernel_fit, runs_.spent());
    if (fresh.size() > 0 && !goal_.is_level()) found.headline = unseen_chance(fresh.size(), runs_.spent());
    found.headline.doubt = has_met(goal_.limit, fresh) ? doubt::unsure_fit : doubt::no_failure;
    return found;
  }

  EVENLY_LAZY bool has_met(double limit, const known_runs& fresh) const {
    const auto fails = [=](double margin) { return margin < limit; };
    return std::any_of(working_.margins.begin(), working_.margins.end(), fails) ||
           std::any_of(fresh.margins.begin(), fresh.margins.end(), fails);
  }

  EVENLY_LAZY rare_findings checked() {
    const margin_fit fit(coordinates_, working_, rough_limit());
    const working_range range(coordinates_.inputs(), working_.points, broken_);
    const auto margins_at = [&](const score_points& batch) { return margins_of(fit, range, batch); };
    search_runs asked(dimension() + 1, answering_tries, stage_seed(0), margins_at);
    rare_sampling sampling(asked, goal_);
    sampling.run();
    const rare_findings unchecked = sampling.findings(runs_.spent());
    if (unchecked.places.empty()) return bounded();
    // More runs than this in the check would draw the same suspects again and again.
    const std::uint64_t tries = (std::max)(checking_tries, runs_.left() * runs_per_checking_run);
    const suspects suspected(fit, dimension(), fit.warp().warped(unchecked.limit), tries, stage_seed(1));
    if (suspected.empty()) return bounded();

    const fresh_check check(fit, range, suspected);
    const known_runs fresh = fresh_runs(check.draw(static_cast<std::size_t>(runs_.left()), stage_seed(2)));
    if (fresh.size() < fresh_check::least_runs) return {rare_method::kernel_fit, runs_.spent()};
    rare_findings found = sampling.findings(runs_.spent());
    found.method = rare_method::kernel_fit;
    check.correct(found, fresh);
    // The fit's chances near the limit are taken to be off by the same factor as the one at it.
    found.headline = goal_.is_level()
                         ? sampling.sample().level_at(
                               goal_.chance * unchecked.chance.value / found.chance.value, found.chance)
                         : found.chance;
    if (std::isinf(unchecked.headline.standard_error)) found.headline.standard_error = HUGE_VAL;
    if (!found.headline.in_doubt()) found.headline.doubt = unchecked.chance.doubt;
    if (has_no_slope()) found.headline.doubt = doubt::unsure_fit;
    if (!has_met(found.limit, fresh)) found.headline.doubt = doubt::no_failure;
    const bool breaks_matter =
        found.failed_share * found.chance.value > tolerated_failed_errors * found.chance.standard_error;
    if (breaks_matter || has_stray_breaks(fit, range, found.limit))
      found.headline.doubt = doubt::missing_runs;
    return found;
  }

  const rare_options& options_;
  staged_runs& runs_;
  rare_goal goal_;
  input_coordinates coordinates_;
  std::uint64_t seed_ = 0;
  /// The runs that the fit learns from: all, those with a result, and those with none.
  score_points tried_;
  known_runs working_;
  score_points broken_;
  /// How many of `runs_` are among them.
  std::size_t taken_ = 0;
};

}  // namespace evenly::detail
