#pragma once

// Picks the terms of a polynomial by forward selection (orthogonal least squares).
//
// It keeps a list of candidates, and at each step takes the one that explains most of what is left. That
// term's neighbours, with one input's degree raised or lowered a little, then join the list. Of the
// polynomials along the way, it keeps the one with the least leave-one-out error, after penalties for the
// choosing and for resting on places that the runs hardly reach.
//
// Columns are scaled so that a sum over their rows is a mean over the runs (see `training_runs`).
//
// Every term has a mean square of 1 over the inputs' distribution. So where its part outside some other terms
// is far less than 1 on the runs, it differs from those only where no run went. The runs cannot say what such
// a term should do, and it is never taken.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <set>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/hash.hpp"
#include "evenly/fit/growing_least_squares.hpp"
#include "evenly/fit/sparse_polynomial.hpp"
#include "evenly/fit/training_runs.hpp"

namespace evenly::detail {

struct polynomial_fit {
  sparse_polynomial polynomial = {};
  /// The leave-one-out miss of each training run, and their mean square. The search has seen them, so they
  /// flatter.
  std::vector<double> misses = {};
  double error = HUGE_VAL;
  /// The factor that allows for that.
  double penalty = 1;

  double penalised_error() const { return error * penalty; }
};

struct search_settings {
  /// What a term explains is discounted by this for each degree. On the runs a high degree can pass for a low
  /// one, and then goes wild beyond them. This default did best on the generated models.
  double preference_per_degree = 0.6;
  /// The search ends early at this error. By default it is all rounding, for outputs of variance 1.
  double small_enough = 1e-26;
};

class greedy_fit {
 public:
  /// `outputs` has a value for each of the points that the runs were chosen from.
  greedy_fit(const training_runs& runs, std::span<const double> outputs, const search_settings& settings = {})
      : runs_(runs), fit_(runs.column_of_outputs(outputs)), settings_(settings) {}

  /// To be called once.
  EVENLY_LAZY polynomial_fit run() {
    is_in_use_.assign(runs_.inputs(), false);
    add_column(runs_.column_of({}));
    offer_first_terms();
    while (should_go_on()) {
      const std::size_t best = best_candidate();
      if (best == candidates_.size()) break;
      std::swap(candidates_[best], candidates_.back());
      candidate next = std::move(candidates_.back());
      candidates_.pop_back();
      if (passes_for_its_parents(next)) continue;
      choose(std::move(next));
    }
    chosen_.resize(best_size_);
    best_.polynomial = polynomial_of(fit_.solution(best_size_ + 1));
    best_.misses = runs_.values_of(std::move(best_.misses));
    return std::move(best_);
  }

  /// After `run`: its terms fitted to other outputs, with their leave-one-out error but no misses.
  EVENLY_LAZY polynomial_fit refitted(std::span<const double> outputs) const {
    const growing_least_squares::other_fit found =
        fit_.fit_to(runs_.column_of_outputs(outputs), best_size_ + 1);
    return {.polynomial = polynomial_of(found.solution), .error = found.error};
  }

 private:
  // What is taken. These trade a wild fit against a dull one, and `./run study models` set them.

  /// The mean square that a term must have on the runs outside the chosen terms, and outside its own parents.
  static constexpr double least_outside = 0.08;
  static constexpr double least_outside_parents = 0.05;
  /// The best of hundreds of useless terms seems to explain several runs' worth of the error that is left, so
  /// the penalty compounds with each term.
  static constexpr double penalty_per_term = 5;
  /// Noise in the runs reaches the rest of the distribution magnified by tr((XᵀX)⁻¹) over the count of
  /// runs. The misses at a kink are not noise, and are magnified more.
  static constexpr double penalty_for_reach = 4;
  /// With more terms than this for each run, the leave-one-out error is too noisy to choose by.
  static constexpr double most_terms_per_run = 0.6;

  /// A parent with less than this outside the other parents is the same as they are, but for rounding.
  static constexpr double least_new_parent = 1e-9;

  // How far it looks. These trade time against a better fit.

  static constexpr std::size_t most_terms = 160;
  /// It stops after this many terms that did not lower the error. A product may pay only with its neighbours.
  static constexpr std::size_t patience = 10;
  /// When the candidates are about twice this many, the weaker half goes for good.
  static constexpr std::size_t kept_candidates = 400;
  /// Up to these counts of inputs, every degree of each, and every pair, is a candidate from the start.
  static constexpr std::size_t most_inputs_for_all_degrees = 12;
  static constexpr std::size_t most_inputs_for_all_pairs = 24;
  static constexpr std::size_t first_degrees_of_many_inputs = 2;
  /// Products with inputs that have shown no effect are offered while the chosen terms times the inputs are
  /// at most this.
  static constexpr std::size_t most_idle_products = 200;

  struct candidate {
    product_term term;
    std::vector<double> column;
    /// The squared length of its part outside the chosen terms.
    double outside;
    /// Its product with what those leave of the outputs.
    double overlap;
    double preference;

    /// How much of the squared error it would remove, after the discount.
    double gain() const { return outside > least_outside ? preference * overlap * overlap / outside : 0; }
  };

  EVENLY_LAZY sparse_polynomial polynomial_of(const std::vector<double>& solution) const {
    return {solution[0], chosen_, {solution.begin() + 1, solution.end()}};
  }

  bool should_go_on() const {
    const auto next_columns = static_cast<double>(chosen_.size() + 2);
    return chosen_.size() < most_terms && chosen_.size() - best_size_ < patience &&
           next_columns < most_terms_per_run * static_cast<double>(runs_.size()) &&
           best_.error > settings_.small_enough;
  }

  /// The count of candidates, if none would gain anything.
  std::size_t best_candidate() const {
    std::size_t best = candidates_.size();
    double best_gain = 0;
    for (std::size_t c = 0; c < candidates_.size(); ++c) {
      const double gain = candidates_[c].gain();
      if (!(gain > best_gain)) continue;
      best = c;
      best_gain = gain;
    }
    return best;
  }

  /// Whether the runs cannot tell a term from simpler ones, chosen or not. The product of two rare risks that
  /// never met in one run fits just as their sum does, and would invent a value for the case that both
  /// happen.
  EVENLY_LAZY bool passes_for_its_parents(const candidate& next) const {
    growing_least_squares parents(next.column);
    for (const product_term& parent : parents_of(next.term)) {
      std::vector<double> column = runs_.column_of(parent);
      if (parents.outside(column) > least_new_parent) parents.add(std::move(column));
    }
    const std::vector<double>& rest = parents.residual();
    return dot(rest.data(), rest.data(), rest.size()) < least_outside_parents;
  }

  EVENLY_LAZY void choose(candidate next) {
    chosen_.push_back(next.term);
    for (const factor& part : next.term) is_in_use_[part.input] = true;
    add_column(std::move(next.column));
    offer_neighbours(next.term);
    drop_weak_candidates();
  }

  EVENLY_LAZY void add_column(std::vector<double> column) {
    fit_.add(std::move(column));
    std::vector<const double*> starts;
    starts.reserve(candidates_.size());
    for (const candidate& other : candidates_) starts.push_back(other.column.data());
    const std::vector<double> inside = products_with(fit_.last_direction(), starts);
    for (std::size_t c = 0; c < candidates_.size(); ++c) {
      candidates_[c].outside -= inside[c] * inside[c];
      candidates_[c].overlap -= inside[c] * fit_.last_target_part();
    }
    keep_if_best();
  }

  EVENLY_LAZY void keep_if_best() {
    const auto runs = static_cast<double>(runs_.size());
    const double for_choosing = std::exp(penalty_per_term * static_cast<double>(chosen_.size()) / runs);
    const double for_reach = 1 + penalty_for_reach * fit_.inverse_trace() / runs;
    std::vector<double> misses = fit_.leave_one_out_misses();
    const double error = dot(misses.data(), misses.data(), misses.size());
    if (!(error * for_choosing * for_reach < best_.penalised_error())) return;
    best_ = {.misses = std::move(misses), .error = error, .penalty = for_choosing * for_reach};
    best_size_ = chosen_.size();
  }

  EVENLY_LAZY void offer(const product_term& term) {
    if (term.empty() || !offered_.insert(key_of(term)).second) return;
    std::vector<double> column = runs_.column_of(term);
    const double outside = fit_.outside(column);
    const double overlap = dot(column.data(), fit_.residual().data(), column.size());
    const double preference = std::pow(settings_.preference_per_degree, degree_of(term));
    candidates_.push_back({term, std::move(column), outside, overlap, preference});
  }

  EVENLY_LAZY void offer_first_terms() {
    const std::size_t inputs = runs_.inputs();
    const std::size_t degrees =
        inputs <= most_inputs_for_all_degrees ? axis_basis::most_degree : first_degrees_of_many_inputs;
    for (std::uint32_t j = 0; j < inputs; ++j) {
      for (std::uint32_t k = 0; k < (std::min)(runs_.functions(j), degrees); ++k) offer({{j, k}});
      if (inputs > most_inputs_for_all_pairs || runs_.functions(j) == 0) continue;
      for (std::uint32_t i = 0; i < j; ++i) {
        if (runs_.functions(i) > 0) offer({{i, 0}, {j, 0}});
      }
    }
  }

  /// The term with one input's degree raised by 1 or 2, or lowered by 1. The step of 2 passes over the odd
  /// degrees of an even function.
  EVENLY_LAZY void offer_neighbours(const product_term& term) {
    const bool tries_idle_inputs = chosen_.size() * runs_.inputs() <= most_idle_products;
    for (std::uint32_t j = 0; j < runs_.inputs(); ++j) {
      if (!is_in_use_[j] && !tries_idle_inputs) continue;
      const std::uint32_t degree = degree_in(term, j);
      if (degree + 1 <= runs_.functions(j)) offer(with_degree(term, j, degree + 1));
      if (degree + 2 <= runs_.functions(j)) offer(with_degree(term, j, degree + 2));
      if (degree > 0) offer(with_degree(term, j, degree - 1));
    }
  }

  /// Terms of one input stay, since they are few and likeliest to matter later.
  EVENLY_LAZY void drop_weak_candidates() {
    if (candidates_.size() < 2 * (kept_candidates + runs_.inputs())) return;
    std::vector<double> gains;
    gains.reserve(candidates_.size());
    for (const candidate& other : candidates_) gains.push_back(other.gain());
    std::sort(gains.data(), gains.data() + gains.size());
    const double best_dropped = gains[gains.size() - 1 - kept_candidates];
    std::erase_if(candidates_, [&](const candidate& other) {
      return other.term.size() > 1 && other.gain() <= best_dropped;
    });
  }

  const training_runs& runs_;
  growing_least_squares fit_;
  search_settings settings_;
  std::vector<product_term> chosen_;
  std::vector<candidate> candidates_;
  /// Hashes of the terms that have been candidates.
  std::set<std::uint64_t> offered_;
  std::vector<bool> is_in_use_;
  std::size_t best_size_ = 0;
  polynomial_fit best_;
};

}  // namespace evenly::detail
