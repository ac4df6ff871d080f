#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "evenly/rare/detail/region_fit.hpp"

namespace evenly::detail {

/// Sorts failures into regions, each of which one Gaussian can cover. A failure that none covers starts a
/// region of its own, however little it weighs, since it may be the only sign of one that matters.
class region_finder {
 public:
  /// `all` and `failures` are sorted by margin.
  EVENLY_LAZY region_finder(const std::vector<score_point>& points, const weighted_runs& all,
                            const weighted_runs& failures)
      : points_(points),
        fitter_(points, all),
        failures_(failures),
        log_chance_(std::log(tally_of(failures).sum())) {}

  /// Starts from the regions of an earlier round. The largest chance comes first.
  EVENLY_LAZY std::vector<region> find(std::vector<region> regions, std::size_t most) const {
    if (failures_.empty()) return {};
    refit(regions);
    if (add_uncovered(regions, most + 2)) refit(regions);
    for (std::size_t before = regions.size(); drop_needless(regions, most), regions.size() < before;
         before = regions.size())
      refit(regions);
    return regions;
  }

  /// The region that lies nearest to a point.
  static std::size_t home_of(const std::vector<region>& regions, const score_point& z) {
    std::size_t best = 0;
    for (std::size_t k = 1; k < regions.size(); ++k) {
      if (squared_distance(z, regions[k].shape.centre) < squared_distance(z, regions[best].shape.centre))
        best = k;
    }
    return best;
  }

 private:
  /// It lies well beyond the plane that faces the region, or would not get an outsize weight there.
  bool covers(const region& known, const score_point& z) const {
    const score_point& centre = known.shape.centre;
    const double reach = inner_product(centre, z), size = inner_product(centre, centre);
    return reach >= 0.75 * size || size / 2 - reach <= log_chance_ + 3;
  }

  bool is_covered(const std::vector<region>& regions, const score_point& z,
                  const region* except = nullptr) const {
    for (const region& known : regions) {
      if (&known != except && covers(known, z)) return true;
    }
    return false;
  }

  EVENLY_LAZY void refit(std::vector<region>& regions) const {
    if (regions.empty()) return;
    std::vector<weighted_runs> members(regions.size());
    for (const weighted_run& run : failures_) members[home_of(regions, points_[run.run])].push_back(run);
    regions.clear();
    for (weighted_runs& own : members) {
      if (own.empty()) continue;
      region found = fitter_.located(std::move(own));
      fitter_.shape(found);
      auto place = regions.begin();
      while (place != regions.end() && place->tally.sum() >= found.tally.sum()) ++place;
      regions.insert(place, std::move(found));
    }
  }

  /// The likeliest failure that is left gathers those that lie roughly its way.
  EVENLY_LAZY bool add_uncovered(std::vector<region>& regions, std::size_t most) const {
    const std::size_t before = regions.size();
    const double least_cosine = 1 / std::sqrt(static_cast<double>(points_[0].size()) + 0.1);
    weighted_runs left = failures_;
    while (regions.size() < most) {
      std::erase_if(left, [&](const weighted_run& run) { return is_covered(regions, points_[run.run]); });
      if (left.empty()) break;
      std::size_t likeliest = left[0].run;
      for (const weighted_run& run : left) {
        if (length_of(points_[run.run]) < length_of(points_[likeliest])) likeliest = run.run;
      }
      const score_point way = direction_of(points_[likeliest]);
      weighted_runs members;
      std::erase_if(left, [&](const weighted_run& run) {
        const bool joins = inner_product(way, points_[run.run]) >= least_cosine * length_of(points_[run.run]);
        if (joins) members.push_back(run);
        return joins;
      });
      regions.push_back(fitter_.located(std::move(members)));
    }
    return regions.size() > before;
  }

  /// Drops regions that the others cover, and then the least likely of any that are too many.
  EVENLY_LAZY void drop_needless(std::vector<region>& regions, std::size_t most) const {
    for (std::size_t k = regions.size(); k-- > 0 && regions.size() > 1;) {
      double covered = 0;
      for (const weighted_run& run : tempered(regions[k].members))
        covered += is_covered(regions, points_[run.run], &regions[k]) ? run.weight : 0;
      bool is_needless = covered > 0.8;
      for (std::size_t other = 0; other < k; ++other)
        is_needless =
            is_needless || squared_distance(regions[k].shape.centre, regions[other].shape.centre) < 2;
      if (is_needless) regions.erase(regions.begin() + static_cast<std::ptrdiff_t>(k));
    }
    while (regions.size() > most) regions.pop_back();
  }

  const std::vector<score_point>& points_;
  region_fitter fitter_;
  const weighted_runs& failures_;
  double log_chance_;
};

}  // namespace evenly::detail
