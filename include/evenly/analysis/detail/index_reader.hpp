#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/shapley_game.hpp"
#include "evenly/analysis/group_sensitivity.hpp"

namespace evenly::detail {

/// Reads Sobol' indices off the fit's coefficients (Sudret 2008), as shares of the output's whole variance.
/// So what the fit leaves unexplained, which may be noise inside the model, is given to no input.
class index_reader {
 public:
  explicit index_reader(variance_terms shares) : shares_(std::move(shares)) {}

  const variance_terms& shares() const { return shares_; }
  const std::vector<std::size_t>& blocks() const { return shares_.whole->space().blocks(); }

  EVENLY_LAZY group_sensitivity group(const std::vector<std::size_t>& inputs) const {
    const std::vector<char> is_marked = marks(inputs);
    if (is_marked.empty()) return {undefined(), undefined()};
    return {share(is_marked, [](std::size_t marked, std::size_t all) { return marked == all; }),
            share(is_marked, [](std::size_t marked, std::size_t /*all*/) { return marked > 0; })};
  }

  EVENLY_LAZY estimate pair(std::size_t a, std::size_t b) const {
    if (marks({a}).empty() || marks({b}).empty()) return undefined();
    return share(marks({a, b}), [](std::size_t marked, std::size_t all) { return marked == 2 && all == 2; });
  }

  /// These are shares of what the fit explains, so that they sum to 1.
  EVENLY_LAZY estimate shapley(std::size_t input) const {
    const shapley_game::winnings& won = game().of(input);
    estimate result = share_from(won.shapley, 0);
    if (won.by_order.count() > 1)
      result.standard_error =
          std::hypot(result.standard_error, won.by_order.standard_error() / mean_explained());
    return split_among(game().inputs_with(input), result);
  }

  EVENLY_LAZY estimate own_share(std::size_t input) const {
    return split_among(game().inputs_with(input),
                       share_from(game().of(input).own, shares_.missed + shares_.lost));
  }

 private:
  /// An interval is about two standard errors to each side, so with this it just spans what is unexplained.
  static constexpr double weight_of_unexplained = 0.55;
  /// A surprise that changes the variance seldom falls on one input alone.
  static constexpr double weight_of_unseen = 0.25;
  static constexpr double rounding = 1e-9;

  std::size_t runs() const { return shares_.whole->finished.all().size(); }

  /// Over the folds, of which some may explain nothing.
  EVENLY_LAZY double mean_explained() const {
    running_moments explained;
    for (std::size_t fold = 0; fold < shares_.by_fold.size(); ++fold) explained.add(shares_.explained(fold));
    return explained.mean();
  }

  EVENLY_LAZY const shapley_game& game() const {
    return *game_.get([this] { return shared<shapley_game>::make(shares_); });
  }

  /// Marks these inputs. Returns nothing if they are tied to one that is not among them.
  EVENLY_LAZY std::vector<char> marks(const std::vector<std::size_t>& inputs) const {
    std::vector<char> is_marked(blocks().size());
    std::vector<char> is_touched(blocks().size());
    for (const std::size_t j : inputs) {
      is_marked[j] = 1;
      is_touched[blocks()[j]] = 1;
    }
    for (std::size_t j = 0; j < blocks().size(); ++j) {
      if (is_touched[blocks()[j]] != is_marked[j]) return {};
    }
    return is_marked;
  }

  /// The share of the terms that `counts` accepts, given how many of their factors are of the marked inputs
  /// and how many there are.
  EVENLY_LAZY estimate share(const std::vector<char>& is_marked,
                             function_ref<bool(std::size_t, std::size_t)> counts) const {
    std::vector<double> variances(shares_.by_fold.size());
    for (std::size_t t = 0; t < shares_.terms->size(); ++t) {
      const product_term& term = (*shares_.terms)[t];
      std::size_t marked = 0;
      for (const factor& part : term) marked += is_marked[part.input] != 0 ? 1U : 0U;
      if (!counts(marked, term.size())) continue;
      for (std::size_t fold = 0; fold < variances.size(); ++fold)
        variances[fold] += shares_.variance_of(fold, t, t);
    }
    return share_from(variances, shares_.missed + shares_.lost);
  }

  /// Each fold's variance, as a share of what its terms explain and `rest`. The folds' fits are a jackknife.
  EVENLY_LAZY estimate share_from(const std::vector<double>& variances, double rest) const {
    running_moments shares;
    for (std::size_t fold = 0; fold < variances.size(); ++fold) {
      const double whole = shares_.explained(fold) + rest;
      // A fit that explains nothing favours no input.
      shares.add(whole > 0 ? std::clamp(variances[fold] / whole, 0.0, 1.0)
                           : 1 / static_cast<double>(blocks().size()));
    }
    estimate result{.value = shares.mean(),
                    .evaluations = runs(),
                    .degrees_of_freedom = shares.count() - 1,
                    .doubt = shares_.reason};
    if (shares_.reason == doubt::no_variation) result.value = std::nan("");
    if (!result.has_error_bar() || std::isnan(result.value)) return result;
    result.replicate_error = shares.standard_error() * static_cast<double>(result.degrees_of_freedom);
    // Variance that the fit misses, or that lies where no run went, could all be in this share, or none of
    // it.
    const double unassigned = std::hypot(weight_of_unexplained * (shares_.unexplained + shares_.lost_share),
                                         weight_of_unseen * shares_.unseen_share);
    const double leeway = (std::max)(result.value, 1 - result.value);
    result.standard_error =
        std::hypot(result.replicate_error, error_of_basis(result.value), unassigned * leeway);
    return within(result, 0, 1);
  }

  /// Inputs that a rule ties together get equal parts of their group's share, though any might have it all.
  static estimate split_among(std::size_t inputs, estimate result) {
    if (inputs == 1) return result;
    result.standard_error += result.value / 2;
    result.value /= static_cast<double>(inputs);
    if (result.doubt != doubt::no_variation) result.doubt = doubt::dependent_inputs;
    return within(result, 0, 1);
  }

  /// Functions that were made orthonormal on a sample have that sample's error.
  double error_of_basis(double share) const {
    const auto points = static_cast<double>(shares_.whole->space().measured_points());
    return points > 0 ? 2 * share * (1 - share) / std::sqrt(points) + 1 / points : rounding;
  }

  estimate undefined() const { return {std::nan(""), HUGE_VAL, runs(), 1, false, doubt::dependent_inputs}; }

  variance_terms shares_;
  on_demand<shared<shapley_game>> game_;
};

}  // namespace evenly::detail
