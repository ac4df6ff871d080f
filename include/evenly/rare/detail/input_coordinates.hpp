#pragma once

// Between the points of a search, the inputs' values, and the coordinates that a kernel fit works in.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <string_view>
#include <vector>

#include "evenly/fit/kernel.hpp"
#include "evenly/fit/score_table.hpp"
#include "evenly/rare/detail/search_runs.hpp"

namespace evenly::detail {

/// A product of lognormals is simplest in their normal scores, and a sum of them in their values.
enum class coordinate_kind { scores, values };

class input_coordinates {
 public:
  EVENLY_LAZY input_coordinates(std::string_view function, const input_data& inputs)
      : function_(function), inputs_(inputs) {
    for (std::size_t j = 0; j < inputs.names.size(); ++j) {
      const bool has_moving_steps = inputs.rule_of(j) != nullptr && inputs.rule_of(j)->has_steps;
      const marginal& input = has_moving_steps ? inputs.marginals[j] : inputs.stand_in(j);
      axis& own = axes_.emplace_back(score_table(input));
      own.has_moving_steps = has_moving_steps;
      own.has_atoms = has_moving_steps;
      const std::vector<double> marks = values_at_scores(input, {-reach, -reach / 2, 0, reach / 2, reach});
      own.median = marks[2];
      own.unit = (std::max)(marks[4] - marks[2], marks[2] - marks[0]) / 2;
      for (const score_piece& piece : own.table.pieces().list)
        own.has_atoms = own.has_atoms || (piece.is_flat() && piece.mass() > least_atom);
      const bool is_normal = std::abs(marks[3] - marks[2] - own.unit) < rounding * own.unit &&
                             std::abs(marks[2] - marks[1] - own.unit) < rounding * own.unit;
      kinds_differ_ = kinds_differ_ || !(is_normal || own.has_atoms);
    }
  }

  const input_data& inputs() const { return inputs_; }
  std::size_t dimension() const { return axes_.size(); }
  bool kinds_differ() const { return kinds_differ_; }

  /// The point behind a run. A value that repeats stands for the middle of its share.
  EVENLY_LAZY score_point point_of(std::span<const double> values) const {
    score_point point(dimension());
    for (std::size_t j = 0; j < point.size(); ++j) point[j] = axes_[j].table.score_of(values[j]);
    undo_rules(function_, inputs_, values, point);
    undo_copula(inputs_, point);
    return point;
  }

  EVENLY_LAZY kernel_points at(std::span<const score_point> points, coordinate_kind kind) const {
    kernel_points result(points.size(), dimension());
    for (std::size_t i = 0; i < points.size(); ++i) {
      const score_point scores = own_scores(inputs_, points[i]);
      for (std::size_t j = 0; j < dimension(); ++j)
        result.coordinates(i, j) = std::clamp(scores[j], -edge, edge);
    }
    const bool needs_runs =
        std::any_of(axes_.begin(), axes_.end(), [](const axis& own) { return own.has_moving_steps; });
    const column_list runs = needs_runs ? inputs_at(function_, inputs_, points) : column_list();
    std::vector<double> values(points.size());
    for (std::size_t j = 0; j < dimension(); ++j) {
      const std::span<double> column(result.coordinates.col(j), points.size());
      const axis& own = axes_[j];
      // The model cannot tell apart the scores within an atom.
      if (kind == coordinate_kind::scores && !own.has_atoms) {
        scale(column.data(), 2 / reach, column.size());
        continue;
      }
      if (own.has_moving_steps) {
        values = runs[j];
      } else {
        std::transform(column.begin(), column.end(), values.begin(), normal_below);
        own.table.quantiles(values, column);
      }
      for (std::size_t i = 0; i < column.size(); ++i)
        column[i] = own.unit > 0 ? (values[i] - own.median) / own.unit : 0;
    }
    return result;
  }

  /// Scores are held within this, where a probability still differs from 1.
  static constexpr double edge = 8;
  /// The first runs reach this score, which is 2 in either kind of coordinate.
  static constexpr double reach = 5;

 private:
  /// A flat piece with less of the chance is a bounded input's crowding at its end.
  static constexpr double least_atom = 1e-4;
  static constexpr double rounding = 1e-6;

  struct axis {
    explicit axis(score_table own) : table(std::move(own)) {}

    score_table table;
    double median = 0;
    double unit = 0;
    bool has_atoms = false;
    /// Then no function of its score alone tells which runs are the same, and its own value serves.
    bool has_moving_steps = false;
  };

  std::string_view function_;
  const input_data& inputs_;
  std::vector<axis> axes_;
  bool kinds_differ_ = false;
};

}  // namespace evenly::detail
