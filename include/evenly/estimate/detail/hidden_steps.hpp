#pragma once

// Finds a step along one input that a smooth term hides, so that the outputs alone show no gap.

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/estimate/detail/run_watch.hpp"

namespace evenly::detail {

/// Takes a cubic in each input out of the sampled outputs, and looks along each input for a jump in the rest.
class step_finder {
 public:
  EVENLY_LAZY explicit step_finder(const run_sample& sample) : sample_(sample), runs_(sample.size()) {
    if (runs_ < 4 * window || runs_ < 2 * degree * sample.inputs) return;
    for (std::size_t j = 0; j < sample.inputs; ++j) axes_.push_back(axis_of(j));
  }

  /// The greatest jump in weight x output.
  EVENLY_LAZY double greatest(std::size_t output) const {
    if (axes_.empty()) return 0;
    std::vector<double> rest(runs_);
    for (std::size_t i = 0; i < runs_; ++i) rest[i] = sample_.output(i, output).value;
    const double unit = standardize(rest);
    std::vector<double> coefficients(axes_.size() * degree);
    for (int sweep = 0; sweep < 3; ++sweep) {
      for (std::size_t t = 0; t < coefficients.size(); ++t)
        coefficients[t] += remove(axes_[t / degree].terms[t % degree], rest);
    }
    double jump = 0;
    for (std::size_t j = 0; j < axes_.size(); ++j)
      jump = (std::max)(jump, greatest_along(axes_[j], &coefficients[j * degree], rest));
    // The fit's own error can look like a step of up to this share of the standard deviation.
    return jump * std::sqrt(static_cast<double>(runs_)) > 0.005 ? jump * unit : 0;
  }

 private:
  static constexpr std::size_t degree = 3, window = 8;

  struct axis {
    /// The input's values in order, each with the number of its run in place of a weight.
    std::vector<observation> order;
    /// Orthonormal polynomials of the input, by run.
    std::array<std::vector<double>, degree> terms;

    std::size_t run_at(std::size_t place) const { return static_cast<std::size_t>(order[place].weight); }
    bool is_tied(std::size_t place) const {
      return place > 0 && place < order.size() && order[place].value == order[place - 1].value;
    }
  };

  /// Leaves the values with mean 0 and length 1, and returns their length before. If they are all but
  /// constant beside `least`, they become 0.
  static double standardize(std::span<double> values, double least = 0) {
    const double share = 1 / static_cast<double>(values.size());
    double mean = 0, largest = DBL_MIN, squares = 0;
    for (const double x : values) mean += x * share;
    for (double& x : values) largest = (std::max)(largest, std::abs(x -= mean));
    const double shrink = 1 / largest;
    for (double& x : values) x *= shrink, squares += x * x;
    const double length = std::sqrt(squares), factor = length * largest > least ? 1 / length : 0;
    for (double& x : values) x *= factor;
    return length * largest;
  }

  static double remove(std::span<const double> term, std::span<double> values) {
    double part = 0;
    for (std::size_t i = 0; i < values.size(); ++i) part += term[i] * values[i];
    for (std::size_t i = 0; i < values.size(); ++i) values[i] -= part * term[i];
    return part;
  }

  EVENLY_LAZY axis axis_of(std::size_t j) const {
    axis result{std::vector<observation>(runs_), {std::vector<double>(runs_)}};
    for (std::size_t i = 0; i < runs_; ++i) {
      // A model may make a finite output of an input that is not.
      result.terms[0][i] = std::isfinite(sample_.input(i, j)) ? sample_.input(i, j) : 0;
      result.order[i] = {result.terms[0][i], static_cast<double>(i)};
    }
    sort(result.order);
    standardize(result.terms[0]);
    for (std::size_t t = 1; t < degree; ++t) {
      result.terms[t] = result.terms[t - 1];
      for (std::size_t i = 0; i < runs_; ++i) result.terms[t][i] *= result.terms[0][i];
      for (std::size_t lower = 0; lower < t; ++lower) remove(result.terms[lower], result.terms[t]);
      standardize(result.terms[t], 1e-9);
    }
    return result;
  }

  EVENLY_LAZY double greatest_along(const axis& input, const double* coefficients,
                                    std::span<const double> rest) const {
    // Sums of the rest and of its square, over the runs before each place.
    std::vector<double> sums(runs_ + 1), squares(runs_ + 1);
    for (std::size_t i = 0; i < runs_; ++i) {
      const double y = rest[input.run_at(i)];
      sums[i + 1] = sums[i] + y, squares[i + 1] = squares[i] + y * y;
    }
    double greatest = 0;
    for (std::size_t i = 1; i < runs_; ++i) {
      const bool is_discrete = input.is_tied(i - 1) || input.is_tied(i + 1);
      const std::size_t before = (std::min)(i, window), after = (std::min)(runs_ - i, window),
                        left = input.run_at(i - 1), right = input.run_at(i);
      if (input.is_tied(i) || (!is_discrete && before + after < 2 * window)) continue;
      const auto m = static_cast<double>(before), n = static_cast<double>(after);
      const double low = (sums[i] - sums[i - before]) / m, high = (sums[i + after] - sums[i]) / n;
      const double noise =
          (squares[i + after] - squares[i - before] - m * low * low - n * high * high) / (m + n - 2);
      double fitted_rise = 0;
      for (std::size_t t = 0; t < degree; ++t)
        fitted_rise += coefficients[t] * (input.terms[t][right] - input.terms[t][left]);
      // Between two values of a discrete input, the cubic's own rise is a step too.
      double jump = std::abs(high - low + (is_discrete ? fitted_rise : 0));
      // Student's t of 8, which noise reaches once in a million places.
      if (jump * jump <= 64 * noise * (1 / m + 1 / n)) continue;
      // A steep slope is spread over the window, while a step lies between these two runs.
      const double between = rest[right] - rest[left];
      if (!is_discrete) jump = (std::min)({jump, 2 * std::abs(between), 2 * std::abs(between + fitted_rise)});
      greatest = (std::max)(
          greatest, jump * (std::min)(sample_.output(left, 0).weight, sample_.output(right, 0).weight));
    }
    return greatest;
  }

  run_sample sample_;
  std::size_t runs_;
  std::vector<axis> axes_;
};

}  // namespace evenly::detail
