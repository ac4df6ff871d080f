#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "evenly/analysis/detail/analysed_output.hpp"
#include "evenly/analysis/detail/dependence_check.hpp"
#include "evenly/analysis/group_sensitivity.hpp"

namespace evenly::detail {

/// Reads Sobol' indices off the fit's coefficients (Sudret 2008), as shares of the output's whole variance.
/// So what the fit leaves unexplained, which may be noise inside the model, is given to no input.
class index_reader {
 public:
  EVENLY_LAZY explicit index_reader(const analysed_output& output)
      : fit_(&output.fit()), polynomials_(&output.polynomials()), doubt_(doubt_of(output)) {
    if (!output.whole().has_cheap_points) return;
    const unseen_places& unseen = output.control().unseen();
    const auto square = [](double y) { return y * y; };
    unseen_share_ = std::hypot(unseen.error_of_claims(square), unseen.error_of_surprises(square));
  }

  /// The share of the terms that `counts` accepts, given how many of their factors are of the marked inputs
  /// and how many there are. The folds' fits are a jackknife.
  EVENLY_LAZY estimate share(const std::vector<char>& is_marked,
                             function_ref<bool(std::size_t, std::size_t)> counts) const {
    running_moments shares;
    for (const sparse_polynomial& g : polynomials_->by_fold) {
      double sum = 0;
      for (std::size_t t = 0; t < g.terms.size(); ++t) {
        std::size_t marked = 0;
        for (const factor& part : g.terms[t]) marked += is_marked[part.input] != 0 ? 1U : 0U;
        if (counts(marked, g.terms[t].size())) sum += g.coefficients[t] * g.coefficients[t];
      }
      shares.add(sum > 0 ? sum / (g.variance() + fit_->missed_variance() + polynomials_->lost_variance) : 0);
    }
    estimate result{.value = shares.mean(),
                    .evaluations = fit_->size(),
                    .degrees_of_freedom = shares.count() - 1,
                    .doubt = doubt_};
    if (doubt_ == doubt::no_variation) result.value = std::nan("");
    if (!result.has_error_bar() || std::isnan(result.value)) return result;
    result.replicate_error = shares.standard_error() * static_cast<double>(result.degrees_of_freedom);
    // Variance that the fit misses, or that lies where no run went, could all be in this share, or none of
    // it.
    const double unassigned =
        std::hypot(weight_of_unexplained * (fit_->unexplained() + polynomials_->lost_variance),
                   weight_of_unseen * unseen_share_);
    const double leeway = (std::max)(result.value, 1 - result.value);
    result.standard_error =
        std::hypot(result.replicate_error, error_of_basis(result.value), unassigned * leeway);
    return within(result, 0, 1);
  }

  /// Marks these inputs. Returns nothing if they are tied to one that is not among them.
  EVENLY_LAZY std::vector<char> marks(const std::vector<std::size_t>& inputs) const {
    const std::vector<std::size_t>& blocks = fit_->space().blocks();
    std::vector<char> is_marked(blocks.size());
    std::vector<char> is_touched(blocks.size());
    for (const std::size_t j : inputs) {
      is_marked[j] = 1;
      is_touched[blocks[j]] = 1;
    }
    for (std::size_t j = 0; j < blocks.size(); ++j) {
      if (is_touched[blocks[j]] != is_marked[j]) return {};
    }
    return is_marked;
  }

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

 private:
  /// Past this share of unexplained variance, the ranking of the inputs may be wrong.
  static constexpr double most_unexplained = 0.15;
  /// An interval is about two standard errors to each side, so with this it just spans what is unexplained.
  static constexpr double weight_of_unexplained = 0.55;
  /// A surprise that changes the variance seldom falls on one input alone.
  static constexpr double weight_of_unseen = 0.25;
  static constexpr double rounding = 1e-9;

  EVENLY_LAZY static doubt doubt_of(const analysed_output& output) {
    const doubt of_variance = output.variance().doubt;
    if (of_variance == doubt::no_variation || of_variance == doubt::missing_runs ||
        of_variance == doubt::fitted_model)
      return of_variance;
    const run_design& design = output.whole().design();
    const bool are_dependent = design.source ? design.source->has_dependent_inputs
                                             : looks_dependent(design, output.whole().finished);
    if (are_dependent) return doubt::dependent_inputs;
    return output.fit().unexplained() + output.polynomials().lost_variance > most_unexplained
               ? doubt::poor_fit
               : of_variance;
  }

  /// Functions that were made orthonormal on a sample have that sample's error.
  double error_of_basis(double share) const {
    const auto points = static_cast<double>(fit_->space().measured_points());
    return points > 0 ? 2 * share * (1 - share) / std::sqrt(points) + 1 / points : rounding;
  }

  estimate undefined() const {
    return {std::nan(""), HUGE_VAL, fit_->size(), 1, false, doubt::dependent_inputs};
  }

  const cross_fit* fit_;
  const index_polynomials* polynomials_;
  doubt doubt_;
  /// The standard error of the variance from places where no run went, as a share of it.
  double unseen_share_ = 0;
};

}  // namespace evenly::detail
