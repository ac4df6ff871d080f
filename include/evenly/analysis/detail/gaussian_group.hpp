#pragma once

// What is known of a group of correlated inputs once some of them are given.
//
// Behind the group are independent normal scores z, and each input's own score is a row of L times z. Giving
// some inputs gives P z, where P projects onto their rows. The fit's terms are products of Hermite
// polynomials in z. The covariance of two such terms' means, given P z, is 0 unless their degrees are equal.
// Otherwise it is the permanent of P's entries between their factors, over the root of their degrees'
// factorials (Mehler's formula; Janson, "Gaussian Hilbert Spaces", 1997, chapter 4).

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "evenly/detail/numerics/columns.hpp"
#include "evenly/fit/product_term.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly::detail {

class gaussian_group {
 public:
  /// Members are numbered by their place in `inputs`, here and in terms.
  EVENLY_LAZY gaussian_group(const std::vector<std::size_t>& inputs, const std::vector<copula_term>& copula)
      : rows_(columns::identity(inputs.size())), projection_(inputs.size(), inputs.size()) {
    const auto member_of = [&](std::size_t input) {
      return static_cast<std::size_t>(std::find(inputs.begin(), inputs.end(), input) - inputs.begin());
    };
    for (const copula_term& term : copula) {
      if (member_of(term.input) < size()) std::fill_n(rows_.col(member_of(term.input)), size(), 0.0);
    }
    for (const copula_term& term : copula) {
      if (member_of(term.input) < size()) rows_(member_of(term.source), member_of(term.input)) = term.factor;
    }
  }

  std::size_t size() const { return rows_.cols(); }

  void forget_all() { projection_ = columns(size(), size()); }

  EVENLY_LAZY void give(std::size_t member) {
    // An input with less than this of its variance left is a function of those given.
    constexpr double least_new_variance = 1e-12;
    std::vector<double> rest(rows_.col(member), rows_.col(member) + size());
    for (std::size_t k = 0; k < size(); ++k)
      add_multiple(rest.data(), -rows_(k, member), projection_.col(k), size());
    const double variance = dot(rest.data(), rest.data(), size());
    if (variance < least_new_variance) return;
    for (std::size_t k = 0; k < size(); ++k)
      add_multiple(projection_.col(k), rest[k] / variance, rest.data(), size());
  }

  /// Of two terms of the same degree. It is the coefficient of wᵇ in the product, over a's factors i with
  /// their repeats, of Σⱼ Pᵢⱼ wⱼ. That is built up over every monomial that divides wᵇ.
  EVENLY_LAZY double covariance_of_means(const product_term& a, const product_term& b) {
    if (a.size() == 1 && a[0].function == 0) return projection_(a[0].input, b[0].input);
    // Those of b over those of a, since the coefficient is the permanent over those of b.
    double factorials = 1;
    repeats_.clear();
    for (const factor& part : a) {
      for (std::size_t power = 1; power <= part.function + 1; ++power) {
        repeats_.push_back(part.input);
        factorials /= static_cast<double>(power);
      }
    }
    std::size_t monomials = 1;
    for (const factor& part : b) {
      monomials *= part.function + 2;
      for (std::size_t power = 1; power <= part.function + 1; ++power)
        factorials *= static_cast<double>(power);
    }
    coefficients_.assign(monomials, 0);
    coefficients_[0] = 1;
    powers_.assign(b.size(), 0);
    for (std::size_t number = 1; number < monomials; ++number) {
      const std::size_t degree = count_up(b);
      std::size_t stride = 1;
      for (std::size_t j = 0; j < b.size(); ++j) {
        if (powers_[j] > 0)
          coefficients_[number] +=
              coefficients_[number - stride] * projection_(repeats_[degree - 1], b[j].input);
        stride *= b[j].function + 2;
      }
    }
    return coefficients_.back() * std::sqrt(factorials);
  }

 private:
  /// Goes to the next monomial that divides b, and returns its degree.
  std::size_t count_up(const product_term& b) {
    std::size_t j = 0;
    while (powers_[j] == b[j].function + 1) {
      powers_[j] = 0;
      ++j;
    }
    ++powers_[j];
    std::size_t degree = 0;
    for (const std::size_t power : powers_) degree += power;
    return degree;
  }

  /// A column for each row of L.
  columns rows_;
  columns projection_;
  // Working memory.
  std::vector<std::size_t> repeats_;
  std::vector<std::size_t> powers_;
  std::vector<double> coefficients_;
};

}  // namespace evenly::detail
