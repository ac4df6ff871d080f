#pragma once

// The coefficients from which shares of the variance are read, for one output or for a whole curve.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/analysed_output.hpp"
#include "evenly/analysis/detail/dependence_check.hpp"

namespace evenly::detail {

struct variance_terms {
  shared<analysed_table> whole;
  /// Those of any fold.
  shared<std::vector<product_term>> terms = {};
  /// A row for each term, and a column for each of several outputs, whose variances add up.
  std::vector<columns> by_fold = {};
  /// The variance that the folds' models miss of the output, and that the terms miss of those models.
  double missed = 0;
  double lost = 0;
  /// The same as shares of the output's variance.
  double unexplained = 1;
  double lost_share = 0;
  /// The standard error of the variance from places where no run went, as a share of it.
  double unseen_share = 0;
  doubt reason = doubt::none;

  /// Of a term, or between two.
  double variance_of(std::size_t fold, std::size_t term, std::size_t other) const {
    const columns& own = by_fold[fold];
    double sum = 0;
    for (std::size_t part = 0; part < own.cols(); ++part) sum += own(term, part) * own(other, part);
    return sum;
  }
  double explained(std::size_t fold) const {
    const std::span<const double> all = by_fold[fold].values();
    return dot(all.data(), all.data(), all.size());
  }

  /// Each output gets a column, in the units of its polynomials.
  EVENLY_LAZY void take_polynomials(std::span<const index_polynomials* const> outputs) {
    std::vector<product_term> all;
    std::map<std::uint64_t, std::size_t> rows;
    for (const index_polynomials* output : outputs) {
      for (const sparse_polynomial& g : output->by_fold) {
        for (const product_term& term : g.terms) {
          if (rows.emplace(key_of(term), all.size()).second) all.push_back(term);
        }
      }
    }
    by_fold.assign(outputs[0]->by_fold.size(), columns(all.size(), outputs.size()));
    for (std::size_t part = 0; part < outputs.size(); ++part) {
      for (std::size_t fold = 0; fold < by_fold.size(); ++fold) {
        const sparse_polynomial& g = outputs[part]->by_fold[fold];
        for (std::size_t t = 0; t < g.terms.size(); ++t)
          by_fold[fold](rows[key_of(g.terms[t])], part) = g.coefficients[t];
      }
    }
    terms = share(std::move(all));
  }

  /// To be called last, with the doubt of the output's variance and what `has_unplanned_dependence` says.
  void judge(doubt of_variance, bool are_dependent) {
    // Past this share of unexplained variance, the ranking of the inputs may be wrong.
    constexpr double most_unexplained = 0.15;
    reason = of_variance;
    if (reason == doubt::no_variation || reason == doubt::missing_runs || reason == doubt::fitted_model)
      return;
    if (unexplained + lost_share > most_unexplained) reason = doubt::poor_fit;
    if (are_dependent) reason = doubt::dependent_inputs;
  }
};

/// Whether the inputs depend on one another in a way that the fit does not know.
EVENLY_LAZY bool has_unplanned_dependence(const analysed_table& whole) {
  const run_design& design = whole.design();
  return design.source ? design.source->has_dependent_inputs : looks_dependent(design, whole.finished);
}

EVENLY_LAZY double unseen_share_of(const analysed_output& output) {
  if (!output.whole().has_cheap_points) return 0;
  const unseen_places& unseen = output.control().unseen();
  const auto square = [](double y) { return y * y; };
  return std::hypot(unseen.error_of_claims(square), unseen.error_of_surprises(square));
}

EVENLY_LAZY variance_terms variance_terms_of(const analysed_output& output) {
  const index_polynomials* const polynomials = &output.polynomials();
  variance_terms result{.whole = output.shared_whole(),
                        .missed = output.fit().missed_variance(),
                        .lost = polynomials->lost_variance,
                        .unexplained = output.fit().unexplained(),
                        .lost_share = polynomials->lost_variance,
                        .unseen_share = unseen_share_of(output)};
  result.take_polynomials({&polynomials, 1});
  result.judge(output.variance().doubt, has_unplanned_dependence(output.whole()));
  return result;
}

}  // namespace evenly::detail
