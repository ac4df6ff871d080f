#pragma once

// The independent variables behind a table's runs, functions of each to fit with, and further points that
// cost no run.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "evenly/fit/axis_basis.hpp"
#include "evenly/fit/finished_runs.hpp"
#include "evenly/fit/score_table.hpp"

namespace evenly::detail {

/// Points by column. For a correlated input, the value is the independent normal score behind it. For
/// one that a rule makes, it is its stand-in's value, and the score is always kept.
struct fit_points {
  column_list values = {};
  column_list scores = {};
  /// Empty if all are 1.
  std::vector<double> weights = {};

  std::size_t size() const { return values.empty() ? 0 : values[0].size(); }
  double weight(std::size_t i) const { return weights.empty() ? 1 : weights[i]; }
};

class fit_space {
 public:
  EVENLY_LAZY fit_space(const run_design& design, const finished_runs& finished)
      : design_(design), blocks_(design.names.size()) {
    const std::size_t d = design.names.size();
    std::iota(blocks_.begin(), blocks_.end(), std::size_t{0});
    runs_ = {column_list(d), column_list(d)};
    for (const std::size_t run : finished.all()) {
      for (std::size_t j = 0; j < d; ++j) runs_.values[j].push_back(design.inputs[j][run]);
      if (finished.is_weighted()) runs_.weights.push_back(design.weights[run]);
    }
    const std::size_t degree = d > many_inputs ? degree_for_many_inputs : axis_basis::most_degree;
    if (!has_exact_means()) {
      add_measured_axes(degree);
      return;
    }
    join_correlated();
    join_dependent();
    add_exact_axes(degree);
    const bool uses_scores =
        std::any_of(axes_.begin(), axes_.end(), [](const axis_basis& axis) { return axis.uses_scores(); });
    if (uses_scores || !inputs().copula.empty() || has_rules()) add_scores(finished);
  }

  /// Whether the inputs' distributions are known, so that a fit's mean and variance follow from its
  /// coefficients.
  bool has_exact_means() const { return design_.source && design_.source->inputs; }
  /// How many points the functions were made orthonormal on, if they are not exactly so.
  std::size_t measured_points() const { return measured_points_; }
  const std::vector<axis_basis>& axes() const { return axes_; }
  const fit_points& runs() const { return runs_; }
  /// Inputs that depend on one another, at any remove, have the same number here: that of the first of them.
  const std::vector<std::size_t>& blocks() const { return blocks_; }

  /// About `count` points with the runs' distribution, independent of them and of those with another
  /// `number`.
  EVENLY_LAZY fit_points fresh_points(std::size_t number, std::size_t count) const {
    const run_source& source = *design_.source;
    // Far past any replicate of the table, or of one that it grows into.
    const std::uint64_t first = (std::uint64_t{1} << 48) + number * most_fresh_replicates;
    if (has_exact_means()) return from_cube(planned_cube(source, first, count));
    const std::uint64_t points = design_.rows.back() + 1;
    fit_points result{column_list(runs_.values.size()), column_list(runs_.values.size())};
    for (std::uint64_t k = 0; k < most_fresh_replicates && result.size() < count; ++k) {
      column_list drawn;
      std::vector<double> weights;
      if (k == 0 && source.can_grow && points < count) {
        try {
          source.draw(first, points * std::bit_ceil(count / points), drawn, weights);
          count = 0;
        } catch (const std::logic_error&) {
          // Past its limits, more replicates do instead.
        }
      }
      if (count > 0) source.draw(first + k, points, drawn, weights);
      for (std::size_t j = 0; j < drawn.size(); ++j)
        result.values[j].insert(result.values[j].end(), drawn[j].begin(), drawn[j].end());
      result.weights.insert(result.weights.end(), weights.begin(), weights.end());
    }
    return result;
  }

  /// The point behind these values of the inputs. A value that repeats stands for the middle of its share.
  EVENLY_LAZY fit_points point_of(std::span<const double> row) const {
    fit_points point{column_list(row.size()), column_list(row.size())};
    for (std::size_t j = 0; j < row.size(); ++j) {
      point.values[j] = {row[j]};
      if (!has_exact_means() || is_ruled(j) || !(is_mixed_[j] != 0 || axes_[j].uses_scores())) continue;
      point.scores[j] = {tables_[j]->score_of(row[j])};
      if (is_mixed_[j] != 0) point.values[j] = point.scores[j];
    }
    if (!has_exact_means()) return point;
    std::vector<double> values = values_in(point.values, 0);
    undo_copula(inputs(), values);
    for (std::size_t j = 0; j < row.size(); ++j) point.values[j] = {values[j]};
    if (!has_rules()) return point;
    std::vector<double> scores(row.size());
    undo_rules(own_name, inputs(), row, scores);
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (!is_ruled(j)) continue;
      point.scores[j] = {scores[j]};
      point.values[j] = stand_in_values(j, point.scores[j]);
    }
    return point;
  }

  /// What the model would be given at these points, with a column for each input.
  EVENLY_LAZY column_list input_values(const fit_points& points) const {
    column_list columns = points.values;
    if (!has_exact_means()) return columns;
    for (const copula_term& term : inputs().copula) columns[term.input].assign(points.size(), 0);
    for (const copula_term& term : inputs().copula) {
      for (std::size_t i = 0; i < points.size(); ++i)
        columns[term.input][i] += term.factor * points.values[term.source][i];
    }
    for (std::size_t j = 0; j < columns.size(); ++j) {
      if (is_mixed_[j] != 0) columns[j] = stand_in_values(j, columns[j]);
      if (is_ruled(j)) columns[j] = points.scores[j];
    }
    apply_rules(own_name, inputs(), columns);
    return columns;
  }

  /// Whether the rules can give these values, to within a slack for each. Fractions must sum to 1, say.
  EVENLY_LAZY bool rules_allow(std::span<const double> row, std::span<const double> slacks) const {
    if (!has_rules()) return true;
    column_list nearest(row.size());
    try {
      std::vector<double> scores(row.begin(), row.end());
      undo_rules(own_name, inputs(), row, scores);
      for (std::size_t j = 0; j < row.size(); ++j) nearest[j] = {scores[j]};
      apply_rules(own_name, inputs(), nearest);
    } catch (const std::domain_error&) {
      return false;
    }
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (!(std::abs(nearest[j][0] - row[j]) <= slacks[j])) return false;
    }
    return true;
  }

 private:
  static constexpr const char* own_name = "fitted_model";
  static constexpr std::uint64_t most_fresh_replicates = 128;
  /// With more inputs than this, high degrees would be too many terms to search.
  static constexpr std::size_t many_inputs = 200;
  static constexpr std::size_t degree_for_many_inputs = 2;
  /// Where the distributions are unknown, points stand in for them. The fewer the points, the lower the
  /// degree that they make orthonormal.
  static constexpr std::size_t drawn_points = 8192;
  static constexpr std::size_t degree_on_drawn_points = 8;
  static constexpr std::size_t degree_on_runs = 4;

  const input_data& inputs() const { return internals::data_of(*design_.source->inputs); }
  bool has_rules() const { return has_exact_means() && !inputs().rules.empty(); }
  bool is_ruled(std::size_t j) const { return inputs().rule_of(j) != nullptr; }

  EVENLY_LAZY std::vector<double> stand_in_values(std::size_t j, const std::vector<double>& scores) const {
    std::vector<double> values = scores;
    for (double& x : values) x = std::clamp(normal_below(x), least_coordinate, most_coordinate<double>);
    tables_[j]->quantiles(values, scores);
    return values;
  }

  EVENLY_LAZY static input_measure measure_of(const fit_points& points, std::size_t j) {
    input_measure measure;
    for (std::size_t i = 0; i < points.size(); ++i)
      measure.nodes.push_back({points.weight(i), points.values[j][i], 0});
    return measure;
  }

  EVENLY_LAZY void add_measured_axes(std::size_t degree) {
    const bool can_draw = design_.source && design_.source->can_replicate && design_.replicates.back() > 0;
    const fit_points known = can_draw ? fresh_points(0, drawn_points) : runs_;
    const std::size_t supported = (std::min)(degree, can_draw ? degree_on_drawn_points : degree_on_runs);
    for (std::size_t j = 0; j < blocks_.size(); ++j)
      axes_.emplace_back(measure_of(known, j), false, supported);
    measured_points_ = known.size();
  }

  EVENLY_LAZY void add_exact_axes(std::size_t degree) {
    const axis_basis normal_axis(normal_measure(), true, degree);
    std::vector<marginal> marginals = inputs().marginals;
    for (std::size_t j = 0; j < marginals.size(); ++j) marginals[j] = inputs().stand_in(j);
    for (std::size_t j = 0; j < marginals.size(); ++j) {
      std::size_t original = 0;
      while (!are_copies(marginals[original], marginals[j])) ++original;
      tables_.push_back(original < j ? tables_[original] : shared<score_table>::make(marginals[j]));
      if (is_mixed_[j] != 0) {
        axes_.push_back(normal_axis);
      } else if (original < j && is_mixed_[original] == 0) {
        axes_.push_back(axes_[original]);
      } else {
        axes_.emplace_back(measure_builder(tables_[j]->pieces()).build(), true, degree);
      }
    }
  }

  EVENLY_LAZY void join_correlated() {
    is_mixed_.assign(blocks_.size(), 0);
    for (const copula_term& term : inputs().copula) {
      is_mixed_[term.input] = 1;
      is_mixed_[term.source] = 1;
      join_blocks(term.input, term.source);
    }
  }

  /// The runs may take a branch of a rule that its trial points did not.
  EVENLY_LAZY void join_dependent() {
    for (const auto& rule : inputs().rules) {
      std::vector<char> is_read = rule->reads;
      rule->mark_reads(inputs().names, design_.inputs, is_read);
      for (std::size_t j = 0; j < rule->end(); ++j) {
        if (j >= rule->first || is_read[j] != 0) join_blocks(j, rule->first);
      }
    }
  }

  EVENLY_LAZY void join_blocks(std::size_t input, std::size_t other) {
    const std::size_t a = blocks_[input];
    const std::size_t b = blocks_[other];
    std::replace(blocks_.begin(), blocks_.end(), (std::max)(a, b), (std::min)(a, b));
  }

  EVENLY_LAZY fit_points from_cube(column_list cube) const {
    fit_points points{std::move(cube), column_list(axes_.size())};
    for (std::size_t j = 0; j < axes_.size(); ++j) {
      std::vector<double> scores = points.values[j];
      normal_quantiles(scores, 0, 1);
      if (is_mixed_[j] != 0) {
        points.values[j] = scores;
      } else {
        tables_[j]->quantiles(points.values[j], scores);
      }
      if (axes_[j].uses_scores() || is_ruled(j)) points.scores[j] = std::move(scores);
    }
    return points;
  }

  EVENLY_LAZY void add_scores(const finished_runs& finished) {
    for (std::size_t r = 0; r < finished.replicates(); ++r) {
      const std::span<const std::size_t> runs = finished.of(r);
      column_list cube = planned_cube(*design_.source, design_.replicates[runs[0]], design_.rows.back() + 1);
      for (std::size_t j = 0; j < cube.size(); ++j) {
        normal_quantiles(cube[j], 0, 1);
        for (const std::size_t run : runs)
          runs_.scores[j].push_back(cube[j][static_cast<std::size_t>(design_.rows[run])]);
      }
    }
    for (std::size_t j = 0; j < axes_.size(); ++j) {
      if (is_mixed_[j] != 0) runs_.values[j] = runs_.scores[j];
      if (is_ruled(j)) runs_.values[j] = stand_in_values(j, runs_.scores[j]);
    }
  }

  const run_design& design_;
  std::vector<axis_basis> axes_;
  /// One for each input, if their distributions are known.
  std::vector<shared<score_table>> tables_;
  std::vector<std::size_t> blocks_;
  std::vector<char> is_mixed_;
  fit_points runs_;
  std::size_t measured_points_ = 0;
};

}  // namespace evenly::detail
