#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

#include "evenly/rare/detail/region_finder.hpp"
#include "evenly/rare/detail/staged_runs.hpp"

namespace evenly::detail {

/// The first stages: runs far and wide, and then rounds that close in on what those found. Every run so far
/// is weighted against every proposal so far (Cornuet, Marin, Mira and Robert 2012).
class region_search {
 public:
  region_search(staged_runs& runs, const rare_goal& goal) : runs_(runs), goal_(goal) {}

  EVENLY_LAZY void explore() {
    constexpr int least_rounds = 4, most_rounds = 9;
    mixture wide;
    add_wide(wide, 1, 1e-3);
    sample(wide, runs_.budget() * 12 / 100);
    for (int round = 0; round < most_rounds && !runs_.is_cancelled(); ++round) {
      if (round >= least_rounds && (is_settled() || is_flat())) return;
      mixture next;
      add_regions(next, regions_, frontier_.empty() ? 0.85 : 0.5, false);
      add_regions(next, frontier_, 0.35, false);
      add_wide(next, 0.1, 0.05 + shell_share_ / 2);
      sample(next, runs_.budget() / 20);
    }
  }

  /// Nothing leads towards a failure.
  bool is_flat() const { return regions_.empty() && frontier_.empty(); }
  /// A few runs carry the weights, so that more from the same regions would not give an estimate to trust.
  bool is_degenerate() const {
    return !is_flat() && failures_.count() < std::clamp(static_cast<double>(runs_.budget()) / 500, 4.0, 40.0);
  }
  /// Some region is known from only a few runs, so there may well be others that none has met.
  bool has_open_regions() const {
    return shell_share_ < 0.25 && std::any_of(regions_.begin(), regions_.end(),
                                              [](const region& found) { return !found.is_resolved(); });
  }
  double rough_chance() const { return failures_.sum(); }
  const std::vector<region>& regions() const { return regions_; }

  /// What the estimate is drawn from. Broad and wide parts bound the weights where the fits are wrong.
  EVENLY_LAZY mixture last_mixture() const {
    mixture last;
    add_regions(last, regions_, 0.94 - 0.9 * shell_share_, true);
    add_wide(last, 0.06, 0.02 + 0.9 * shell_share_);
    return last;
  }

  std::size_t most_regions() const {
    return static_cast<std::size_t>(std::clamp<std::uint64_t>(runs_.budget() / 120, 2, 24));
  }

 private:
  static constexpr std::ptrdiff_t wide_parts = 4;

  bool is_settled() const {
    return frontier_.empty() && failures_.count() >= 4 * least_telling_runs && !has_open_regions();
  }

  /// The ordinary runs come first, so that a model which fails only on extreme inputs is not taken for
  /// broken.
  EVENLY_LAZY void add_wide(mixture& parts, double share, double shell_share) const {
    for (const double spread : {1.0, 2.0, 3.5})
      parts.add({score_point(runs_.dimension()), spread}, share / 3);
    parts.add({score_point(runs_.dimension()), shell_spread_}, shell_share);
  }

  /// Small regions get more than their share, and those of unknown size more still.
  EVENLY_LAZY void add_regions(mixture& parts, const std::vector<region>& regions, double share,
                               bool is_last) const {
    std::vector<double> claims;
    double total = 0;
    for (const region& found : regions) {
      const double relative = std::pow(found.tally.sum() / regions[0].tally.sum(), is_last ? 0.75 : 0.5);
      total +=
          claims.emplace_back((std::max)(relative, (found.is_resolved() ? 0.05 : 0.3) / (is_last ? 5 : 1)));
    }
    for (std::size_t k = 0; k < regions.size(); ++k) {
      gaussian broad = regions[k].shape;
      broad.spread = (std::max)(
          broad.spread,
          (std::min)(1.0, broad.spread * (1 + 1 / std::sqrt(static_cast<double>(runs_.dimension())))));
      for (double& spread : broad.axis_spreads) spread = (std::max)(spread * 1.2, 1.0);
      const double own = share * claims[k] / total, narrow = !regions[k].is_resolved() ? 0
                                                             : is_last                 ? 0.8
                                                                                       : 0.5;
      if (narrow > 0) parts.add(regions[k].shape, narrow * own);
      parts.add(broad, (1 - narrow) * own);
    }
  }

  EVENLY_LAZY void sample(mixture& next, std::uint64_t count) {
    next.share_out(count);
    std::vector<score_point> batch;
    next.draw(runs_.seed(), batch);
    const std::size_t first = runs_.run(batch);
    if (runs_.is_cancelled()) return;
    const std::vector<score_point>& points = runs_.points();
    is_wide_.resize(points.size() - next.runs_of_last(wide_parts), false),
        is_wide_.resize(points.size(), true);
    log_densities_.resize(points.size(), -HUGE_VAL);
    weighted_runs all;
    for (std::size_t i = 0; i < points.size(); ++i) {
      double& density = log_densities_[i] = log_sum(log_densities_[i], next.log_density(points[i]));
      for (std::size_t k = 0; k < drawn_.size() && i >= first; ++k)
        density = log_sum(density, drawn_[k].log_density(points[i]));
      // The floor keeps the square of a weight from underflowing.
      all.push_back({i, runs_.margins()[i], std::exp(-(std::min)(density, 300.0))});
    }
    drawn_.push_back(next);
    sort_by_margin(all);
    const weighted_runs failures = runs_below(all, goal_.limit_in(all)), unresolved = unresolved_of(all);
    failures_ = tally_of(failures);
    fit_shell(failures);
    regions_ = region_finder(points, all, failures).find(std::move(regions_), most_regions());
    frontier_.clear();
    if (unresolved.size() > failures.size())
      frontier_ = region_finder(points, all, unresolved).find({}, (most_regions() + 3) / 4);
  }

  /// Failures that lie all around the origin suit no region. It shows in wide runs' carrying the weight.
  EVENLY_LAZY void fit_shell(const weighted_runs& failures) {
    if (failures.empty()) return;
    double squares = 0, wide = 0;
    for (const weighted_run& run : failures) {
      const score_point& z = runs_.points()[run.run];
      squares += run.weight / failures_.sum() * inner_product(z, z) / static_cast<double>(z.size());
      wide += is_wide_[run.run] ? run.weight / failures_.sum() : 0;
    }
    shell_spread_ = std::clamp(std::sqrt(squares), 0.5, 8.0), shell_share_ = wide * wide;
  }

  /// The worst runs, up to the last margin below which the chance is not yet well known. Fitting those too
  /// follows the output down to failures that wide runs seldom meet, as the cross-entropy method does.
  EVENLY_LAZY weighted_runs unresolved_of(const weighted_runs& sorted) const {
    const double enough =
        std::clamp(static_cast<double>(runs_.budget()) / 200, 1.5 * least_telling_runs, 200.0);
    effective_count tally;
    double limit = -HUGE_VAL;
    for (const weighted_run& run : sorted) {
      // A run's own weight is left out, so that a tie counts as a whole.
      if (&run != sorted.data() && run.margin != (&run - 1)->margin && tally.count() < enough)
        limit = run.margin;
      tally.add(run.weight);
    }
    return runs_below(sorted, limit);
  }

  staged_runs& runs_;
  rare_goal goal_;
  std::vector<mixture> drawn_;
  std::vector<double> log_densities_;
  std::vector<region> regions_, frontier_;
  std::vector<bool> is_wide_;
  effective_count failures_;
  double shell_spread_ = 1.5, shell_share_ = 0;
};

}  // namespace evenly::detail
