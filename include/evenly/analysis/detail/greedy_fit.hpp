#pragma once

// Least squares that adds one term at a time, by Gram-Schmidt: of the terms next to those it has, the one
// that explains most of what is left. Their number is the one with the least leave-one-out error, with a
// penalty for the choosing.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/sparse_polynomial.hpp"
#include "evenly/detail/hash.hpp"

namespace evenly::detail {

class greedy_fit {
 public:
  /// `training` lists points of `space.runs()`, and `outputs` has one for each of those runs.
  EVENLY_LAZY greedy_fit(const fit_space& space, std::span<const std::size_t> training,
                         std::span<const double> outputs)
      : rows_(training.size()),
        padded_((rows_ + max_lanes - 1) / max_lanes * max_lanes),
        roots_(padded_),
        outputs_(padded_) {
    const fit_points& runs = space.runs();
    double total = 0;
    for (const std::size_t run : training) total += runs.weight(run);
    std::vector<double> values(padded_), scores(padded_);
    for (std::size_t i = 0; i < rows_; ++i)
      roots_[i] = std::sqrt(runs.weight(training[i]) / total), outputs_[i] = roots_[i] * outputs[training[i]];
    for (std::size_t j = 0; j < space.axes().size(); ++j) {
      const axis_basis& axis = space.axes()[j];
      for (std::size_t i = 0; i < padded_; ++i) {
        const std::size_t run = training[i < rows_ ? i : 0];
        values[i] = runs.values[j][run], scores[i] = axis.uses_scores() ? runs.scores[j][run] : 0;
      }
      functions_.push_back(axis.at(values.data(), scores.data(), padded_, axis.size()));
    }
  }

  EVENLY_LAZY sparse_polynomial run() {
    start();
    grow();
    return solved();
  }

 private:
  static constexpr double exact_error = 1e-26;
  static constexpr std::size_t most_terms = 160, most_candidates = 400, patience = 8;

  struct candidate {
    product_term term;
    std::vector<double> values;
    /// The squared length of its part outside the chosen terms, and its product with what is left of the
    /// outputs.
    double outside = 0, overlap = 0;
    /// On the runs a high degree can pass for a low one, and then goes wild beyond them.
    double preference = 1;

    /// A term that the runs can hardly tell from the others would get a wild coefficient.
    double gain() const { return outside > 0.05 ? preference * overlap * overlap / outside : 0; }
  };

  std::size_t inputs() const { return functions_.size(); }

  EVENLY_LAZY void start() {
    rest_ = outputs_, leverages_.assign(padded_, 0), is_active_.assign(inputs(), 0);
    add_direction(roots_);
    for (std::uint32_t j = 0; j < inputs(); ++j) {
      for (std::uint32_t k = 0;
           k < (std::min)(functions_[j].cols(), inputs() <= 12 ? axis_basis::most_degree : 2); ++k)
        offer({{j, k}});
      for (std::uint32_t i = 0; i < j && inputs() <= 24 && functions_[j].cols() > 0; ++i) {
        if (functions_[i].cols() > 0) offer({{i, 0}, {j, 0}});
      }
    }
  }

  EVENLY_LAZY void grow() {
    while (chosen_.size() < most_terms &&
           static_cast<double>(chosen_.size() + 2) < 0.55 * static_cast<double>(rows_) &&
           best_error_ > exact_error && chosen_.size() - best_size_ < patience && !candidates_.empty()) {
      std::size_t best = 0;
      for (std::size_t c = 1; c < candidates_.size(); ++c)
        best = candidates_[c].gain() > candidates_[best].gain() ? c : best;
      if (!(candidates_[best].gain() > 0)) return;
      std::swap(candidates_[best], candidates_.back());
      const candidate next = std::move(candidates_.back());
      candidates_.pop_back();
      choose(next.term, next.values);
      offer_neighbours(next.term, chosen_.size() - 1);
      drop_weak_candidates();
    }
  }

  static std::uint64_t key_of(const product_term& term) {
    std::uint64_t key = 0;
    for (const factor& part : term) key = derive(key, std::uint64_t{part.input} << 8 | part.function);
    return key;
  }

  EVENLY_LAZY std::vector<double> values_of(const product_term& term) const {
    std::vector<double> values = roots_;
    for (const factor& part : term)
      multiply(values.data(), values.data(), functions_[part.input].col(part.function), padded_);
    return values;
  }

  EVENLY_LAZY void offer(const product_term& term) {
    if (!seen_.insert(key_of(term)).second) return;
    candidate& added = candidates_.emplace_back(candidate{term, values_of(term)});
    added.outside = dot(added.values.data(), added.values.data(), padded_),
    added.overlap = dot(added.values.data(), rest_.data(), padded_);
    for (const std::vector<double>& direction : directions_)
      added.outside -= std::pow(dot(added.values.data(), direction.data(), padded_), 2);
    for (const factor& part : term) added.preference *= std::pow(0.8, part.function + 1);
  }

  /// The term with one input's degree raised by 1 or 2, or lowered by 1. Among many inputs, only the leading
  /// terms are tried with those that have shown no effect.
  EVENLY_LAZY void offer_neighbours(const product_term& term, std::size_t rank) {
    for (std::uint32_t j = 0; j < inputs(); ++j) {
      if (is_active_[j] == 0 && (rank + 1) * inputs() > 200) continue;
      const auto place =
          std::find_if(term.begin(), term.end(), [=](const factor& part) { return part.input >= j; }) -
          term.begin();
      const bool has_input = static_cast<std::size_t>(place) < term.size() && term.begin()[place].input == j;
      const int degree = has_input ? static_cast<int>(term.begin()[place].function) + 1 : 0;
      for (const int moved : {degree + 1, degree + 2, degree - 1}) {
        if (moved < 0 || static_cast<std::size_t>(moved) > functions_[j].cols()) continue;
        product_term next;
        for (const factor& part : term) {
          if (part.input < j) next.push_back(part);
        }
        if (moved > 0) next.push_back({j, static_cast<std::uint32_t>(moved - 1)});
        for (const factor& part : term) {
          if (part.input > j) next.push_back(part);
        }
        if (!next.empty()) offer(next);
      }
    }
  }

  /// Terms of one input stay, since they are few and likeliest to matter later.
  EVENLY_LAZY void drop_weak_candidates() {
    if (candidates_.size() < 2 * (most_candidates + inputs())) return;
    std::vector<double> gains;
    for (const candidate& other : candidates_) gains.push_back(-other.gain());
    std::sort(gains.data(), gains.data() + gains.size());
    std::erase_if(candidates_, [&](const candidate& other) {
      return other.term.size() > 1 && -other.gain() >= gains[most_candidates];
    });
  }

  EVENLY_LAZY void choose(const product_term& term, const std::vector<double>& values) {
    chosen_.push_back(term);
    for (const factor& part : term) is_active_[part.input] = 1;
    add_direction(values);
  }

  EVENLY_LAZY void add_direction(std::vector<double> values) {
    std::vector<double> column(directions_.size() + 1);
    for (std::size_t k = 0; k < directions_.size(); ++k)
      add_multiple(values.data(), -(column[k] = dot(values.data(), directions_[k].data(), padded_)),
                   directions_[k].data(), padded_);
    column.back() = std::sqrt(dot(values.data(), values.data(), padded_));
    scale(values.data(), 1 / column.back(), padded_);
    const double part = dot(values.data(), rest_.data(), padded_);
    add_multiple(rest_.data(), -part, values.data(), padded_);
    for (candidate& other : candidates_) {
      const double shared = dot(other.values.data(), values.data(), padded_);
      other.outside -= shared * shared, other.overlap -= shared * part;
    }
    double error = 0;
    for (std::size_t i = 0; i < rows_; ++i) {
      const double miss = rest_[i] / (std::max)(1 - (leverages_[i] += values[i] * values[i]), 1e-6);
      error += miss * miss;
    }
    directions_.push_back(std::move(values)), triangle_.push_back(std::move(column)), parts_.push_back(part);
    // The best of hundreds of useless terms seems to explain about this much.
    error *= std::exp(8 * static_cast<double>(chosen_.size()) / static_cast<double>(rows_));
    if (error < best_error_) best_error_ = error, best_size_ = chosen_.size();
  }

  /// Solves the triangle for the first `best_size_` terms.
  EVENLY_LAZY sparse_polynomial solved() const {
    std::vector<double> solution(parts_.data(), parts_.data() + best_size_ + 1);
    for (std::size_t k = solution.size(); k-- > 0;)
      add_multiple(solution.data(), -(solution[k] /= triangle_[k][k]), triangle_[k].data(), k);
    return {
        solution[0], {chosen_.data(), chosen_.data() + best_size_}, {solution.begin() + 1, solution.end()}};
  }

  /// Columns are padded with rows of weight 0, to a length that the vector kernels take whole.
  std::size_t rows_, padded_, best_size_ = 0;
  /// Of each run's share of the weight, by which every column is multiplied.
  std::vector<double> roots_, outputs_, rest_, leverages_, parts_;
  std::vector<columns> functions_;
  column_list directions_, triangle_;
  std::vector<product_term> chosen_;
  std::vector<candidate> candidates_;
  std::set<std::uint64_t> seen_;
  std::vector<char> is_active_;
  double best_error_ = HUGE_VAL;
};

}  // namespace evenly::detail
