#pragma once

// Rank correlations between named inputs, by a Gaussian copula. Each pair's rank correlation is turned into
// that of its normal scores, and Cholesky's factor of those gives the copula's terms. If there is no factor,
// the error names the fewest inputs that contradict one another, and the range of one pair that would mend
// them.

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

/// Which pairs of inputs the user gave a correlation for.
class listed_pairs {
 public:
  EVENLY_LAZY explicit listed_pairs(std::size_t inputs) : inputs_(inputs), is_listed_(inputs * inputs) {}

  bool has(std::size_t i, std::size_t j) const { return is_listed_[i * inputs_ + j] != 0; }
  void add(std::size_t i, std::size_t j) {
    is_listed_[i * inputs_ + j] = 1;
    is_listed_[j * inputs_ + i] = 1;
  }

 private:
  std::size_t inputs_;
  std::vector<unsigned char> is_listed_;
};

/// A correlation may pass its bound by this, since the bound is rounded too.
inline constexpr double reach_rounding = 1e-9;

/// Rounded inwards to three places, so that both ends are accepted.
inline std::string rounded_range(double least, double most) {
  // The same allowance, in thousandths. Adding 0 turns -0 into 0.
  constexpr double slack = 1e-6;
  return join(std::ceil(least * 1000 - slack) / 1000 + 0.0, " to ",
              std::floor(most * 1000 + slack) / 1000 + 0.0);
}

/// Inputs that contradict one another, and would not if any one were left out.
EVENLY_LAZY std::vector<std::size_t> fewest_contradicting(const columns& copula) {
  std::vector<std::size_t> fewest(cholesky_factor(copula).contradicting);
  std::iota(fewest.begin(), fewest.end(), std::size_t{0});
  for (std::size_t k = fewest.size(); k-- > 0;) {
    std::vector<std::size_t> without;
    for (const std::size_t i : fewest) {
      if (i != k) without.push_back(i);
    }
    if (!cholesky_factor(correlations_among(copula, without)).exists()) fewest.swap(without);
  }
  return fewest;
}

/// Among the fewest inputs that contradict one another, any one pair has a range that would mend it.
template <class = void>
[[noreturn]] void refuse_contradiction(const input_set& inputs, const columns& copula,
                                       const listed_pairs& listed, copula_calibration& calibration) {
  std::vector<std::size_t> fewest = fewest_contradicting(copula);
  // A pair that was left out is blamed before one that was listed.
  std::size_t a = fewest[fewest.size() - 2];
  std::size_t b = fewest.back();
  for (const std::size_t i : fewest) {
    for (const std::size_t j : fewest) {
      if (i < j && listed.has(a, b) && !listed.has(i, j)) {
        a = i;
        b = j;
      }
    }
  }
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
      "\" and \"", inputs.names()[b], "\" cannot have ",
      listed.has(a, b) ? "the one listed" : "the 0 that a pair left out has", "; give that pair one from ",
      rounded_range(rank(explained(0, 1) - reach), rank(explained(0, 1) + reach)), ", or weaken the others");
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
  const cholesky_result factor = cholesky_factor(copula);
  if (!factor.exists()) refuse_contradiction(inputs, copula, listed, calibration);
  data.copula = copula_terms_of(factor.lower);
  renew_overall_marginals(data);
  return input_set(share(std::move(data)));
}

}  // namespace detail

/// The same inputs with these rank correlations, by a Gaussian copula. Pairs that are not listed have none.
EVENLY_LAZY input_set correlated(const input_set& inputs, const std::vector<input_pair>& pairs) {
  return detail::with_pairs(inputs, pairs);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
