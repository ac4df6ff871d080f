#pragma once

// Finds where a model fails, by adaptive multiple importance sampling (Cornuet, Marin, Mira and Robert 2012).
//
// A point is a vector of independent standard normal scores, so ordinary inputs lie around the origin. A
// run's margin is its output, signed so that less is worse, and it fails if that is below the goal's limit.
//
// The first stage runs the model far and wide. Each later stage, a round, draws from Gaussians that were
// fitted to the runs so far. After every stage, all runs are weighted anew, as if drawn from all stages'
// mixtures at once. A run's weight is the probability that it stands for. Three things are then fitted:
//
// - The regions: clusters of failures, with a Gaussian each.
// - The frontier: the same for the worst runs, failed or not, while failures are too few to go by. Drawing
//   there follows the margin down to failures that wide runs seldom meet, as the cross-entropy method does.
// - The shell: one Gaussian at the origin, for failures that lie all around it and so suit no region.
//
// These runs steered their own drawing, so their estimate is biased. The answer comes from fresh runs, which
// rare_sampling draws from `last_mixture()`. search_mixtures.hpp says how a stage's runs are shared out.
//
// Evidence is counted in effective runs, (sum of weights)^2 / (sum of squared weights). n of them give a
// chance to about 1 / sqrt(n) of itself. A region is "resolved" once it has `least_telling_runs`, which is 8.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evenly/rare/detail/region_finder.hpp"
#include "evenly/rare/detail/search_mixtures.hpp"
#include "evenly/rare/detail/search_runs.hpp"

namespace evenly::detail {

class region_search {
 public:
  region_search(search_runs& runs, const rare_goal& goal)
      : runs_(runs), goal_(goal), mixtures_(runs.dimension()) {}

  /// Runs the first stage, and then rounds until more would teach little.
  EVENLY_LAZY void explore() {
    run_stage(mixtures_.for_first_stage(shell_), runs_.budget() * first_stage_percent / 100);
    for (int round = 0; round < most_rounds && !runs_.is_cancelled(); ++round) {
      if (round >= least_rounds && (is_settled() || is_flat())) return;
      run_stage(mixtures_.for_round(regions_, frontier_, shell_), runs_.budget() / budget_per_round_run);
    }
  }

  /// The search has leads, but its failures are none, or a few carry all the weight. More runs from the same
  /// regions would not give an estimate to trust, so subset simulation should take over.
  bool is_degenerate() const {
    const double needed =
        std::clamp(budget() / budget_per_needed_failure, least_needed_failures, most_needed_failures);
    return !is_flat() && failures_.count() < needed;
  }

  /// Some region is known from only a few runs, so there may well be others that none has met.
  bool has_open_regions() const {
    const auto is_open = [](const region& found) { return !found.is_resolved(); };
    return shell_.strength < dominant_shell_strength &&
           std::any_of(regions_.begin(), regions_.end(), is_open);
  }

  /// The search's own, biased, estimate of the chance of failure.
  double rough_chance() const { return failures_.sum(); }
  /// The likeliest first.
  const std::vector<region>& regions() const { return regions_; }
  /// What the fresh runs of the estimate are to be drawn from.
  EVENLY_LAZY mixture last_mixture() const { return mixtures_.for_estimate(regions_, shell_); }

  /// The limit on regions where they only point the way: on the frontier, and after subset simulation.
  std::size_t most_rough_regions() const {
    return (most_regions() + regions_per_rough_region - 1) / regions_per_rough_region;
  }

  /// How many runs of the first stage follow the inputs' own distribution: one of its equal wide parts.
  static std::uint64_t ordinary_runs(std::uint64_t whole_budget) {
    constexpr std::uint64_t budget_per_ordinary_run =
        100 * search_mixtures::wide_spreads.size() / first_stage_percent;
    return whole_budget / budget_per_ordinary_run;
  }

  /// The least and the greatest budget whose first stage has this many runs.
  static std::pair<std::uint64_t, std::uint64_t> budgets_with_first_stage(std::uint64_t runs) {
    return {(100 * runs + first_stage_percent - 1) / first_stage_percent,
            (100 * runs + 99) / first_stage_percent};
  }

 private:
  // These are choices, and no study singles out any one value. `./run study rare` measures them together.

  // The budget. The search takes from 12 + 4 x 5 = 32% of it to 12 + 9 x 5 = 57%. More would find more
  // regions and fit them better, but leave fewer runs for the estimate.

  /// A larger first stage is likelier to meet a region that no trend leads to.
  static constexpr std::uint64_t first_stage_percent = 12;
  /// A round takes a twentieth. Smaller rounds would adapt more often, on less news each time.
  static constexpr std::uint64_t budget_per_round_run = 20;
  /// A search that looks finished goes on this long, since each round's wide runs may meet another region.
  static constexpr int least_rounds = 4;
  /// A search that never settles stops here, so that the estimate keeps 43% of the budget.
  static constexpr int most_rounds = 9;

  // How many regions are kept. More can follow more ways to fail, but each is fitted to fewer runs.

  /// This leaves each region about 120 / 20 = 6 runs of a round.
  static constexpr std::uint64_t budget_per_region = 120;
  /// Even the least budget can follow an output that fails on both sides.
  static constexpr std::uint64_t least_region_limit = 2;
  /// Every run is weighted against every region of every round, so this bounds the search's own time.
  static constexpr std::uint64_t greatest_region_limit = 24;
  /// Rough regions are a quarter as many, rounded up. Every Gaussian needs a run, and a round of the least
  /// budget has 10: two each for 2 regions and 1 rough one, and one for each of the 4 parts at the origin.
  static constexpr std::size_t regions_per_rough_region = 4;

  // How much evidence is enough, in effective runs. Asking for more is safer, and costs runs.

  /// The search may stop early with this many failures, which give the chance to about 18%.
  static constexpr double settled_failures = 4 * least_telling_runs;
  /// The chance below a margin counts as known with one run for each 200 of the budget, which is a tenth of a
  /// round. Fewer would move the frontier down in longer steps, with a noisier fit at each.
  static constexpr double budget_per_frontier_run = 200;
  /// At small budgets, the frontier may still gather enough to be resolved, with half to spare.
  static constexpr double least_frontier_runs = 1.5 * least_telling_runs;
  /// This many give a chance to about 7%, so at large budgets more would only shorten the steps.
  static constexpr double most_frontier_runs = 200;
  /// Importance sampling needs one failure for each 500 of the budget, since a healthy search gathers them in
  /// proportion to its runs. Asking for more would hand more problems to subset simulation, which is less
  /// accurate. Asking for fewer would trust weights whose largest may not have been met.
  static constexpr double budget_per_needed_failure = 500;
  /// Under 4 the chance is not known to 50%, whatever the budget. With 40 it is known to 16%, which will do.
  static constexpr double least_needed_failures = 4;
  static constexpr double most_needed_failures = 40;

  // The shell.

  /// From this strength on, wide runs carry half of the chance or more. The regions are then arbitrary pieces
  /// of the shell, and a thinly known one is no sign of others.
  static constexpr double dominant_shell_strength = 0.25;
  /// A spread that was fitted to a few failures may be wild. These keep it from shrinking onto the origin, or
  /// from throwing most scores beyond 12, where they are cut off.
  static constexpr double least_shell_spread = 0.5;
  static constexpr double most_shell_spread = 8;

  double budget() const { return static_cast<double>(runs_.budget()); }

  std::size_t most_regions() const {
    const std::uint64_t affordable = runs_.budget() / budget_per_region;
    return static_cast<std::size_t>(std::clamp(affordable, least_region_limit, greatest_region_limit));
  }

  /// No run has failed, and no margin stands out to lead towards a failure.
  bool is_flat() const { return regions_.empty() && frontier_.empty(); }

  /// The frontier has reached the failures, and these are well known, both in all and region by region.
  bool is_settled() const {
    return frontier_.empty() && failures_.count() >= settled_failures && !has_open_regions();
  }

  /// Runs the model at `count` points of a mixture, and fits everything anew to all runs so far.
  EVENLY_LAZY void run_stage(mixture next, std::uint64_t count) {
    next.share_out(count);
    std::vector<score_point> batch;
    next.draw(runs_.seed(), batch);
    runs_.run(batch);
    if (runs_.is_cancelled()) return;
    mark_wide_runs(next);
    add_to_densities(std::move(next));
    refit(weighted_by_density());
  }

  /// Notes which runs of the newest stage are wide: drawn around the origin, and not from a region.
  EVENLY_LAZY void mark_wide_runs(const mixture& newest) {
    const std::size_t count = runs_.points().size();
    is_wide_.resize(count - search_mixtures::wide_runs_at_end_of(newest), false);
    is_wide_.resize(count, true);
  }

  /// Makes each run's density the sum of every stage's. An old run lacks only the newest stage's term.
  EVENLY_LAZY void add_to_densities(mixture newest) {
    const std::vector<score_point>& points = runs_.points();
    const std::size_t first_new = log_densities_.size();
    log_densities_.resize(points.size(), -HUGE_VAL);
    for (std::size_t i = 0; i < points.size(); ++i) {
      log_densities_[i] = log_sum(log_densities_[i], newest.log_density(points[i]));
    }
    for (std::size_t i = first_new; i < points.size(); ++i) {
      for (const mixture& earlier : past_stages_) {
        log_densities_[i] = log_sum(log_densities_[i], earlier.log_density(points[i]));
      }
    }
    past_stages_.push_back(std::move(newest));
  }

  /// Every run so far, the worst first, with 1 / density as its weight.
  EVENLY_LAZY weighted_runs weighted_by_density() const {
    weighted_runs all;
    all.reserve(log_densities_.size());
    for (std::size_t i = 0; i < log_densities_.size(); ++i) {
      all.push_back({.run = i, .margin = runs_.margins()[i], .weight = weight_at_density(log_densities_[i])});
    }
    sort_by_margin(all);
    return all;
  }

  /// Fits the shell, the regions and the frontier. Regions start from the last round's, and the frontier,
  /// which moves, from nothing. There is a frontier only while the little-known runs include safe ones.
  EVENLY_LAZY void refit(const weighted_runs& sorted) {
    const std::vector<score_point>& points = runs_.points();
    const weighted_runs failures = runs_below(sorted, goal_.limit_in(sorted));
    failures_ = tally_of(failures);
    if (!failures.empty()) shell_ = shell_of(failures);
    regions_ = region_finder(points, sorted, failures).find(std::move(regions_), most_regions());

    const weighted_runs little_known = runs_below(sorted, frontier_margin(sorted));
    frontier_.clear();
    if (little_known.size() > failures.size()) {
      frontier_ = region_finder(points, sorted, little_known).find({}, most_rough_regions());
    }
  }

  /// The spread is the failures' root mean square score, which is the best fit of a Gaussian at the origin.
  /// The strength comes from the wide runs' share of the chance, which stays high only if the regions cover
  /// the failures badly. It is squared, so that the small share which they have in any search counts little.
  EVENLY_LAZY failure_shell shell_of(const weighted_runs& failures) const {
    double mean_square = 0;
    double wide_share = 0;
    for (const weighted_run& run : failures) {
      const score_point& z = runs_.points()[run.run];
      const double share = run.weight / failures_.sum();
      mean_square += share * inner_product(z, z) / static_cast<double>(z.size());
      if (is_wide_[run.run]) wide_share += share;
    }
    return {.spread = std::clamp(std::sqrt(mean_square), least_shell_spread, most_shell_spread),
            .strength = wide_share * wide_share};
  }

  /// The greatest margin below which there are too few effective runs to know the chance, or minus infinity
  /// if there is none, as when all margins tie. One heavy run can lower the effective count again, so it
  /// looks at every margin.
  EVENLY_LAZY double frontier_margin(const weighted_runs& sorted) const {
    const double enough =
        std::clamp(budget() / budget_per_frontier_run, least_frontier_runs, most_frontier_runs);
    effective_count worse;
    double margin = -HUGE_VAL;
    for (std::size_t i = 1; i < sorted.size(); ++i) {
      worse.add(sorted[i - 1].weight);
      // No limit can part runs that tie.
      const bool is_new_margin = sorted[i].margin != sorted[i - 1].margin;
      if (is_new_margin && worse.count() < enough) margin = sorted[i].margin;
    }
    return margin;
  }

  search_runs& runs_;
  rare_goal goal_;
  search_mixtures mixtures_;
  std::vector<mixture> past_stages_;

  /// For each run, the log of its density: how many runs all stages put near it, for each unit of the inputs'
  /// own probability there.
  std::vector<double> log_densities_;
  std::vector<bool> is_wide_;

  /// The sum and the effective count of the failures' weights.
  effective_count failures_;
  std::vector<region> regions_;
  std::vector<region> frontier_;
  failure_shell shell_;
};

}  // namespace evenly::detail
