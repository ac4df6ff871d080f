#pragma once

// Dirichlet fractions by stick-breaking (Connor and Mosimann 1969). Each takes a beta share of what those
// before it have left, and the last takes the rest, so its own score is idle. A sum of the fractions is then
// linear in each share, which a fit follows exactly.

#include <cmath>
#include <cstddef>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/inputs/detail/beta_odds.hpp"
#include "evenly/inputs/discrete_inputs.hpp"
#include "evenly/inputs/input_set.hpp"

namespace evenly {

struct named_fraction {
  std::string name;
  /// Its parameter in the Dirichlet distribution. Its mean is this over the sum of them all.
  double weight = 1;
};

namespace detail {

inline constexpr const char* with_fractions_name = "with_fractions";

EVENLY_LAZY marginal beta_marginal(double a, double b) {
  const beta_odds odds(a, b);
  return {costly_kernel([odds](double u) { return share_from_odds(odds.quantile(u)); }), a / (a + b),
          [odds](double q) { return share_from_odds(odds.upper_quantile(q)); }};
}

/// A template only so that a program which has no fractions does not compile it.
template <class = void>
class fractions_rule final : public input_rule {
 public:
  fractions_rule(std::size_t earlier, const std::vector<named_fraction>& fractions) {
    first = earlier;
    reads.resize(earlier);
    for (std::size_t k = 0; k < fractions.size(); ++k) {
      const double own = fractions[k].weight;
      double before = 0;
      double after = 0;
      for (std::size_t i = 0; i < k; ++i) before += fractions[i].weight;
      for (std::size_t i = k + 1; i < fractions.size(); ++i) after += fractions[i].weight;
      const label_pointer label = new_label("fraction of weight # in #", {own, before + own + after});
      overall_.push_back(labelled(beta_marginal(own, before + after), label));
      stand_ins.push_back(after > 0 ? beta_marginal(own, after) : constant(1));
      if (after > 0) odds_.push_back(tabulated(beta_odds(own, after)));
    }
  }

  void apply(std::string_view /*function*/, std::span<const std::string> /*names*/,
             std::span<std::vector<double>> columns) const override {
    std::vector<double>& left = columns[end() - 1];
    left.assign(left.size(), 1);
    for (std::size_t k = 0; k < odds_.size(); ++k) {
      std::vector<double>& column = columns[first + k];
      const std::vector<double> odds = values_at_scores(odds_[k], column);
      for (std::size_t i = 0; i < column.size(); ++i) {
        column[i] = left[i] * share_from_odds(odds[i]);
        left[i] *= share_from_odds(-odds[i]);
      }
    }
  }

  void undo(std::string_view /*function*/, std::span<const std::string> /*names*/,
            std::span<const double> values, std::span<double> scores) const override {
    scores[end() - 1] = 0;
    double after = 0;
    for (std::size_t k = odds_.size(); k-- > 0;) {
      after += values[first + k + 1];
      const double odds = std::log(values[first + k]) - std::log(after);
      // With nothing left to share, any score will do.
      scores[first + k] = std::isnan(odds) ? 0 : score_of_value(odds_[k], odds);
    }
  }

  marginal overall(const input_data& /*inputs*/, std::size_t j) const override { return overall_[j - first]; }

 private:
  /// For each fraction but the last, the logarithm of its ratio to the sum of those after it.
  std::vector<marginal> odds_;
  std::vector<marginal> overall_;
};

template <class Lazy = void>
input_set add_fractions(input_data data, const std::vector<named_fraction>& fractions) {
  // Below the one, most values round to 0 or 1. Above the other, the beta function loses its ninth digit.
  constexpr double least_weight = 0.01;
  constexpr double most_weight = 1e6;
  check_count(with_fractions_name, "the number of fractions", fractions.size(), 2, max_dimension);
  const std::size_t earlier = data.names.size();
  for (const named_fraction& fraction : fractions) {
    if (!(fraction.weight >= least_weight && fraction.weight <= most_weight)) {
      refuse<std::domain_error>(with_fractions_name, "\"", fraction.name, "\" has the weight ",
                                fraction.weight, "; use ", least_weight, " to ", most_weight);
    }
    data.names.push_back(fraction.name);
  }
  check_run_names(with_fractions_name, data.names);
  return with_rule(std::move(data), std::make_shared<fractions_rule<Lazy>>(earlier, fractions));
}

}  // namespace detail

/// The same inputs, and after them shares that sum to 1, from the Dirichlet distribution with these weights.
EVENLY_LAZY input_set with_fractions(const input_set& inputs, const std::vector<named_fraction>& fractions) {
  return detail::add_fractions(detail::internals::data_of(inputs), fractions);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
