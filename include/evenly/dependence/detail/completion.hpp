#pragma once

// Fills in the correlations that were not stated so that the determinant is greatest. Those pairs are then
// independent given the other inputs (Dempster 1972). Iterative proportional scaling finds that matrix
// (Speed and Kiiveri 1986): from no correlation at all, each set of inputs whose pairs are all stated gets
// its correlations in turn, while the other inputs keep their regression on it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "evenly/dependence/detail/factors.hpp"

namespace evenly::detail {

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
  bool has_all(const std::vector<std::size_t>& chosen) const {
    return std::all_of(chosen.begin(), chosen.end(), [&](std::size_t i) { return links_to_all(i, chosen); });
  }
  bool links_to_all(std::size_t i, const std::vector<std::size_t>& chosen) const {
    return std::all_of(chosen.begin(), chosen.end(), [&](std::size_t j) { return i == j || has(i, j); });
  }

  /// The inputs that chains of pairs join, each group in rising order.
  EVENLY_LAZY std::vector<std::vector<std::size_t>> groups() const {
    std::vector<std::vector<std::size_t>> found;
    std::vector<unsigned char> is_placed(inputs_);
    for (std::size_t first = 0; first < inputs_; ++first) {
      if (is_placed[first] != 0) continue;
      is_placed[first] = 1;
      std::vector<std::size_t> group = {first};
      for (std::size_t k = 0; k < group.size(); ++k) {
        for (std::size_t j = 0; j < inputs_; ++j) {
          if (is_placed[j] != 0 || !has(group[k], j)) continue;
          is_placed[j] = 1;
          group.push_back(j);
        }
      }
      std::sort(group.begin(), group.end());
      found.push_back(std::move(group));
    }
    return found;
  }

  /// With the chosen inputs numbered from 0.
  EVENLY_LAZY listed_pairs among(const std::vector<std::size_t>& chosen) const {
    listed_pairs part(chosen.size());
    for (std::size_t i = 0; i < chosen.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (has(chosen[i], chosen[j])) part.add(i, j);
      }
    }
    return part;
  }

  /// Sets in which every pair is listed, and which together hold all the listed pairs.
  EVENLY_LAZY std::vector<std::vector<std::size_t>> cliques() const {
    std::vector<std::vector<std::size_t>> found;
    listed_pairs covered(inputs_);
    for (std::size_t i = 0; i < inputs_; ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        if (!has(i, j) || covered.has(i, j)) continue;
        std::vector<std::size_t> clique = {j, i};
        for (std::size_t k = 0; k < inputs_; ++k) {
          if (k != i && k != j && links_to_all(k, clique)) clique.push_back(k);
        }
        for (const std::size_t a : clique) {
          for (const std::size_t b : clique) covered.add(a, b);
        }
        found.push_back(std::move(clique));
      }
    }
    return found;
  }

 private:
  std::size_t inputs_;
  std::vector<unsigned char> is_listed_;
};

/// One step of the scaling. Returns how far the clique's correlations were from those `wanted`.
EVENLY_LAZY double scale_to_clique(columns& whole, const columns& wanted,
                                   const std::vector<std::size_t>& clique) {
  const columns now = correlations_among(whole, clique);
  columns change = correlations_among(wanted, clique);
  add_multiple(change.col(0), -1, now.col(0), now.values().size());
  const cholesky_result factor = cholesky_factor(now);
  if (!factor.exists()) return HUGE_VAL;
  columns loadings(whole.rows(), clique.size());
  for (std::size_t k = 0; k < clique.size(); ++k)
    std::copy_n(whole.col(clique[k]), whole.rows(), loadings.col(k));
  // Both in terms of independent scores behind the clique.
  loadings = divided_by_transpose(std::move(loadings), factor.lower);
  const columns scaled =
      divided_by_transpose(transposed(divided_by_transpose(change, factor.lower)), factor.lower);
  const columns step = product(product(loadings, scaled), transposed(loadings));
  add_multiple(whole.col(0), 1, step.col(0), step.values().size());
  return largest_size(change.values());
}

/// The correlations of the chosen inputs, with the unlisted pairs filled in, if any values will do.
EVENLY_LAZY std::optional<columns> completed_among(const columns& all, const listed_pairs& all_listed,
                                                   const std::vector<std::size_t>& chosen) {
  // Chains and trees settle in a round or two, and rings in dozens. More rounds would serve rings nearer to
  // the edge of what is possible, and delay the error for those beyond it.
  constexpr int most_rounds = 500;
  constexpr double settled_miss = 1e-11;
  const columns wanted = correlations_among(all, chosen);
  const listed_pairs listed = all_listed.among(chosen);
  const std::vector<std::vector<std::size_t>> cliques = listed.cliques();
  for (const std::vector<std::size_t>& clique : cliques) {
    if (!cholesky_factor(correlations_among(wanted, clique)).exists()) return std::nullopt;
  }
  columns whole = columns::identity(chosen.size());
  for (int round = 0; round < most_rounds; ++round) {
    double miss = 0;
    for (const std::vector<std::size_t>& clique : cliques)
      miss = (std::max)(miss, scale_to_clique(whole, wanted, clique));
    if (std::isinf(miss)) return std::nullopt;
    if (miss < settled_miss) break;
  }
  for (std::size_t j = 0; j < whole.cols(); ++j) {
    for (std::size_t i = j; i < whole.rows(); ++i) {
      if (i == j || listed.has(i, j)) whole(i, j) = wanted(i, j);
      whole(j, i) = whole(i, j);
    }
  }
  if (!cholesky_factor(whole).exists()) return std::nullopt;
  return whole;
}

/// Inputs whose listed pairs contradict one another, and would not if any one input were left out.
EVENLY_LAZY std::vector<std::size_t> fewest_contradicting(const columns& all, const listed_pairs& listed,
                                                          std::vector<std::size_t> fewest) {
  for (std::size_t k = fewest.size(); k-- > 0;) {
    std::vector<std::size_t> without = fewest;
    without.erase(without.begin() + static_cast<std::ptrdiff_t>(k));
    if (!completed_among(all, listed, without)) fewest.swap(without);
  }
  return fewest;
}

}  // namespace evenly::detail
