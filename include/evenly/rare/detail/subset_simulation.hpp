#pragma once

// Subset simulation (Au and Beck 2001): the worst fifth of a population start Markov chains that stay as bad,
// and so on down to failure. It needs no weights to be even, so it works in any number of dimensions.
//
// Runs that descend from different first runs are nearly independent, so those families give an error bar
// that allows for all dependence within chains and between levels (Chan and Lai 2013).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/rare/detail/final_sample.hpp"
#include "evenly/rare/detail/search_runs.hpp"

namespace evenly::detail {

class subset_simulation {
 public:
  subset_simulation(search_runs& runs, const rare_goal& goal) : runs_(runs), goal_(goal) {}

  /// Leaves `reserve` runs. The population is sized by a rough chance, and what that leaves goes to a second.
  EVENLY_LAZY void run(double rough_chance, std::uint64_t reserve) {
    reserve_ = reserve;
    const double chance = std::clamp(rough_chance, least_planned_chance, most_planned_chance);
    double levels = spare_levels + std::log(chance) / std::log(kept_share);
    std::size_t too_small = 0;
    while (!runs_.is_cancelled()) {
      const std::uint64_t before = left();
      const std::size_t size = population_for(levels);
      if (size <= too_small) break;
      descend(size);
      // A further pass is sized by what this one took for each member. All families count alike, so a much
      // smaller population, whose families are noisier, is not worth adding.
      levels = (static_cast<double>(before) - static_cast<double>(left())) / static_cast<double>(size);
      too_small = size / 2;
      if (pass_size_ == 0) pass_size_ = size;
      dearest_pass_ = (std::max)(dearest_pass_, before - left());
    }
  }

  /// Spends a budget that was raised on passes like the first, while there is room for one with a level more.
  EVENLY_LAZY void add_passes() {
    while (pass_size_ > 0 && !runs_.is_cancelled() && left() >= dearest_pass_ + pass_size_)
      descend(pass_size_);
  }

  EVENLY_LAZY final_sample sample() const {
    final_sample result = sample_;
    for (weighted_run& run : result.sorted) run.weight /= static_cast<double>(result.groups);
    sort_by_margin(result.sorted);
    return result;
  }

 private:
  /// Each level keeps one run in this many, and grows a chain of this length from it. Longer chains need
  /// fewer levels, but leave fewer families alive.
  static constexpr std::size_t chain_length = 5;
  static constexpr double kept_share = 1.0 / chain_length;

  /// The rough chance may be too high. Planning for more levels shrinks the population, but a pass that runs
  /// out of budget stops short of the failures.
  static constexpr double spare_levels = 1.5;
  /// The range of chances that the method is tested on. The rough chance is 0 if the search met no failure.
  static constexpr double least_planned_chance = 1e-12;
  static constexpr double most_planned_chance = 0.1;

  /// Long steps are seldom taken, and short ones go nowhere. The stride is steered so that about this share
  /// is taken (Papaioannou, Betz, Zwirglmaier and Straub 2015).
  static constexpr double wanted_acceptance = 0.4;
  /// The log of the stride moves by this times the miss. More would adapt sooner, and follow noise.
  static constexpr double steering_gain = 0.5;
  /// A step then has about as much of the old point as of fresh noise. At 1 it is all noise.
  static constexpr double first_stride = 0.7;

  std::uint64_t left() const { return runs_.left() - (std::min)(reserve_, runs_.left()); }

  /// The most whole chains that the runs left can take through so many levels. The first population costs a
  /// run for each member, and each level as many, less the seeds that it keeps.
  std::size_t population_for(double levels) const {
    const double runs_per_member = 1 + levels * (1 - kept_share);
    const auto affordable = static_cast<std::size_t>(static_cast<double>(left()) / runs_per_member);
    return affordable / chain_length * chain_length;
  }

  EVENLY_LAZY score_point noise(random_sequence& random) const {
    score_point z(runs_.dimension());
    for (double& u : z) u = random.uniform();
    normal_quantiles(z, 0, 1);
    return z;
  }

  /// Runs from the inputs' own distribution, each of which founds a family.
  EVENLY_LAZY weighted_runs first_level(std::size_t size, random_sequence& random) {
    std::vector<score_point> batch;
    batch.reserve(size);
    for (std::size_t i = 0; i < size; ++i) batch.push_back(noise(random));
    const std::size_t first = runs_.run(batch);
    weighted_runs level;
    level.reserve(size);
    for (std::size_t i = 0; i < size; ++i) {
      level.push_back(
          {.run = first + i, .margin = runs_.margins()[first + i], .weight = 1, .group = sample_.groups + i});
    }
    return level;
  }

  /// One pass. Each level leaves behind the runs that it does not carry on from, with the chance they stand
  /// for.
  EVENLY_LAZY void descend(std::size_t size) {
    random_sequence random(runs_.seed());
    weighted_runs level = first_level(size, random);
    weighted_runs finished;
    while (!runs_.is_cancelled()) {
      sort_by_margin(level);
      const double limit = level[size / chain_length].margin;
      const weighted_runs seeds = runs_below(level, limit);
      const double chance = tally_of(seeds).sum() / static_cast<double>(size);
      const bool has_arrived = goal_.is_level() ? chance < goal_.chance : limit < goal_.limit;
      const bool is_stuck = seeds.empty() || left() < size - seeds.size();
      if (has_arrived || is_stuck) {
        sample_.sorted.insert(sample_.sorted.end(), finished.begin(), finished.end());
        sample_.sorted.insert(sample_.sorted.end(), level.begin(), level.end());
        sample_.groups += size;
        sample_.ordinary_runs += size;
        return;
      }
      finished.insert(finished.end(), level.begin() + static_cast<std::ptrdiff_t>(seeds.size()), level.end());
      level = grown(seeds, limit, size, random);
      for (weighted_run& run : level) run.weight = chance;
    }
  }

  /// A step from `from` that keeps the standard normal distribution as it is.
  EVENLY_LAZY score_point proposed_step(const score_point& from, random_sequence& random) const {
    score_point to = scaled(noise(random), stride_);
    add_scaled(to, std::sqrt(1 - stride_ * stride_), from);
    return to;
  }

  /// The next level: the seeds, and the states of a chain from each. A chain takes a step only if its margin
  /// stays below `limit`, and otherwise repeats its state.
  EVENLY_LAZY weighted_runs grown(weighted_runs chains, double limit, std::size_t size,
                                  random_sequence& random) {
    random.shuffle(std::span(chains));
    weighted_runs level = chains;
    while (level.size() < size && !runs_.is_cancelled()) {
      const std::size_t steps = (std::min)(chains.size(), size - level.size());
      std::vector<score_point> batch;
      batch.reserve(steps);
      for (std::size_t k = 0; k < steps; ++k)
        batch.push_back(proposed_step(runs_.points()[chains[k].run], random));
      const std::size_t first = runs_.run(batch);
      std::size_t taken = 0;
      for (std::size_t k = 0; k < steps; ++k) {
        const double margin = runs_.margins()[first + k];
        if (margin < limit) {
          chains[k].run = first + k;
          chains[k].margin = margin;
          ++taken;
        }
        level.push_back(chains[k]);
      }
      const double acceptance = static_cast<double>(taken) / static_cast<double>(steps);
      stride_ = (std::min)(1.0, stride_ * std::exp(steering_gain * (acceptance - wanted_acceptance)));
    }
    return level;
  }

  search_runs& runs_;
  rare_goal goal_;
  final_sample sample_{.has_chains = true};
  std::uint64_t reserve_ = 0;
  std::size_t pass_size_ = 0;
  std::uint64_t dearest_pass_ = 0;
  double stride_ = first_stride;
};

}  // namespace evenly::detail
