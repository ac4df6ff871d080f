#pragma once

#include <algorithm>
#include <cfloat>
#include <cstddef>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/internals.hpp"
#include "evenly/core/detail/names.hpp"
#include "evenly/detail/compile/shared.hpp"
#include "evenly/inputs/detail/input_rule.hpp"
#include "evenly/inputs/marginal.hpp"

namespace evenly {

struct named_input {
  std::string name;
  marginal distribution;
  /// Such as "kN", for printouts and the report.
  std::string unit = {};
};

/// The rank correlation of two inputs' values, with tied ranks averaged.
struct input_pair {
  std::string first;
  std::string second;
  double correlation = 0;
};

namespace detail {

/// One term of a Gaussian copula: an input's normal score is the sum of factor x an independent score.
struct copula_term {
  std::size_t input;
  std::size_t source;
  double factor;
};

struct input_data {
  std::vector<std::string> names = {};
  std::vector<marginal> marginals = {};
  std::vector<input_pair> pairs = {};
  /// In order of input, for those that are correlated with one before them.
  std::vector<copula_term> copula = {};
  /// One for each input, and empty where none was given.
  std::vector<std::string> units = {};
  /// How many of `pairs`, at its end, the user did not state.
  std::size_t completed_pairs = 0;
  /// In order of input. Their inputs take no part in the copula, and are not drawn from `marginals`.
  std::vector<std::shared_ptr<const input_rule>> rules = {};

  /// Null for an input that has a distribution of its own.
  const input_rule* rule_of(std::size_t j) const {
    for (const auto& rule : rules) {
      if (rule->first <= j && j < rule->end()) return rule.get();
    }
    return nullptr;
  }

  /// The distribution in whose values a fit works.
  const marginal& stand_in(std::size_t j) const {
    const input_rule* const rule = rule_of(j);
    return rule != nullptr ? rule->stand_ins[j - rule->first] : marginals[j];
  }
};

EVENLY_LAZY shared<input_data> checked_inputs(std::span<const named_input> named,
                                              std::span<const marginal> unnamed) {
  input_data data;
  for (const named_input& input : named) {
    data.names.push_back(input.name);
    data.marginals.push_back(input.distribution);
    data.units.push_back(input.unit);
  }
  for (const marginal& input : unnamed) {
    data.names.push_back(join("x", data.names.size()));
    data.marginals.push_back(input);
    data.units.emplace_back();
  }
  check_count("input_set", "the number of inputs", data.names.size(), 1, max_dimension);
  check_run_names("input_set", data.names);
  return share(std::move(data));
}

}  // namespace detail

/// A model's uncertain inputs, by name. They are independent unless `correlated`, `with_input` or
/// `with_fractions` made the set. Copies are cheap.
class input_set {
 public:
  input_set(std::initializer_list<named_input> inputs)
      : data_(detail::checked_inputs({inputs.begin(), inputs.size()}, {})) {}
  input_set(const std::vector<named_input>& inputs)  // NOLINT(*-explicit-*)
      : data_(detail::checked_inputs(inputs, {})) {}
  /// Named x0, x1, ...
  input_set(const std::vector<marginal>& inputs)  // NOLINT(*-explicit-*)
      : data_(detail::checked_inputs({}, inputs)) {}

  std::size_t size() const { return data_->names.size(); }
  const std::vector<std::string>& names() const { return data_->names; }
  /// Each input's overall distribution. For one from `with_input`, it is that of a large sample.
  const std::vector<marginal>& marginals() const { return data_->marginals; }
  const std::vector<std::string>& units() const { return data_->units; }
  const std::vector<input_pair>& correlations() const { return data_->pairs; }
  /// How many of `correlations()`, at its end, were not stated but filled in, since 0 was impossible.
  std::size_t completed_pairs() const { return data_->completed_pairs; }
  std::size_t index_of(std::string_view name) const {
    return detail::index_of_name("input_set", "input", names(), name);
  }

  // Internal. These are public only because a release had them so.
  explicit input_set(detail::shared<detail::input_data> data) : data_(std::move(data)) {}
  const detail::input_data& data() const { return *data_; }

 private:
  friend struct detail::internals;

  detail::shared<detail::input_data> data_;
};

namespace detail {

/// They depend on the whole set, so call this after any change to it.
EVENLY_LAZY void renew_overall_marginals(input_data& inputs) {
  // An overall distribution may keep this, which must not keep the old ones in turn.
  input_data plain = inputs;
  for (std::size_t j = 0; j < inputs.names.size(); ++j) plain.marginals[j] = inputs.stand_in(j);
  for (const auto& rule : inputs.rules) {
    for (std::size_t j = rule->first; j < rule->end(); ++j) inputs.marginals[j] = rule->overall(plain, j);
  }
}

/// `inputs` has the names of the rule's inputs already.
EVENLY_LAZY input_set with_rule(input_data inputs, std::shared_ptr<const input_rule> rule) {
  inputs.marginals.insert(inputs.marginals.end(), rule->stand_ins.begin(), rule->stand_ins.end());
  inputs.units.resize(inputs.names.size());
  inputs.rules.push_back(std::move(rule));
  renew_overall_marginals(inputs);
  return input_set(share(std::move(inputs)));
}

/// The columns of the rules' inputs hold scores, and become values like the rest.
EVENLY_LAZY void apply_rules(std::string_view function, const input_data& inputs,
                             std::span<std::vector<double>> columns) {
  for (const auto& rule : inputs.rules) rule->apply(function, inputs.names, columns);
}

/// Sets the scores of the rules' inputs from the values of one run.
EVENLY_LAZY void undo_rules(std::string_view function, const input_data& inputs,
                            std::span<const double> values, std::span<double> scores) {
  for (const auto& rule : inputs.rules) rule->undo(function, inputs.names, values, scores);
}

/// Makes the columns of points of the unit cube depend on one another as the inputs do.
EVENLY_LAZY void apply_copula(const input_data& inputs, std::vector<std::vector<double>>& columns) {
  if (inputs.copula.empty()) return;
  std::vector<std::vector<double>> scores(columns.size());
  for (const copula_term& term : inputs.copula) {
    if (!scores[term.source].empty()) continue;
    scores[term.source] = columns[term.source];
    normal_quantiles(scores[term.source], 0, 1);
  }
  for (std::size_t first = 0, end = 0; first < inputs.copula.size(); first = end) {
    while (end < inputs.copula.size() && inputs.copula[end].input == inputs.copula[first].input) ++end;
    std::vector<double>& column = columns[inputs.copula[first].input];
    for (std::size_t i = 0; i < column.size(); ++i) {
      double score = 0;
      for (std::size_t k = first; k < end; ++k)
        score += inputs.copula[k].factor * scores[inputs.copula[k].source][i];
      column[i] = std::clamp(normal_below(score), least_coordinate, most_coordinate<double>);
    }
  }
}

/// From the inputs' own normal scores to the independent ones behind them, by forward substitution.
inline void undo_copula(const input_data& inputs, std::span<double> scores) {
  for (const copula_term& term : inputs.copula) {
    if (term.source == term.input) {
      scores[term.input] /= term.factor;
    } else {
      scores[term.input] -= term.factor * scores[term.source];
    }
  }
}

inline void check_input_values(std::string_view function, const std::string& name,
                               std::span<const double> values) {
  if (all_magnitudes_within(values, DBL_MAX)) return;
  refuse<std::domain_error>(function, "the input ", name,
                            " has a value that is not finite; check its parameters, or truncate it");
}

/// Turns the columns of independent points of the unit cube into the inputs' values.
EVENLY_LAZY void to_input_values(std::string_view function, const input_data& inputs,
                                 std::vector<std::vector<double>>& columns) {
  apply_copula(inputs, columns);
  for (std::size_t j = 0; j < columns.size(); ++j) {
    if (inputs.rule_of(j) != nullptr) {
      for (const double u : columns[j]) check_probability(function, "u", u);
      normal_quantiles(columns[j], 0, 1);
      continue;
    }
    inputs.marginals[j].quantiles(columns[j]);
    check_input_values(function, inputs.names[j], columns[j]);
  }
  apply_rules(function, inputs, columns);
}

}  // namespace detail

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
