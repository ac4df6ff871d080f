#pragma once

// From the search to the answers, for the model itself or for a fit to it.
//
// After region_search, the rest of the budget goes to fresh replicates of its last mixture, or to subset
// simulation if its weights are degenerate. Either gives a `final_sample`, from which the chance or the level
// is read. A few runs go along a ray from the origin through each region's centre. They take no part in the
// estimate, and only show where failure starts, which is reported as the region's most likely inputs.

#include <algorithm>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evenly/rare/detail/region_search.hpp"
#include "evenly/rare/detail/subset_simulation.hpp"
#include "evenly/rare/rare_method.hpp"

namespace evenly::detail {

/// With fewer, a round of the search could not give a run to each part of its mixture.
inline constexpr std::uint64_t least_sampling_runs = 200;

/// A `rare_estimate` in margins and scores.
struct rare_findings {
  struct place {
    double share;
    score_point likeliest;
  };

  rare_findings(rare_method used, const effort& spent)
      : method(used), headline(no_estimate(spent)), chance(headline), mean_margin(headline) {}

  rare_method method;
  /// The chance, or the level.
  estimate headline;
  /// Of a margin below `limit`.
  estimate chance;
  double limit = 0;
  estimate mean_margin;
  double failed_share = 0;
  /// Empty if no failure was found.
  std::vector<place> places = {};
};

/// All that is known is the rule of three, on the runs that were drawn as the inputs are.
EVENLY_LAZY estimate unseen_chance(std::uint64_t ordinary_runs, const effort& spent) {
  // Two of these reach to the rule's bound of 3 / n.
  const double error = 1.5 / static_cast<double>(ordinary_runs);
  return within({0, error, spent.evaluations, ordinary_runs, spent.cancelled, doubt::no_failure}, 0, 1);
}

/// Runs with no result put the answer in doubt once their chance passes this many standard errors. Less than
/// that hardly changes how often the interval covers.
inline constexpr double tolerated_failed_errors = 0.25;

class rare_sampling {
 public:
  rare_sampling(search_runs& runs, const rare_goal& goal)
      : runs_(runs), goal_(goal), search_(runs, goal), subsets_(runs, goal) {}

  EVENLY_LAZY void run(bool forces_subsets = false) {
    search_.explore();
    if (runs_.is_cancelled()) return;
    if (forces_subsets || search_.is_degenerate()) {
      simulate_subsets();
    } else {
      sample_afresh();
    }
  }

  /// Makes the final sample larger, with the runs that a raised budget leaves.
  EVENLY_LAZY void use_runs_left() {
    if (sample_.groups == 0 || runs_.is_cancelled()) return;
    if (sample_.has_chains) {
      subsets_.add_passes();
      sample_ = subsets_.sample();
      return;
    }
    const score_points batch = fresh_replicates(static_cast<std::size_t>(runs_.left()) / replicate_size_);
    if (!batch.empty()) add_replicates(runs_.run(batch), batch.size() / replicate_size_);
  }

  const final_sample& sample() const { return sample_; }

  EVENLY_LAZY rare_findings findings(const effort& spent) {
    rare_findings found(
        sample_.has_chains ? rare_method::subset_simulation : rare_method::importance_sampling, spent);
    if (sample_.groups == 0) return found;
    found.limit = goal_.limit_in(sample_.sorted);
    // At a level that many runs tie on, none may lie beyond.
    const weighted_runs failures =
        runs_below(sample_.sorted, goal_.is_level() ? std::nextafter(found.limit, HUGE_VAL) : found.limit);
    if (failures.empty()) {
      found.headline =
          unseen_chance(region_search::ordinary_runs(runs_.budget()) + sample_.ordinary_runs, spent);
      return found;
    }
    found.chance = sample_.chance_of(failures, spent);
    // Runs with no result have a margin of minus infinity.
    const double failed = tally_of(runs_below(failures, -DBL_MAX)).sum();
    found.failed_share = failed / tally_of(failures).sum();
    estimate& headline = found.headline;
    headline = goal_.is_level() ? sample_.level_at(goal_.chance, found.chance) : found.chance;
    if (failed > tolerated_failed_errors * found.chance.standard_error) headline.doubt = doubt::missing_runs;
    if (goal_.is_level()) {
      // If the runs with no result have the whole chance, any level at all may be the one.
      if (failed >= goal_.chance) headline.standard_error = HUGE_VAL;
      if (!headline.in_doubt() && failures.front().margin == found.limit) headline.doubt = doubt::no_failure;
    }
    if (!headline.in_doubt() && !sample_.has_chains && search_.has_open_regions())
      headline.doubt = doubt::open_regions;
    found.mean_margin = sample_.mean_margin_of(failures, spent);
    found.places = places_of(failures, found.limit);
    return found;
  }

 private:
  // More replicates give a steadier error bar. Fewer are each more even, and have runs enough for every part
  // of the mixture, which matters most at small budgets.

  static constexpr std::uint64_t least_large_budget = 2000;
  static constexpr std::size_t small_budget_replicates = 8;
  static constexpr std::size_t large_budget_replicates = 12;

  // The rays. More runs on them place the most likely inputs better, and are taken from the estimate.

  /// Together they take under a fortieth of the budget, unless that leaves one fewer than the least.
  static constexpr std::uint64_t budget_per_ray_run = 40;
  static constexpr std::uint64_t least_ray_runs = 3;
  static constexpr std::uint64_t most_ray_runs = 12;
  /// A ray ends just beyond the centre, which may itself lie a little short of failure.
  static constexpr double ray_reach = 1.05;

  // What is reported.

  /// Where the search found no region, the final sample's failures are sorted into this many at most.
  static constexpr std::size_t most_late_regions = 4;
  /// A region with less of the chance would only lengthen the list.
  static constexpr double least_reported_share = 1e-4;

  /// How many runs each ray gets, if there are so many regions.
  std::size_t ray_runs(std::size_t regions) const {
    const std::uint64_t affordable = runs_.budget() / budget_per_ray_run / (regions + 1);
    return static_cast<std::size_t>(std::clamp(affordable, least_ray_runs, most_ray_runs));
  }

  /// Appends each region's ray to the batch that is run next.
  EVENLY_LAZY void add_rays(std::vector<score_point>& batch) {
    first_ray_ = runs_.points().size() + batch.size();
    ray_length_ = regions_.empty() ? 0 : ray_runs(regions_.size());
    for (const region& found : regions_) {
      for (std::size_t i = 0; i < ray_length_; ++i) {
        // The cube root crowds the runs near the centre, where failure is likeliest to start.
        const double way_out = std::cbrt(static_cast<double>(i) / static_cast<double>(ray_length_ - 1));
        batch.push_back(scaled(found.shape.centre, ray_reach * way_out));
      }
    }
  }

  /// Fresh replicates of a mixture that no longer changes, which makes the estimate unbiased.
  EVENLY_LAZY void sample_afresh() {
    regions_ = search_.regions();
    const std::size_t replicates =
        runs_.budget() < least_large_budget ? small_budget_replicates : large_budget_replicates;
    replicate_size_ =
        static_cast<std::size_t>(runs_.left() - regions_.size() * ray_runs(regions_.size())) / replicates;
    last_mixture_ = search_.last_mixture();
    last_mixture_.share_out(replicate_size_);
    score_points batch = fresh_replicates(replicates);
    add_rays(batch);
    add_replicates(runs_.run(batch), replicates);
  }

  EVENLY_LAZY score_points fresh_replicates(std::size_t count) const {
    score_points batch;
    for (std::size_t r = 0; r < count; ++r) last_mixture_.draw(derive(runs_.seed(), r), batch);
    return batch;
  }

  /// Adds to the sample the replicates that start at run `first`, up to any run that was not made.
  EVENLY_LAZY void add_replicates(std::size_t first, std::size_t replicates) {
    std::size_t made = 0;
    while (made < replicates * replicate_size_ && !std::isnan(runs_.margins()[first + made])) ++made;
    const std::size_t earlier = sample_.groups;
    const std::size_t whole = made / replicate_size_;
    sample_.groups += whole;
    const auto groups = static_cast<double>(sample_.groups);
    for (weighted_run& run : sample_.sorted) run.weight *= static_cast<double>(earlier) / groups;
    for (std::size_t i = 0; i < whole * replicate_size_; ++i) {
      const std::size_t run = first + i;
      sample_.sorted.push_back(
          {.run = run,
           .margin = runs_.margins()[run],
           .weight = weight_at_density(last_mixture_.log_density(runs_.points()[run])) / groups,
           .group = earlier + i / replicate_size_});
    }
    sort_by_margin(sample_.sorted);
  }

  EVENLY_LAZY void simulate_subsets() {
    const std::size_t most_regions = search_.most_rough_regions();
    const std::size_t kept_for_rays = most_regions * ray_runs(1);
    const double rough_chance = goal_.is_level() ? goal_.chance : search_.rough_chance();
    subsets_.run(rough_chance, kept_for_rays);
    sample_ = subsets_.sample();
    if (sample_.groups == 0) return;
    const weighted_runs failures = runs_below(sample_.sorted, goal_.limit_in(sample_.sorted));
    regions_ = region_finder(runs_.points(), sample_.sorted, failures).find({}, most_regions);
    if (regions_.empty() || runs_.is_cancelled()) return;
    std::vector<score_point> batch;
    add_rays(batch);
    runs_.run(batch);
  }

  /// The largest share first.
  EVENLY_LAZY std::vector<rare_findings::place> places_of(const weighted_runs& failures, double limit) {
    if (regions_.empty())
      regions_ = region_finder(runs_.points(), sample_.sorted, failures).find({}, most_late_regions);
    std::vector<weighted_runs> members(regions_.size());
    for (const weighted_run& run : failures)
      members[region_finder::home_of(regions_, runs_.points()[run.run])].push_back(run);
    std::vector<rare_findings::place> all;
    for (std::size_t k = 0; k < regions_.size(); ++k) {
      const double share = tally_of(members[k]).sum() / tally_of(failures).sum();
      if (share < least_reported_share) continue;
      auto place = all.begin();
      while (place != all.end() && place->share >= share) ++place;
      all.insert(place, {share, likeliest_in(k, members[k], limit)});
    }
    return all;
  }

  /// Where the region's ray first fails, unless one of its failures is nearer to the origin.
  EVENLY_LAZY score_point likeliest_in(std::size_t k, const weighted_runs& members, double limit) const {
    const std::vector<score_point>& points = runs_.points();
    score_point best = points[members[0].run];
    const auto consider = [&](const score_point& z) {
      if (length_of(z) < length_of(best)) best = z;
    };
    for (const weighted_run& run : members) consider(points[run.run]);
    const std::size_t origin = first_ray_ + k * ray_length_;
    for (std::size_t run = origin; run < origin + ray_length_; ++run) {
      if (!(runs_.margins()[run] < limit)) continue;
      consider(run == origin ? points[run] : crossing_before(run, limit));
      break;
    }
    return best;
  }

  /// Where the margin meets the limit, by linear interpolation between a ray's first failure and the run
  /// before it. If the failure has no result, that is its own point.
  EVENLY_LAZY score_point crossing_before(std::size_t run, double limit) const {
    const std::vector<score_point>& points = runs_.points();
    const std::vector<double>& margins = runs_.margins();
    const double back = (limit - margins[run]) / (margins[run - 1] - margins[run]);
    if (!(back > 0)) return points[run];
    const double step = 1 - length_of(points[run - 1]) / length_of(points[run]);
    return scaled(points[run], 1 - back * step);
  }

  search_runs& runs_;
  rare_goal goal_;
  region_search search_;
  subset_simulation subsets_;
  mixture last_mixture_;
  std::size_t replicate_size_ = 0;
  final_sample sample_;
  std::vector<region> regions_;
  /// The rays' runs follow one another from this run on, with so many for each region.
  std::size_t first_ray_ = 0;
  std::size_t ray_length_ = 0;
};

}  // namespace evenly::detail
