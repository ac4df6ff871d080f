#pragma once

// The mean of any function h of a run's inputs x and several outputs y, with their fits g as a control.
//
// As in `fitted_control`, each fold gives E[h(x, g)] from cheap points, plus the mean of h(x, y) − h(x, g)
// over its held-out runs. For a chance, a good fit's misses seldom carry a run across a limit, and often none
// is carried. So how often they would is found on the cheap points, by adding the held-out misses to the fits
// there.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "evenly/analysis/detail/analysed_output.hpp"

namespace evenly::detail {

/// Of the inputs, and then of the fitted outputs in their order. It is NaN where it has no value.
using row_function = function_ref<double(std::span<const double>)>;

class joint_control {
 public:
  /// The outputs are those of `whole`, which uses a control. There is at least one.
  joint_control(const analysed_table& whole, const std::vector<shared<analysed_output>>& outputs)
      : whole_(whole), outputs_(outputs), inputs_(whole.design().names.size()) {}

  struct result {
    estimate own;
    /// What the model may do where no run went. It threatens a plain estimate as much.
    double surprise;
  };

  /// `values` is h at each run of the table. Nothing, if h has no value at some fitted outputs.
  EVENLY_LAZY std::optional<result> mean_of(row_function h, std::span<const double> values) const {
    running_moments by_fold;
    running_moments by_run;
    double moved_squares = 0;
    double cheap_step = 0;
    const auto count = static_cast<double>(folds().size());
    for (std::size_t k = 0; k < folds().size(); ++k) {
      running_moments left;
      for (std::size_t i = folds()[k].first; i < folds()[k].end; ++i) {
        const double term =
            whole_.space().runs().weight(i) * (values[whole_.finished.all()[i]] - h(held_out_row(i)));
        left.add(term);
        by_run.add(term);
      }
      const cheap_sums sums = on_cheap_points(k, h);
      by_fold.add(sums.mean + left.mean());
      moved_squares += sums.moved_squares / count;
      cheap_step = (std::max)(cheap_step, sums.largest_term / count);
    }
    const double scatter =
        (std::max)(by_run.standard_error(), std::sqrt(moved_squares / static_cast<double>(runs())));
    const double error =
        std::hypot(widening_of_spread * by_fold.standard_error(), weight_of_scatter * scatter, cheap_step);
    const double surprise = error_of_surprises(h, values);
    if (!std::isfinite(by_fold.mean() + error + surprise + moved_squares)) return std::nullopt;
    return result{{.value = by_fold.mean(),
                   .standard_error = error,
                   .evaluations = runs(),
                   .degrees_of_freedom = by_fold.count() - 1,
                   .replicate_error = by_fold.standard_error()},
                  surprise};
  }

  bool is_exact() const {
    return std::all_of(outputs_.begin(), outputs_.end(),
                       [](const auto& output) { return output->fit().is_exact(); });
  }

 private:
  /// The folds' models share their training runs, so their spread understates the error.
  static constexpr double widening_of_spread = 1.1;
  /// The share that is added of the error that independent runs would have. It is more than in
  /// `fitted_control`, which sizes the fit's claims in unseen places apart.
  static constexpr double weight_of_scatter = 0.75;

  struct cheap_sums {
    double mean = 0;
    /// The mean square by which the misses move h.
    double moved_squares = 0;
    double largest_term = 0;
  };

  const std::vector<cross_fit::fold>& folds() const { return outputs_[0]->fit().folds(); }
  std::size_t runs() const { return whole_.finished.all().size(); }

  /// Of the run at this place among the finished ones.
  EVENLY_LAZY std::vector<double> real_row(std::size_t i) const {
    const std::size_t run = whole_.finished.all()[i];
    std::vector<double> row = values_in(whole_.design().inputs, run);
    for (const auto& output : outputs_) row.push_back(output->values()[run]);
    return row;
  }

  EVENLY_LAZY std::vector<double> held_out_row(std::size_t i) const {
    std::vector<double> row = real_row(i);
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      const cross_fit& fit = outputs_[k]->fit();
      row[inputs_ + k] = fit.centre() + fit.unit() * fit.predictions()[i];
    }
    return row;
  }

  EVENLY_LAZY cheap_sums on_cheap_points(std::size_t fold, row_function h) const {
    const fit_space& space = whole_.space();
    const fit_points points = space.fresh_points(fold + 1, cheap_outputs::points_for(folds()[fold].size()));
    column_list columns = space.input_values(points);
    for (const auto& output : outputs_) {
      const cross_fit& fit = output->fit();
      std::vector<double>& column =
          columns.emplace_back(fit.folds()[fold].model.at(space, points, 0, points.size()));
      for (double& value : column) value = fit.centre() + fit.unit() * value;
    }
    cheap_sums sums;
    std::vector<double> row(columns.size());
    for (std::size_t i = 0; i < points.size(); ++i) {
      for (std::size_t j = 0; j < row.size(); ++j) row[j] = columns[j][i];
      const double value = h(row);
      // Every output gets the miss of the same run, since their misses go together.
      const auto donor = static_cast<std::size_t>(derive(fold, i) % runs());
      for (std::size_t k = 0; k < outputs_.size(); ++k) {
        const cross_fit& fit = outputs_[k]->fit();
        row[inputs_ + k] += fit.unit() * (fit.outputs()[donor] - fit.predictions()[donor]);
      }
      const double weight = points.weight(i) / static_cast<double>(points.size());
      sums.mean += weight * value;
      sums.moved_squares += weight * std::pow(h(row) - value, 2);
      sums.largest_term = (std::max)(sums.largest_term, weight * std::abs(value));
    }
    return sums;
  }

  EVENLY_LAZY double error_of_surprises(row_function h, std::span<const double> values) const {
    const std::size_t count = (std::min)(runs(), unseen_places::probes);
    double error = 0;
    for (std::size_t k = 0; k < outputs_.size(); ++k) {
      const auto mean_effect = [&](double jump) {
        double sum = 0;
        for (std::size_t i = 0; i < count; ++i) {
          for (const double sign : {-1.0, 1.0}) {
            std::vector<double> row = real_row(i);
            row[inputs_ + k] += sign * jump * outputs_[k]->fit().unit();
            const double moved = std::abs(h(row) - values[whole_.finished.all()[i]]);
            if (!std::isnan(moved)) sum += moved;
          }
        }
        return sum / static_cast<double>(2 * count);
      };
      error = std::hypot(error, outputs_[k]->control().unseen().error_of_jumps(mean_effect, 0));
    }
    return error;
  }

  const analysed_table& whole_;
  const std::vector<shared<analysed_output>>& outputs_;
  std::size_t inputs_;
};

}  // namespace evenly::detail
