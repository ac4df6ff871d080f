#pragma once

// The Gaussian that suits the failures of one region.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "evenly/rare/detail/proposals.hpp"
#include "evenly/rare/detail/trend.hpp"

namespace evenly::detail {

/// With fewer effective runs than this, weights say little of a region's chance or shape.
inline constexpr double least_telling_runs = 8;

struct region {
  gaussian shape;
  weighted_runs members = {};
  effective_count tally = {};

  bool is_resolved() const { return tally.count() >= least_telling_runs; }
};

/// Takes roots of the weights until no few runs carry them all, and makes them sum to 1.
EVENLY_LAZY weighted_runs tempered(weighted_runs runs) {
  const double wanted = (std::min)(least_telling_runs, static_cast<double>(runs.size()) / 2);
  while (tally_of(runs).count() < wanted) {
    for (weighted_run& run : runs) run.weight = std::pow(run.weight + 1e-300, 0.7);
  }
  const double sum = tally_of(runs).sum();
  for (weighted_run& run : runs) run.weight /= sum;
  return runs;
}

/// Fits regions to their members, and sees every run for the trend.
class region_fitter {
 public:
  region_fitter(const std::vector<score_point>& points, const weighted_runs& all)
      : points_(points), all_(all) {}

  /// The centre alone, with unit spreads.
  EVENLY_LAZY region located(weighted_runs members) const {
    const weighted_runs shares = tempered(members);
    const effective_count tally = tally_of(members);
    score_point mean(dimension());
    for (const weighted_run& run : shares) add_scaled(mean, run.weight, points_[run.run]);
    double scatter = 0;
    for (const weighted_run& run : shares) scatter += run.weight * squared_distance(points_[run.run], mean);
    // In many dimensions a mean is mostly noise. What it has beside the trend is kept only so far as noise
    // cannot explain it (James and Stein 1961).
    const trend found = trend_of(points_, runs_near(mean, shares, tally.count()));
    const score_point on_trend = scaled(found.direction, inner_product(mean, found.direction));
    const double noise = (std::max)(scatter, static_cast<double>(dimension())) / tally_of(shares).count();
    const bool is_led = tally.count() < least_telling_runs && found.unexplained < 0.1;
    const double kept =
        is_led ? 0 : (std::max)(0.0, 1 - 1.5 * noise / (squared_distance(mean, on_trend) + 1e-100));
    score_point centre = scaled(on_trend, 1 - kept);
    add_scaled(centre, kept, mean);
    return {{centre, 1, {direction_of(centre)}, {1}}, std::move(members), tally};
  }

  /// Adds a spread along the centre, up to three more axes whose spread stands out, and one for the rest.
  EVENLY_LAZY void shape(region& found) const {
    gaussian& fit = found.shape;
    fit.spread = 1, fit.axes.resize(1), fit.axis_spreads = {1};
    if (!found.is_resolved()) return;
    // Each member's offset from the centre, times the root of its share. Axes are taken out as they are
    // found.
    columns offsets(found.members.size(), dimension());
    for (std::size_t i = 0; i < offsets.rows(); ++i) {
      const double factor = std::sqrt(found.members[i].weight / found.tally.sum());
      for (std::size_t j = 0; j < dimension(); ++j)
        offsets(i, j) = factor * (points_[found.members[i].run][j] - fit.centre[j]);
    }
    const double count = found.tally.count();
    const auto spread_of = [](double variance, double runs, double least) {
      return std::clamp(std::sqrt((variance * runs + 1) / (runs + 1)), least, 4.0);
    };
    fit.axis_spreads[0] = spread_of(1.5 * take_out(offsets, fit.axes[0]), count, 0.1);
    while (fit.axes.size() < dimension()) {
      const auto free = static_cast<double>(dimension() - fit.axes.size());
      const double rest = dot(offsets.col(0), offsets.col(0), offsets.values().size()) / free;
      fit.spread = spread_of(rest * (1 + 0.3 / std::sqrt(free)), count * free, 0.4);
      if (fit.axes.size() > 3 || free < 2) return;
      columns without = offsets;
      const score_point axis = odd_axis(offsets, fit.axes, rest);
      const double variance = take_out(without, axis);
      // Marchenko and Pastur's bound on what noise alone does to a spread.
      if (!(std::abs(std::sqrt(variance / rest) - 1) > 0.05 + 1.2 * std::sqrt(free / count))) return;
      offsets = without;
      fit.axes.push_back(axis), fit.axis_spreads.push_back(spread_of(1.3 * variance, count, 0.1));
    }
  }

 private:
  std::size_t dimension() const { return points_[0].size(); }

  /// The runs nearest to a point, safe or not, and the members that weigh most, sorted by margin.
  EVENLY_LAZY weighted_runs runs_near(const score_point& centre, const weighted_runs& members,
                                      double effective) const {
    const std::size_t wanted =
        std::clamp(static_cast<std::size_t>(3 * effective), 3 * dimension() + 10, 12 * dimension() + 100);
    std::vector<double> distances(points_.size());
    for (const weighted_run& run : all_) distances[run.run] = squared_distance(points_[run.run], centre);
    for (const weighted_run& run : members) {
      if (run.weight > 0.02) distances[run.run] = 0;
    }
    std::vector<double> order = distances;
    const auto last = order.begin() + static_cast<std::ptrdiff_t>((std::min)(wanted, order.size()) - 1);
    std::nth_element(order.begin(), last, order.end());
    weighted_runs nearest;
    for (const weighted_run& run : all_) {
      if (distances[run.run] <= *last) nearest.push_back(run);
    }
    return nearest;
  }

  EVENLY_LAZY static std::vector<double> along(const columns& offsets, const score_point& axis) {
    std::vector<double> result(offsets.rows());
    for (std::size_t j = 0; j < axis.size(); ++j)
      add_multiple(result.data(), axis[j], offsets.col(j), result.size());
    return result;
  }

  /// Returns the variance along the axis.
  EVENLY_LAZY static double take_out(columns& offsets, const score_point& axis) {
    const std::vector<double> parts = along(offsets, axis);
    for (std::size_t j = 0; j < axis.size(); ++j)
      add_multiple(offsets.col(j), -axis[j], parts.data(), parts.size());
    return inner_product(parts, parts);
  }

  /// By power iteration, the new axis whose variance is furthest from `rest`.
  EVENLY_LAZY score_point odd_axis(const columns& offsets, const std::vector<score_point>& known,
                                   double rest) const {
    score_point axis(dimension());
    random_sequence start(known.size());
    for (double& x : axis) x = start.uniform() - 0.5;
    for (int round = 0; round < 12; ++round) {
      const std::vector<double> parts = along(offsets, axis);
      for (std::size_t j = 0; j < axis.size(); ++j)
        axis[j] = dot(offsets.col(j), parts.data(), parts.size()) - 1.001 * rest * axis[j];
      for (const score_point& other : known) add_scaled(axis, -inner_product(axis, other), other);
      axis = direction_of(axis);
    }
    return axis;
  }

  const std::vector<score_point>& points_;
  const weighted_runs& all_;
};

}  // namespace evenly::detail
