#pragma once

// A weighted sample of the places where the model may fail, for all that a fit knows.
//
// The fit gives each point z a mean m and a deviation s, and so a chance p(z) = Φ(−m / s) of being below the
// limit. With one more normal score e, the event m + s e < 0 has just that chance at z. So the usual search
// for a rare event, run on the fit, draws its failures from the inputs' density times p(z). That is the
// density of Dubourg, Sudret and Deheeger (2013). The deviation is widened first, as fits are too sure.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>
#include <vector>

#include "evenly/rare/detail/margin_fit.hpp"
#include "evenly/rare/detail/rare_sampling.hpp"

namespace evenly::detail {

class suspects {
 public:
  /// A fit's errors have longer tails than it expects, most of all at kinks.
  static constexpr double widening = 1.7;

  /// `limit` is a warped margin, and `tries` the calls of the fit.
  EVENLY_LAZY suspects(const margin_fit& fit, std::size_t dimension, double limit, std::uint64_t tries,
                       std::uint64_t seed)
      : fit_(fit), limit_(limit) {
    const auto margins_at = [&](const score_points& batch) {
      std::vector<double> margins = fit.means_at(batch);
      const std::vector<double> deviations = fit.deviations_at(batch);
      for (std::size_t i = 0; i < batch.size(); ++i) margins[i] += widening * deviations[i] * batch[i].back();
      return margins;
    };
    search_runs asked(dimension + 1, tries, seed, margins_at);
    rare_sampling sampling(asked, {.limit = limit});
    sampling.run();
    for (const weighted_run& run : runs_below(sampling.sample().sorted, limit)) {
      points_.push_back(asked.points()[run.run]);
      points_.back().pop_back();
      weights_.push_back(run.weight);
    }
    const std::vector<double> chances = chances_at(points_);
    for (std::size_t i = 0; i < chances.size(); ++i) {
      unsure_.push_back(weights_[i] * (chances[i] > 0.5 ? 1 / chances[i] - 1 : 1));
      chance_ += weights_[i];
      unsure_chance_ += unsure_.back();
    }
  }

  bool empty() const { return !(chance_ > 0); }
  double chance() const { return chance_; }
  /// The chance of the points whose sign the fit expects to have wrong: the mean of min(p, 1 − p).
  double unsure_chance() const { return unsure_chance_; }

  /// p(z).
  EVENLY_LAZY std::vector<double> chances_at(const score_points& points) const {
    std::vector<double> chances = fit_.means_at(points);
    const std::vector<double> deviations = fit_.deviations_at(points);
    for (std::size_t i = 0; i < chances.size(); ++i)
      chances[i] = normal_below((limit_ - chances[i]) / (widening * deviations[i]));
    return chances;
  }

  /// Points from the inputs' density times min(p, 1 − p) + `floor` x p. A longer draw starts with a shorter
  /// one, and each is spread evenly from the likeliest failure to the least likely.
  EVENLY_LAZY score_points draw(std::size_t count, double floor, std::uint64_t seed) const {
    std::vector<double> reached(points_.size());
    double sum = 0;
    for (std::size_t i = 0; i < reached.size(); ++i) {
      sum += unsure_[i] + floor * weights_[i];
      reached[i] = sum;
    }
    score_points drawn;
    if (!(sum > 0)) return drawn;
    double place = random_sequence(seed).uniform();
    for (std::size_t k = 0; k < count; ++k) {
      place = std::fmod(place + std::numbers::phi, 1.0);
      const auto found = std::lower_bound(reached.begin(), reached.end() - 1, place * sum);
      drawn.push_back(points_[static_cast<std::size_t>(found - reached.begin())]);
    }
    return drawn;
  }

 private:
  const margin_fit& fit_;
  double limit_;
  score_points points_;
  std::vector<double> weights_;
  /// Each weight times min(p, 1 − p) / p.
  std::vector<double> unsure_;
  double chance_ = 0;
  double unsure_chance_ = 0;
};

}  // namespace evenly::detail
