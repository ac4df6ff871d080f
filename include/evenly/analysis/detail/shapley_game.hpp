#pragma once

// Shapley effects (Owen 2014): what an input adds to the variance that is explained, averaged over all orders
// in which the inputs could be given.
//
// The variance that a set of inputs explains is a sum over pairs of the fit's terms, and is exact. A term in
// independent inputs pairs only with itself, and is shared equally among them. Terms in correlated inputs
// pair with all of the same degrees (`gaussian_group`). For those the orders are drawn at random, each with
// its reverse (Song, Nelson and Staum 2016), so the time grows with a power of the number of inputs.
//
// A player is an input, or a whole group whose dependence is no Gaussian copula. It has its first input's
// number.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/gaussian_group.hpp"
#include "evenly/analysis/detail/variance_terms.hpp"
#include "evenly/detail/hash.hpp"

namespace evenly::detail {

class shapley_game {
 public:
  /// In variances, with one for each fold.
  struct winnings {
    std::vector<double> shapley;
    /// What is lost if all other inputs are given, and this is not.
    std::vector<double> own;
    /// Of the Shapley effect, from the drawing of the orders.
    running_moments by_order = {};
  };

  EVENLY_LAZY explicit shapley_game(const variance_terms& shares) : shares_(shares) {
    const std::size_t inputs = shares.whole->design().names.size();
    const std::vector<double> zeros(shares.by_fold.size());
    winnings_.assign(inputs, {zeros, zeros});
    pairs_of_.resize(inputs);
    find_players();
    pair_terms();
    if (pairs_.empty()) return;
    play_orders();
    leave_each_out();
  }

  std::size_t player_of(std::size_t input) const { return player_of_[input]; }
  std::size_t inputs_with(std::size_t input) const {
    return static_cast<std::size_t>(std::count(player_of_.begin(), player_of_.end(), player_of_[input]));
  }
  const winnings& of(std::size_t input) const { return winnings_[player_of(input)]; }

 private:
  static constexpr std::size_t no_group = SIZE_MAX;
  /// Pairs of terms take time, so a term with less of the variance than this is taken to pair only with
  /// itself. That moves a share by about its root.
  static constexpr double least_paired_share = 1e-7;
  /// Orders are drawn until about this many pairs have been worked out, which takes a second, or the most.
  static constexpr std::size_t work = 30'000'000;
  static constexpr std::size_t least_orders = 32;
  static constexpr std::size_t most_orders = 4096;

  /// A term's factors in one group, by member.
  struct piece {
    std::size_t group;
    product_term factors;
  };
  struct split_term {
    std::size_t row;
    std::vector<piece> pieces = {};
    /// Those of its other factors.
    std::vector<std::size_t> players = {};
  };
  struct term_pair {
    const split_term* first;
    const split_term* second;
    /// Over the folds. A pair of two different terms counts twice.
    double mean_weight = 0;
  };

  /// The group's number, and the input's place in it.
  std::size_t group_of(std::size_t input) const { return places_[input].first; }
  std::size_t member_of(std::size_t input) const { return places_[input].second; }

  EVENLY_LAZY void find_players() {
    const fit_space& space = shares_.whole->space();
    player_of_ = space.blocks();
    places_.assign(player_of_.size(), {no_group, 0});
    for (std::size_t block = 0; block < player_of_.size() && space.has_exact_means(); ++block) {
      const input_data& inputs = internals::data_of(*shares_.whole->design().source->inputs);
      std::vector<std::size_t> members;
      bool has_rule = false;
      for (std::size_t j = block; j < player_of_.size(); ++j) {
        if (space.blocks()[j] != block) continue;
        members.push_back(j);
        has_rule = has_rule || inputs.rule_of(j) != nullptr;
      }
      if (members.size() < 2 || has_rule) continue;
      for (std::size_t k = 0; k < members.size(); ++k) {
        player_of_[members[k]] = members[k];
        places_[members[k]] = {groups_.size(), k};
      }
      groups_.emplace_back(members, inputs.copula);
      members_.push_back(std::move(members));
    }
  }

  /// Returns a number that is the same for terms that can pair.
  EVENLY_LAZY std::uint64_t split(split_term& result) const {
    product_term others;
    for (const factor& part : (*shares_.terms)[result.row]) {
      const std::size_t group = group_of(part.input);
      if (group == no_group) {
        others.push_back(part);
        const std::size_t player = player_of(part.input);
        if (std::count(result.players.begin(), result.players.end(), player) == 0)
          result.players.push_back(player);
        continue;
      }
      auto place = std::find_if(result.pieces.begin(), result.pieces.end(),
                                [&](const piece& own) { return own.group >= group; });
      if (place == result.pieces.end() || place->group != group)
        place = result.pieces.insert(place, {group, {}});
      place->factors.push_back({static_cast<std::uint32_t>(member_of(part.input)), part.function});
    }
    std::uint64_t key = key_of(others);
    for (const piece& own : result.pieces)
      key = derive(derive(key, own.group + player_of_.size()), degree_of(own.factors));
    return key;
  }

  double weight_of(const term_pair& pair, std::size_t fold) const {
    return (pair.first == pair.second ? 1 : 2) * shares_.variance_of(fold, pair.first->row, pair.second->row);
  }

  double mean_weight_of(const term_pair& pair) const {
    double sum = 0;
    for (std::size_t fold = 0; fold < shares_.by_fold.size(); ++fold) sum += weight_of(pair, fold);
    return sum / static_cast<double>(shares_.by_fold.size());
  }

  EVENLY_LAZY void add_pair(const split_term& first, const split_term& second) {
    term_pair pair{&first, &second};
    pair.mean_weight = mean_weight_of(pair);
    // They are in no fold together.
    if (pair.mean_weight == 0) return;
    for (const std::size_t player : first.players) pairs_of_[player].push_back(pairs_.size());
    for (const piece& own : first.pieces) {
      for (const std::size_t player : members_[own.group]) pairs_of_[player].push_back(pairs_.size());
    }
    pairs_.push_back(pair);
  }

  EVENLY_LAZY void pair_terms() {
    // Pairs point into this, so it must not grow.
    terms_.reserve(shares_.terms->size());
    std::map<std::uint64_t, std::vector<std::size_t>> alike;
    const double least_paired = least_paired_share * shares_.explained(0);
    for (std::size_t row = 0; row < shares_.terms->size(); ++row) {
      split_term& term = terms_.emplace_back(split_term{row});
      const std::uint64_t key = split(term);
      if (term.pieces.empty()) {
        share_equally(term);
        continue;
      }
      add_pair(term, term);
      if (mean_weight_of({&term, &term}) < least_paired) continue;
      for (const std::size_t other : alike[key]) add_pair(term, terms_[other]);
      alike[key].push_back(row);
    }
  }

  EVENLY_LAZY void share_equally(const split_term& term) {
    for (std::size_t fold = 0; fold < shares_.by_fold.size(); ++fold) {
      const double variance = shares_.variance_of(fold, term.row, term.row);
      for (const std::size_t player : term.players) {
        winnings_[player].shapley[fold] += variance / static_cast<double>(term.players.size());
        winnings_[player].own[fold] += variance;
      }
    }
  }

  EVENLY_LAZY void forget_all() {
    is_given_.assign(player_of_.size(), 0);
    for (gaussian_group& group : groups_) group.forget_all();
  }

  EVENLY_LAZY void give(std::size_t player) {
    is_given_[player] = 1;
    if (group_of(player) != no_group) groups_[group_of(player)].give(member_of(player));
  }

  /// The covariance of the two terms' means, given the players so far.
  EVENLY_LAZY double value_of(const term_pair& pair) {
    for (const std::size_t player : pair.first->players) {
      if (is_given_[player] == 0) return 0;
    }
    double value = 1;
    for (std::size_t k = 0; k < pair.first->pieces.size(); ++k) {
      const piece& own = pair.first->pieces[k];
      value *= groups_[own.group].covariance_of_means(own.factors, pair.second->pieces[k].factors);
    }
    return value;
  }

  EVENLY_LAZY void play_orders() {
    std::vector<std::size_t> order;
    std::size_t work_of_order = 0;
    column_list gains(pairs_of_.size());
    for (std::size_t player = 0; player < pairs_of_.size(); ++player) {
      if (!pairs_of_[player].empty()) order.push_back(player);
      work_of_order += 2 * pairs_of_[player].size();
      gains[player].resize(pairs_of_[player].size());
    }
    const std::size_t orders = std::clamp(work / work_of_order, least_orders, most_orders);
    random_sequence random(0);
    for (std::size_t k = 0; k < orders; ++k) {
      std::vector<double> totals(pairs_of_.size());
      random.shuffle(std::span(order));
      play(order, gains, totals);
      std::reverse(order.begin(), order.end());
      play(order, gains, totals);
      for (const std::size_t player : order) winnings_[player].by_order.add(totals[player] / 2);
    }
    for (const std::size_t player : order) {
      scale(gains[player].data(), 0.5 / static_cast<double>(orders), gains[player].size());
      add_weighted(player, gains[player], winnings_[player].shapley);
    }
  }

  /// Adds what each player brings to each of its pairs, and to the variance in all.
  EVENLY_LAZY void play(const std::vector<std::size_t>& order, column_list& gains,
                        std::vector<double>& totals) {
    forget_all();
    std::vector<double> values(pairs_.size());
    for (const std::size_t player : order) {
      give(player);
      for (std::size_t k = 0; k < pairs_of_[player].size(); ++k) {
        const std::size_t pair = pairs_of_[player][k];
        const double before = std::exchange(values[pair], value_of(pairs_[pair]));
        gains[player][k] += values[pair] - before;
        totals[player] += pairs_[pair].mean_weight * (values[pair] - before);
      }
    }
  }

  EVENLY_LAZY void add_weighted(std::size_t player, const std::vector<double>& by_pair,
                                std::vector<double>& by_fold) const {
    for (std::size_t fold = 0; fold < by_fold.size(); ++fold) {
      for (std::size_t k = 0; k < by_pair.size(); ++k)
        by_fold[fold] += by_pair[k] * weight_of(pairs_[pairs_of_[player][k]], fold);
    }
  }

  EVENLY_LAZY void leave_each_out() {
    for (std::size_t player = 0; player < pairs_of_.size(); ++player) {
      if (pairs_of_[player].empty()) continue;
      forget_all();
      for (std::size_t other = 0; other < pairs_of_.size(); ++other) {
        if (other != player) give(other);
      }
      std::vector<double> losses;
      losses.reserve(pairs_of_[player].size());
      for (const std::size_t pair : pairs_of_[player])
        losses.push_back((pairs_[pair].first == pairs_[pair].second ? 1 : 0) - value_of(pairs_[pair]));
      add_weighted(player, losses, winnings_[player].own);
    }
  }

  const variance_terms& shares_;
  std::vector<std::size_t> player_of_;
  std::vector<std::pair<std::size_t, std::size_t>> places_;
  std::vector<gaussian_group> groups_;
  std::vector<std::vector<std::size_t>> members_;
  std::vector<split_term> terms_;
  std::vector<term_pair> pairs_;
  /// For each player, the pairs whose value it can change.
  std::vector<std::vector<std::size_t>> pairs_of_;
  std::vector<char> is_given_;
  std::vector<winnings> winnings_;
};

}  // namespace evenly::detail
