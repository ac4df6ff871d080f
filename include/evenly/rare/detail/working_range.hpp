#pragma once

// Where the model gives no result. A fit cannot follow that, as there is no margin to fit. But the usual
// cause is one input out of its range, such as a thickness below 0, and then that input's score is further
// out than in any run that worked. Such an edge is found by bisection along the input's axis.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "evenly/rare/detail/search_runs.hpp"

namespace evenly::detail {

class working_range {
 public:
  EVENLY_LAZY working_range(const input_data& inputs, const score_points& working, score_points broken)
      : inputs_(inputs), unexplained_(std::move(broken)) {
    std::vector<edge> possible;
    for (std::size_t j = 0; j < inputs.names.size() && !unexplained_.empty(); ++j) {
      for (const double side : {-1.0, 1.0}) {
        edge& own = possible.emplace_back(edge{j, side});
        for (const score_point& z : working)
          own.last_working = (std::max)(own.last_working, score_of(own, z));
      }
    }
    while (!unexplained_.empty() && take_best_of(possible)) {
    }
  }

  /// The runs with no result that no edge accounts for.
  const score_points& unexplained() const { return unexplained_; }

  EVENLY_LAZY bool contains(const score_point& z) const {
    return std::all_of(edges_.begin(), edges_.end(),
                       [&](const edge& own) { return score_of(own, z) < own.middle(); });
  }

  /// The chance that lies between the last runs that worked and the middle of their edges.
  double unsure_chance() const {
    double sum = 0;
    for (const edge& own : edges_) sum += normal_below(-own.last_working) - normal_below(-own.middle());
    return sum;
  }

  /// The middle of each edge that leaves more than this chance unsure, while that is much of the edge's own.
  EVENLY_LAZY score_points probes(double least_chance) const {
    // An edge that matters puts the answer in doubt however well it is known.
    constexpr double enough_share = 0.1;
    score_points points;
    for (const edge& own : edges_) {
      const double beyond = normal_below(-own.first_broken);
      if (normal_below(-own.last_working) - beyond < (std::max)(least_chance, enough_share * beyond))
        continue;
      // The likeliest point at which this input has that score.
      score_point& z = points.emplace_back(inputs_.names.size());
      z[own.input] = 1;
      for (const copula_term& term : inputs_.copula) {
        if (term.input == own.input) z[term.source] = term.factor;
      }
      z = scaled(z, own.side * own.middle());
    }
    return points;
  }

 private:
  /// Scores are counted outwards, on its side.
  struct edge {
    std::size_t input;
    double side;
    double last_working = -HUGE_VAL;
    double first_broken = HUGE_VAL;

    double middle() const { return (last_working + first_broken) / 2; }
  };

  EVENLY_LAZY double score_of(const edge& own, const score_point& z) const {
    return own.side * own_scores(inputs_, z)[own.input];
  }

  /// Takes the edge that accounts for most of the runs that are left, if there is any.
  EVENLY_LAZY bool take_best_of(const std::vector<edge>& possible) {
    edge best = possible[0];
    std::size_t most = 0;
    for (edge own : possible) {
      std::size_t count = 0;
      for (const score_point& z : unexplained_) {
        if (!(score_of(own, z) > own.last_working)) continue;
        own.first_broken = (std::min)(own.first_broken, score_of(own, z));
        ++count;
      }
      const bool is_better = count > most || (count == most && own.last_working < best.last_working);
      if (!is_better) continue;
      best = own;
      most = count;
    }
    if (most == 0) return false;
    edges_.push_back(best);
    std::erase_if(unexplained_, [&](const score_point& z) { return score_of(best, z) > best.last_working; });
    return true;
  }

  const input_data& inputs_;
  std::vector<edge> edges_;
  score_points unexplained_;
};

}  // namespace evenly::detail
