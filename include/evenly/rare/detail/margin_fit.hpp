#pragma once

// A kernel fit to the margin. Only its sign near the limit matters, yet far runs may have margins thousands
// of times as large. So the fit is to asinh((margin - centre) / width), which is straight near the limit and
// logarithmic far from it. The width, the coordinates and the kernel's shape are chosen one after another, by
// the likelihood of the margins themselves (Snelson, Rasmussen and Ghahramani 2004).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/numerics/ordering.hpp"
#include "evenly/detail/numerics/sums.hpp"
#include "evenly/fit/kernel_fit.hpp"
#include "evenly/fit/kernel_tuning.hpp"
#include "evenly/rare/detail/input_coordinates.hpp"

namespace evenly::detail {

struct known_runs {
  score_points points = {};
  std::vector<double> margins = {};

  std::size_t size() const { return margins.size(); }
  EVENLY_LAZY void add(score_point point, double margin) {
    points.push_back(std::move(point));
    margins.push_back(margin);
  }
};

struct margin_warp {
  double centre = 0;
  double width = 1;
  double shift = 0;
  double unit = 1;

  double warped(double margin) const { return (std::asinh((margin - centre) / width) - shift) / unit; }
  double margin_of(double value) const {
    // Far beyond any run, and short of overflow when it is squared.
    constexpr double furthest = 100;
    return centre + width * std::sinh(std::clamp(value * unit + shift, -furthest, furthest));
  }
  double log_slope(double margin) const { return -std::log(unit * std::hypot(width, margin - centre)); }
};

class margin_fit {
 public:
  /// The margins are finite, and `centre` is near the limit.
  EVENLY_LAZY margin_fit(const input_coordinates& coordinates, const known_runs& runs, double centre)
      : coordinates_(coordinates),
        form_(best_form(chosen(runs, centre), centre)),
        fit_(fitted(chosen(runs, centre))) {}

  /// The time grows as the cube of this. The kernel is tuned on all that it passes through, since a kink that
  /// only the others show would throw it far off.
  static constexpr std::size_t most_runs = 256;

  /// All that follows is in warped margins.
  const margin_warp& warp() const { return form_.warp; }
  double noise() const { return fit_.noise(); }

  /// The share of the variance that it misses at runs that are left out.
  EVENLY_LAZY double unexplained() const {
    const std::vector<double> misses = fit_.leave_one_out_misses();
    return dot(misses.data(), misses.data(), misses.size()) / static_cast<double>(misses.size());
  }

  EVENLY_LAZY std::vector<double> means_at(std::span<const score_point> points) const {
    return by_strips(points, [&](const kernel_points& strip) { return fit_.mean().at(strip); });
  }

  /// Of a new run, noise included.
  EVENLY_LAZY std::vector<double> deviations_at(std::span<const score_point> points) const {
    std::vector<double> all =
        by_strips(points, [&](const kernel_points& strip) { return fit_.variances_at(strip); });
    for (double& value : all) value = std::sqrt(value) + least_deviation;
    return all;
  }

  EVENLY_LAZY columns covariances_at(std::span<const score_point> points) const {
    return fit_.covariances_at(coordinates_.at(points, form_.kind));
  }

 private:
  /// Enough to bring the noise of an exact model down to its least.
  static constexpr int tuning_steps = 30;
  /// Widths are tried from the usual size of a margin down, by this factor each, while they do better.
  static constexpr double width_step = 6;
  static constexpr int most_widths = 4;
  /// At this many times the largest margin, the warp is straight.
  static constexpr double straight_width = 1e4;
  /// Rounding leaves this much, even of a margin that never varies.
  static constexpr double least_deviation = 1e-9;

  struct form {
    coordinate_kind kind;
    kernel_shape shape;
    margin_warp warp;
    tuned_kernel tuned = {};
  };

  /// Of too many runs, those nearest to the limit, and as many again from all over.
  EVENLY_LAZY static known_runs chosen(const known_runs& runs, double centre) {
    if (runs.size() <= most_runs) return runs;
    std::vector<double> keys(runs.size());
    for (std::size_t i = 0; i < keys.size(); ++i) keys[i] = std::abs(runs.margins[i] - centre);
    const std::vector<std::size_t> nearest = order_of(keys);
    for (std::size_t k = 0; k < keys.size(); ++k)
      keys[nearest[k]] = k < most_runs / 2 ? -1 : static_cast<double>(mix(nearest[k] + 1));
    std::vector<std::size_t> order = order_of(keys);
    order.resize(most_runs);
    known_runs result;
    for (const std::size_t run : order) result.add(runs.points[run], runs.margins[run]);
    return result;
  }

  EVENLY_LAZY static std::vector<double> warped(const margin_warp& warp, std::vector<double> margins) {
    for (double& margin : margins) margin = warp.warped(margin);
    return margins;
  }

  EVENLY_LAZY form tuned(const known_runs& runs, coordinate_kind kind, kernel_shape shape, double centre,
                         double width) const {
    form result{kind, shape, {centre, width}};
    running_moments spread;
    for (const double value : warped(result.warp, runs.margins)) spread.add(value);
    result.warp.shift = spread.mean();
    result.warp.unit = spread.standard_deviation() > 0 ? spread.standard_deviation() : 1;
    result.tuned = kernel_tuner(coordinates_.at(runs.points, kind), warped(result.warp, runs.margins), shape)
                       .run(tuning_steps);
    for (const double margin : runs.margins) result.tuned.cost -= result.warp.log_slope(margin);
    return result;
  }

  EVENLY_LAZY form best_form(const known_runs& runs, double centre) const {
    std::vector<double> sizes;
    for (const double margin : runs.margins) {
      if (margin != centre) sizes.push_back(std::abs(margin - centre));
    }
    if (sizes.empty()) sizes = {1};
    std::sort(sizes.data(), sizes.data() + sizes.size());

    form best =
        tuned(runs, coordinate_kind::scores, kernel_shape::matern, centre, straight_width * sizes.back());
    const auto improves = [&](coordinate_kind kind, kernel_shape shape, double width) {
      form other = tuned(runs, kind, shape, centre, width);
      if (!(other.tuned.cost < best.tuned.cost)) return false;
      best = std::move(other);
      return true;
    };
    if (coordinates_.kinds_differ()) improves(coordinate_kind::values, best.shape, best.warp.width);
    // Runs crowd at the limit, so the upper quartile is the usual size.
    double width = sizes[3 * sizes.size() / 4];
    for (int k = 0; k < most_widths && improves(best.kind, best.shape, width); ++k) width /= width_step;
    if (best.kind == coordinate_kind::values && best.warp.width < straight_width * sizes.back())
      improves(coordinate_kind::scores, best.shape, best.warp.width);
    improves(best.kind, kernel_shape::gaussian, best.warp.width);
    return best;
  }

  EVENLY_LAZY kernel_fit fitted(const known_runs& runs) const {
    return {form_.tuned.settings, coordinates_.at(runs.points, form_.kind), warped(form_.warp, runs.margins)};
  }

  EVENLY_LAZY std::vector<double> by_strips(
      std::span<const score_point> points, function_ref<std::vector<double>(const kernel_points&)> of) const {
    // With its covariances to a few hundred runs, this many stay in the second-level cache.
    constexpr std::size_t strip = 64;
    std::vector<double> all;
    all.reserve(points.size());
    for (std::size_t top = 0; top < points.size(); top += strip) {
      const std::vector<double> more =
          of(coordinates_.at(points.subspan(top, next_piece(points.size() - top, strip)), form_.kind));
      all.insert(all.end(), more.begin(), more.end());
    }
    return all;
  }

  const input_coordinates& coordinates_;
  form form_;
  kernel_fit fit_;
};

}  // namespace evenly::detail
