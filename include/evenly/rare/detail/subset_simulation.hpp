#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/rare/detail/final_sample.hpp"
#include "evenly/rare/detail/staged_runs.hpp"

namespace evenly::detail {

/// Au and Beck's method (2001): the worst fifth of a population start Markov chains that stay as bad, and so
/// on down to failure. It needs no weights to be even, so it works in any number of dimensions.
///
/// Runs that descend from different first runs are nearly independent, so those families give an error bar
/// that allows for all dependence within chains and between levels (Chan and Lai 2013).
class subset_simulation {
 public:
  subset_simulation(staged_runs& runs, const rare_goal& goal) : runs_(runs), goal_(goal) {}

  /// Leaves `reserve` runs. The population is sized by a rough chance, and what that leaves goes to a second.
  EVENLY_LAZY final_sample run(double rough_chance, std::uint64_t reserve) {
    reserve_ = reserve;
    double levels = 1.5 + std::log(std::clamp(rough_chance, 1e-12, 0.1)) / std::log(1.0 / chain_length);
    for (std::size_t least = 0; !runs_.is_cancelled();) {
      const auto before = static_cast<double>(left());
      const auto size = static_cast<std::size_t>(before / (1 + levels * (1 - 1.0 / chain_length))) /
                        chain_length * chain_length;
      if (size <= least) break;
      descend(size);
      levels = (before - static_cast<double>(left())) / static_cast<double>(size), least = size / 2;
    }
    for (weighted_run& run : sample_.sorted) run.weight /= static_cast<double>(sample_.groups);
    sort_by_margin(sample_.sorted);
    return sample_;
  }

 private:
  static constexpr std::size_t chain_length = 5;

  std::uint64_t left() const { return runs_.left() - reserve_; }

  EVENLY_LAZY score_point noise(random_sequence& random) const {
    score_point z(runs_.dimension());
    for (double& u : z) u = random.uniform();
    normal_quantiles(z, 0, 1);
    return z;
  }

  /// One pass. Each level leaves behind the runs that it does not carry on from, with the chance they stand
  /// for.
  EVENLY_LAZY void descend(std::size_t size) {
    random_sequence random(runs_.seed());
    std::vector<score_point> batch;
    for (std::size_t i = 0; i < size; ++i) batch.push_back(noise(random));
    weighted_runs level, finished;
    for (std::size_t i = 0, first = runs_.run(batch); i < size; ++i)
      level.push_back({first + i, runs_.margins()[first + i], 1, sample_.groups + i});
    while (!runs_.is_cancelled()) {
      sort_by_margin(level);
      const double limit = level[size / chain_length].margin;
      const weighted_runs seeds = runs_below(level, limit);
      const double chance = tally_of(seeds).sum() / static_cast<double>(size);
      if (seeds.empty() || left() < size - seeds.size() ||
          (goal_.is_level() ? chance < goal_.chance : limit < goal_.limit)) {
        sample_.sorted.insert(sample_.sorted.end(), finished.begin(), finished.end());
        sample_.sorted.insert(sample_.sorted.end(), level.begin(), level.end());
        sample_.groups += size, sample_.ordinary_runs += size;
        return;
      }
      finished.insert(finished.end(), level.begin() + static_cast<std::ptrdiff_t>(seeds.size()), level.end());
      level = grown(seeds, limit, size, random);
      for (weighted_run& run : level) run.weight = chance;
    }
  }

  /// Each step keeps the standard normal as it is, and its length is steered so that about 40% are taken
  /// (Papaioannou, Betz, Zwirglmaier and Straub 2015).
  EVENLY_LAZY weighted_runs grown(weighted_runs chains, double limit, std::size_t size,
                                  random_sequence& random) {
    random.shuffle(std::span(chains));
    weighted_runs level = chains;
    while (level.size() < size && !runs_.is_cancelled()) {
      std::vector<score_point> batch;
      for (std::size_t k = 0; k < (std::min)(chains.size(), size - level.size()); ++k)
        add_scaled(batch.emplace_back(scaled(noise(random), stride_)), std::sqrt(1 - stride_ * stride_),
                   runs_.points()[chains[k].run]);
      double taken = 0;
      for (std::size_t k = 0, first = runs_.run(batch); k < batch.size(); ++k) {
        if (const double margin = runs_.margins()[first + k]; margin < limit)
          chains[k].run = first + k, chains[k].margin = margin, ++taken;
        level.push_back(chains[k]);
      }
      stride_ = (std::min)(1.0, stride_ * std::exp((taken / static_cast<double>(batch.size()) - 0.4) / 2));
    }
    return level;
  }

  staged_runs& runs_;
  rare_goal goal_;
  final_sample sample_{.has_chains = true};
  std::uint64_t reserve_ = 0;
  double stride_ = 0.7;
};

}  // namespace evenly::detail
