#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/dependence/dense.hpp"
#include "evenly/dependence/detail/copula_calibration.hpp"
#include "evenly/dependence/detail/factors.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly {
namespace detail {

inline constexpr const char* correlated_name = "correlated";

EVENLY_LAZY columns correlations_among(const columns& all, const std::vector<std::size_t>& chosen) {
  columns part(chosen.size(), chosen.size());
  for (std::size_t j = 0; j < chosen.size(); ++j) {
    for (std::size_t i = 0; i < chosen.size(); ++i) part(i, j) = all(chosen[i], chosen[j]);
  }
  return part;
}

inline std::string rounded_range(double least, double most) {
  return join(std::ceil(least * 1000 - 1e-6) / 1000 + 0.0, " to ",
              std::floor(most * 1000 + 1e-6) / 1000 + 0.0);
}

/// Finds the fewest inputs that contradict one another. Among those, any one pair has a range that would mend
/// it.
template <class = void>
[[noreturn]] void refuse_contradiction(const input_set& inputs, const columns& copula,
                                       const columns& is_listed, copula_calibration& calibration) {
  std::vector<std::size_t> fewest(cholesky_factor(copula).rows());
  std::iota(fewest.begin(), fewest.end(), std::size_t{0});
  for (std::size_t k = fewest.size(); k-- > 0;) {
    std::vector<std::size_t> without;
    for (const std::size_t i : fewest) {
      if (i != k) without.push_back(i);
    }
    if (cholesky_factor(correlations_among(copula, without)).cols() == 0) fewest.swap(without);
  }
  std::size_t a = fewest[fewest.size() - 2], b = fewest.back();
  for (const std::size_t i : fewest) {
    for (const std::size_t j : fewest) {
      if (i < j && is_listed(a, b) != 0 && is_listed(i, j) == 0) a = i, b = j;
    }
  }
  // What the others leave free of a and of b may be correlated in any way.
  std::erase_if(fewest, [&](std::size_t i) { return i == a || i == b; });
  std::vector<std::string> others;
  columns loadings(2, fewest.size());
  for (std::size_t k = 0; k < fewest.size(); ++k) {
    others.push_back(inputs.names()[fewest[k]]);
    loadings(0, k) = copula(a, fewest[k]), loadings(1, k) = copula(b, fewest[k]);
  }
  const columns explained = inner_products(
      transposed(divided_by_transpose(loadings, cholesky_factor(correlations_among(copula, fewest)))));
  const double reach = std::sqrt((std::max)((1 - explained(0, 0)) * (1 - explained(1, 1)), 0.0));
  const auto rank = [&](double value) {
    return calibration.rank_correlation(a, b, std::clamp(value, -1.0, 1.0));
  };
  refuse<std::domain_error>(correlated_name, "given their correlations with ", listed_names(others), ", \"",
                            inputs.names()[a], "\" and \"", inputs.names()[b], "\" cannot have ",
                            is_listed(a, b) != 0 ? "the one listed" : "the 0 that a pair left out has",
                            "; give that pair one from ",
                            rounded_range(rank(explained(0, 1) - reach), rank(explained(0, 1) + reach)),
                            ", or weaken the others");
}

EVENLY_LAZY input_set with_pairs(const input_set& inputs, const std::vector<input_pair>& more) {
  input_data data{inputs.names(), inputs.marginals(), inputs.correlations(), {}};
  data.pairs.insert(data.pairs.end(), more.begin(), more.end());
  const std::size_t d = inputs.size();
  check_table(correlated_name, d, d, 4 * sizeof(double), "use fewer inputs");
  copula_calibration calibration(data.marginals);
  columns copula = columns::identity(d), is_listed(d, d);
  for (const input_pair& pair : data.pairs) {
    const std::size_t i = index_of_name(correlated_name, "input", data.names, pair.first),
                      j = index_of_name(correlated_name, "input", data.names, pair.second);
    const std::string both = join("\"", pair.first, "\" and \"", pair.second, "\"");
    if (i == j || is_listed(i, j) != 0)
      refuse(correlated_name, both, i == j ? " are one input" : " are paired twice",
             "; list each pair of different inputs once");
    const double least = calibration.rank_correlation(i, j, -1), most = calibration.rank_correlation(i, j, 1);
    if (!(pair.correlation >= least - 1e-9 && pair.correlation <= most + 1e-9)) {
      refuse<std::domain_error>(correlated_name, both, " cannot have a rank correlation of ",
                                pair.correlation, "; use ", rounded_range(least, most));
    }
    is_listed(i, j) = is_listed(j, i) = 1;
    copula(i, j) = copula(j, i) = calibration.copula_for(i, j, pair.correlation);
  }
  const columns factor = cholesky_factor(copula);
  if (factor.cols() == 0) refuse_contradiction(inputs, copula, is_listed, calibration);
  for (std::size_t i = 0; i < d; ++i) {
    bool is_mixed = false;
    for (std::size_t j = 0; j <= i; ++j) {
      if (factor(i, j) != 0 && (is_mixed = is_mixed || j < i)) data.copula.push_back({i, j, factor(i, j)});
    }
  }
  return input_set(share(std::move(data)));
}

}  // namespace detail

/// The same inputs with these rank correlations, by a Gaussian copula. Pairs that are not listed have none.
EVENLY_LAZY input_set correlated(const input_set& inputs, const std::vector<input_pair>& pairs) {
  return detail::with_pairs(inputs, pairs);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
