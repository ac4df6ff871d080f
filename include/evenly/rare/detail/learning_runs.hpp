#pragma once

// Where to run the model so that a fit learns most about the event.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/rare/detail/suspects.hpp"

namespace evenly::detail {

/// An even design in the box of scores. A longer one starts with a shorter one. Among many inputs its corners
/// are so far out that they tell little of any event. So there the scores are drawn in towards 0 by a power,
/// which keeps the reach of each.
EVENLY_LAZY score_points box_points(std::size_t count, std::size_t dimension, std::uint64_t seed) {
  std::vector<double> values(count * dimension);
  sobol<>({count, dimension, seed}).fill(0, values);
  score_points points(count, score_point(dimension));
  // The root mean square distance from the origin.
  constexpr double most_radius = 5;
  constexpr double reach = input_coordinates::reach;
  const double power =
      (std::max)((static_cast<double>(dimension) * reach * reach / (most_radius * most_radius) - 1) / 2, 1.0);
  for (std::size_t i = 0; i < values.size(); ++i) {
    const double place = 2 * values[i] - 1;
    points[i / dimension][i % dimension] = std::copysign(reach * std::pow(std::abs(place), power), place);
  }
  return points;
}

/// Adds up to `count` points where the sign is unsure. Each is the one whose run would take away most of the
/// fit's variance at all the others, given those before it (Bect and others 2012, in its simplest form).
EVENLY_LAZY void add_unsure_points(const margin_fit& fit, const suspects& found, std::size_t count,
                                   std::uint64_t seed, score_points& batch) {
  constexpr std::size_t most_candidates = 192;
  // A run must take away this share of the variance, on average, or exploring is the better use of it.
  constexpr double least_gain = 0.003;
  const score_points candidates = found.draw(most_candidates, 0, seed);
  if (candidates.empty()) return;
  columns covariance = fit.covariances_at(candidates);
  std::vector<double> inverse_variances = fit.deviations_at(candidates);
  for (double& value : inverse_variances) value = 1 / (value * value);
  std::vector<double> scaled_column(candidates.size());
  for (std::size_t k = 0; k < count; ++k) {
    std::size_t best = 0;
    double best_gain = 0;
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      if (!(covariance(c, c) > 0)) continue;
      multiply(scaled_column.data(), covariance.col(c), inverse_variances.data(), candidates.size());
      const double gain =
          dot(scaled_column.data(), covariance.col(c), candidates.size()) / (covariance(c, c) + fit.noise());
      // A model that is a pure function would only repeat itself.
      if (!(gain > best_gain) || std::find(batch.begin(), batch.end(), candidates[c]) != batch.end())
        continue;
      best = c;
      best_gain = gain;
    }
    if (best_gain < least_gain * static_cast<double>(candidates.size())) return;
    batch.push_back(candidates[best]);
    const std::vector<double> learned(covariance.col(best), covariance.col(best) + candidates.size());
    for (std::size_t c = 0; c < candidates.size(); ++c)
      add_multiple(covariance.col(c), -learned[c] / (learned[best] + fit.noise()), learned.data(),
                   learned.size());
  }
}

/// Fills the batch up with points that look for a region which the fit does not suspect. A region that
/// matters crosses the sphere of this radius, so they lie on it, where the fit expects no failure, as far as
/// can be from all other runs. Among many inputs such a region is likeliest on an axis, so those points are
/// offered too.
EVENLY_LAZY void add_exploring_points(const suspects& found, const score_points& earlier, double radius,
                                      std::size_t size, std::uint64_t seed, score_points& batch) {
  constexpr std::size_t directions = 256;
  const std::size_t dimension = earlier[0].size();
  score_points candidates;
  gaussian{score_point(dimension)}.draw(directions + size, seed, candidates);
  for (std::size_t j = 0; j < 2 * dimension; ++j)
    candidates.emplace_back(dimension)[j / 2] = j % 2 == 0 ? -1 : 1;
  for (score_point& z : candidates) z = scaled(direction_of(z), radius);
  // One input has only two directions, so there the radius varies.
  for (std::size_t c = 0; dimension == 1 && c < directions + size; ++c)
    candidates[c][0] *= static_cast<double>(c + 1) / static_cast<double>(directions + size);

  std::vector<double> room = found.chances_at(candidates);
  for (double& value : room) value = value < 0.5 ? HUGE_VAL : vanishing_size;
  const auto keep_away_from = [&](const score_point& z) {
    for (std::size_t c = 0; c < room.size(); ++c)
      room[c] = (std::min)(room[c], squared_distance(candidates[c], z));
  };
  for (const score_point& z : earlier) keep_away_from(z);
  for (const score_point& z : batch) keep_away_from(z);
  while (batch.size() < size) {
    batch.push_back(
        candidates[static_cast<std::size_t>(std::max_element(room.begin(), room.end()) - room.begin())]);
    keep_away_from(batch.back());
  }
}

}  // namespace evenly::detail
