#pragma once

// Rank correlations between named inputs, by a Gaussian copula. Each pair's rank correlation is turned into
// that of its normal scores, and Cholesky's factor of those gives the copula's terms. If there is no factor,
// the pairs that were left out are filled in. If that cannot help, the error names the fewest inputs that
// contradict one another.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/dependence/dense.hpp"
#include "evenly/dependence/detail/completion.hpp"
#include "evenly/dependence/detail/copula_calibration.hpp"
#include "evenly/dependence/detail/factors.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly {
namespace detail {

inline constexpr const char* correlated_name = "correlated";

/// A correlation may pass its bound by this, since the bound is rounded too.
inline constexpr double reach_rounding = 1e-9;

/// Rounded inwards to three places, so that both ends are accepted.
inline std::string rounded_range(double least, double most) {
  // The same allowance, in thousandths. Adding 0 turns -0 into 0.
  constexpr double slack = 1e-6;
  return join(std::ceil(least * 1000 - slack) / 1000 + 0.0, " to ",
              std::floor(most * 1000 + slack) / 1000 + 0.0);
}

/// Among the fewest inputs that contradict one another, any one pair has a range that would mend it. Every
/// pair of `fewest` is listed.
template <class = void>
[[noreturn]] void refuse_with_range(const input_set& inputs, const columns& copula,
                                    std::vector<std::size_t> fewest, copula_calibration& calibration) {
  const std::size_t a = fewest[fewest.size() - 2];
  const std::size_t b = fewest.back();
  // What the others leave free of a and of b may be correlated in any way.
  std::erase_if(fewest, [&](std::size_t i) { return i == a || i == b; });
  std::vector<std::string> others;
  columns loadings(2, fewest.size());
  for (std::size_t k = 0; k < fewest.size(); ++k) {
    others.push_back(inputs.names()[fewest[k]]);
    loadings(0, k) = copula(a, fewest[k]);
    loadings(1, k) = copula(b, fewest[k]);
  }
  const columns lower = cholesky_factor(correlations_among(copula, fewest)).lower;
  const columns explained = inner_products(transposed(divided_by_transpose(loadings, lower)));
  const double reach = std::sqrt((std::max)((1 - explained(0, 0)) * (1 - explained(1, 1)), 0.0));
  const auto rank = [&](double value) {
    return calibration.rank_correlation(a, b, std::clamp(value, -1.0, 1.0));
  };
  refuse<std::domain_error>(
      correlated_name, "given their correlations with ", listed_names(others), ", \"", inputs.names()[a],
      "\" and \"", inputs.names()[b], "\" cannot have the one listed; give that pair one from ",
      rounded_range(rank(explained(0, 1) - reach), rank(explained(0, 1) + reach)), ", or weaken the others");
}

template <class = void>
[[noreturn]] void refuse_contradiction(const input_set& inputs, const columns& copula,
                                       const listed_pairs& listed, const std::vector<std::size_t>& fewest,
                                       copula_calibration& calibration) {
  if (listed.has_all(fewest)) refuse_with_range(inputs, copula, fewest, calibration);
  std::vector<std::string> named;
  for (const std::size_t i : fewest) {
    for (const std::size_t j : fewest) {
      if (i < j && listed.has(i, j))
        named.push_back(join("\"", inputs.names()[i], "\" with \"", inputs.names()[j], "\""));
    }
  }
  refuse<std::domain_error>(correlated_name, "the correlations of ", listed_names(named),
                            " contradict one another, whatever the other pairs have; weaken one of them");
}

/// Fills in `copula` for each group of inputs in which 0 is impossible, and adds those pairs to `data`.
EVENLY_LAZY void complete_pairs(const input_set& inputs, const listed_pairs& listed,
                                copula_calibration& calibration, columns& copula, input_data& data) {
  for (const std::vector<std::size_t>& group : listed.groups()) {
    if (cholesky_factor(correlations_among(copula, group)).exists()) continue;
    const std::optional<columns> whole = completed_among(copula, listed, group);
    if (!whole)
      refuse_contradiction(inputs, copula, listed, fewest_contradicting(copula, listed, group), calibration);
    for (std::size_t a = 0; a < group.size(); ++a) {
      for (std::size_t b = a + 1; b < group.size(); ++b) {
        const std::size_t i = group[a];
        const std::size_t j = group[b];
        if (listed.has(i, j) || (*whole)(a, b) == 0) continue;
        copula(i, j) = std::clamp((*whole)(a, b), -1.0, 1.0);
        copula(j, i) = copula(i, j);
        data.pairs.push_back(
            {data.names[i], data.names[j], calibration.rank_correlation(i, j, copula(i, j))});
        ++data.completed_pairs;
      }
    }
  }
}

/// The factor's entries that are not 0, without those of an input that takes only its own score.
EVENLY_LAZY std::vector<copula_term> copula_terms_of(const columns& factor) {
  std::vector<copula_term> terms;
  for (std::size_t i = 0; i < factor.rows(); ++i) {
    bool is_mixed = false;
    for (std::size_t j = 0; j <= i; ++j) {
      if (factor(i, j) == 0) continue;
      is_mixed = is_mixed || j < i;
      if (is_mixed) terms.push_back({i, j, factor(i, j)});
    }
  }
  return terms;
}

EVENLY_LAZY input_set with_pairs(const input_set& inputs, const std::vector<input_pair>& more) {
  input_data data = internals::data_of(inputs);
  data.pairs.resize(data.pairs.size() - data.completed_pairs);
  data.completed_pairs = 0;
  data.pairs.insert(data.pairs.end(), more.begin(), more.end());
  const std::size_t d = inputs.size();
  check_table(correlated_name, d, d, 4 * sizeof(double), "use fewer inputs");
  copula_calibration calibration(data.marginals);
  columns copula = columns::identity(d);
  listed_pairs listed(d);
  for (const input_pair& pair : data.pairs) {
    const std::size_t i = index_of_name(correlated_name, "input", data.names, pair.first);
    const std::size_t j = index_of_name(correlated_name, "input", data.names, pair.second);
    const std::string both = join("\"", pair.first, "\" and \"", pair.second, "\"");
    if (i == j || listed.has(i, j))
      refuse(correlated_name, both, i == j ? " are one input" : " are paired twice",
             "; list each pair of different inputs once");
    for (const std::size_t k : {i, j}) {
      if (data.rule_of(k) == nullptr) continue;
      refuse(correlated_name, both, " cannot be paired, as \"", data.names[k],
             "\" depends on other inputs already; state how they are tied by with_input");
    }
    const double least = calibration.rank_correlation(i, j, -1);
    const double most = calibration.rank_correlation(i, j, 1);
    if (!(pair.correlation >= least - reach_rounding && pair.correlation <= most + reach_rounding)) {
      refuse<std::domain_error>(correlated_name, both, " cannot have a rank correlation of ",
                                pair.correlation, "; use ", rounded_range(least, most));
    }
    listed.add(i, j);
    copula(i, j) = calibration.copula_for(i, j, pair.correlation);
    copula(j, i) = copula(i, j);
  }
  cholesky_result factor = cholesky_factor(copula);
  if (!factor.exists()) {
    complete_pairs(inputs, listed, calibration, copula, data);
    factor = cholesky_factor(copula);
  }
  if (!factor.exists())
    refuse<std::domain_error>(
        correlated_name,
        "the correlations are at the very edge of what inputs can have; weaken the strongest");
  data.copula = copula_terms_of(factor.lower);
  renew_overall_marginals(data);
  return input_set(share(std::move(data)));
}

}  // namespace detail

/// The same inputs with these rank correlations, by a Gaussian copula. Pairs that are not listed have none
/// or, where that is impossible, what the listed ones imply.
EVENLY_LAZY input_set correlated(const input_set& inputs, const std::vector<input_pair>& pairs) {
  return detail::with_pairs(inputs, pairs);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
