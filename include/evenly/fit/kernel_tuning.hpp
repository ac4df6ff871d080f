#pragma once

// Sets a kernel's scales, direction and variances to those under which the runs are likeliest (Rasmussen and
// Williams 2006, section 5.4), with a mild preference for a smooth fit. The overall size of the covariance
// has a closed form, so it takes no part.
//
// The search is resilient propagation (Riedmiller and Braun 1993): each setting has a step of its own, which
// grows while the sign of its derivative holds and shrinks when that turns. It needs one factorisation a
// step, and does not mind that the settings differ by orders of magnitude in their effect.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/fit/kernel.hpp"

namespace evenly::detail {

struct tuned_kernel {
  kernel settings = {};
  /// Minus the logarithm of the likelihood and of the preference. It compares kernels on the same runs.
  double cost = HUGE_VAL;
};

class kernel_tuner {
 public:
  /// The outputs should have a mean near 0 and a spread near 1.
  kernel_tuner(const kernel_points& runs, std::span<const double> outputs, kernel_shape shape)
      : runs_(runs), outputs_(outputs), shape_(shape), dimension_(runs.dimension()) {}

  EVENLY_LAZY tuned_kernel run(int steps) {
    start();
    tuned_kernel best;
    for (int step = 0; step < steps; ++step) {
      const kernel now = current_kernel();
      const double cost = cost_and_slopes(now);
      if (step == 0 || cost < best.cost) best = {now, cost};
      for (setting& own : settings_) own.move();
    }
    return best;
  }

 private:
  /// Scales and variances are searched as logarithms, within these bounds. The least noise is as small as the
  /// factorisation bears.
  static constexpr double least_scale = 1e-3;
  static constexpr double most_scale = 10;
  static constexpr double least_variance = 1e-8;
  static constexpr double least_noise = 1e-10;
  static constexpr double most_variance = 100;

  // The start is a fit that is smooth over all the runs, bends a little along their steepest direction, and
  // has a little noise. The reach and the direction are lengths over all the inputs together.

  static constexpr double first_reach = 0.5;
  static constexpr double first_direction = 0.4;
  static constexpr double first_straight = 0.3;
  static constexpr double first_noise = 0.01;
  /// Short enough for the first steps to stay near that start.
  static constexpr double first_step_of_logarithm = 0.5;
  static constexpr double first_step_of_direction = 0.1;

  /// What each unit of a scale, or of the direction's squared length, adds to the cost. Without these, a few
  /// runs are best explained by a fit that wiggles through each.
  static constexpr double cost_of_scale = 1;
  static constexpr double cost_of_direction = 1;

  struct setting {
    /// Riedmiller's 1.2 would take twice the steps to bring the noise of a smooth model down.
    static constexpr double growth = 1.35;
    static constexpr double shrinkage = 0.5;
    static constexpr double longest_step = 2;

    double value;
    double least;
    double most;
    double step;
    double slope = 0;
    double last_slope = 0;

    void move() {
      if (slope * last_slope > 0) step = (std::min)(step * growth, longest_step);
      if (slope * last_slope < 0) {
        step *= shrinkage;
        // The step back is not judged by the slope beyond the minimum.
        last_slope = 0;
      } else {
        last_slope = slope;
      }
      if (slope != 0) value = std::clamp(value - std::copysign(step, slope), least, most);
    }
  };

  // The settings are the scales, the direction, and then these.

  setting& curved() { return settings_[2 * dimension_]; }
  setting& straight() { return settings_[2 * dimension_ + 1]; }
  setting& noise() { return settings_[2 * dimension_ + 2]; }

  EVENLY_LAZY void add_logarithm(double value, double least, double most) {
    settings_.push_back({std::log(value), std::log(least), std::log(most), first_step_of_logarithm});
  }

  EVENLY_LAZY void start() {
    const double root = std::sqrt(static_cast<double>(dimension_));
    for (std::size_t j = 0; j < dimension_; ++j) add_logarithm(first_reach / root, least_scale, most_scale);
    for (const double part : steepest_direction())
      settings_.push_back({first_direction * part, -most_scale, most_scale, first_step_of_direction / root});
    add_logarithm(1, least_variance, most_variance);
    add_logarithm(first_straight / (root * root), least_variance, most_variance);
    add_logarithm(first_noise, least_noise, most_variance);
  }

  /// A unit vector along the slopes of a ridge regression, or 0 if they all vanish.
  EVENLY_LAZY std::vector<double> steepest_direction() const {
    columns normal(padded_rows(dimension_), dimension_);
    std::vector<double> overlaps(dimension_);
    for (std::size_t j = 0; j < dimension_; ++j) {
      const double* const own = runs_.coordinates.col(j);
      overlaps[j] = dot(own, outputs_.data(), runs_.count);
      for (std::size_t i = 0; i < dimension_; ++i)
        normal(i, j) = dot(own, runs_.coordinates.col(i), runs_.count);
      normal(j, j) += 1;
    }
    const columns upper = inverse_root(covariance_factor(std::move(normal), 1));
    std::vector<double> slopes = combination_of(upper, whitened(upper, overlaps));
    slopes.resize(dimension_);
    const double length = std::sqrt(dot(slopes.data(), slopes.data(), dimension_));
    scale(slopes.data(), length > 0 ? 1 / length : 0, dimension_);
    return slopes;
  }

  EVENLY_LAZY kernel current_kernel() {
    kernel now{.shape = shape_,
               .curved = std::exp(curved().value),
               .straight = std::exp(straight().value),
               .noise = std::exp(noise().value)};
    for (std::size_t j = 0; j < dimension_; ++j) {
      now.scales.push_back(std::exp(settings_[j].value));
      now.direction.push_back(settings_[dimension_ + j].value);
    }
    return now;
  }

  /// A change dK of the covariance moves the cost by half the sum of W ∘ dK, where W = K⁻¹ − α αᵀ / size and
  /// α = K⁻¹ y.
  EVENLY_LAZY double cost_and_slopes(const kernel& now) {
    const std::size_t n = runs_.count;
    const kernel_points stretched = now.stretched(runs_);
    columns slopes;
    const columns curved_part = now.curved_between(stretched, stretched, &slopes);
    const columns upper = inverse_root(now.factor_of(runs_, curved_part));
    const std::vector<double> white = whitened(upper, outputs_);
    const double size = dot(white.data(), white.data(), n) / static_cast<double>(n) + least_noise;
    const std::vector<double> alpha = combination_of(upper, white);

    double cost = static_cast<double>(n) / 2 * std::log(size);
    columns w = inverse_from(upper);
    for (std::size_t k = 0; k < n; ++k) {
      cost -= std::log(upper(k, k));
      add_multiple(w.col(k), -alpha[k] / size, alpha.data(), w.rows());
    }
    set_slopes_of_variances(now, w, curved_part);
    multiply(w.col(0), w.col(0), slopes.col(0), w.values().size());
    set_slopes_of_distance(now, w, stretched);
    for (std::size_t j = 0; j < dimension_; ++j)
      cost += cost_of_scale * now.scales[j] + cost_of_direction * now.direction[j] * now.direction[j];
    return cost;
  }

  EVENLY_LAZY void set_slopes_of_variances(const kernel& now, const columns& w, const columns& curved_part) {
    curved().slope = dot(w.col(0), curved_part.col(0), w.values().size()) / 2;
    straight().slope = 0;
    for (std::size_t j = 0; j < dimension_; ++j) {
      const std::span<const double> own(runs_.coordinates.col(j), runs_.count);
      straight().slope += now.straight * dot(combination_of(w, own).data(), own.data(), own.size()) / 2;
    }
    noise().slope = 0;
    for (std::size_t k = 0; k < runs_.count; ++k) noise().slope += now.noise * w(k, k) / 2;
  }

  /// `g` is W times the derivative of the covariance by the squared distance. The cost's derivative by a
  /// stretched coordinate x of run i is then 2 Σₖ gᵢₖ (xᵢ − xₖ).
  EVENLY_LAZY void set_slopes_of_distance(const kernel& now, const columns& g,
                                          const kernel_points& stretched) {
    const std::size_t n = runs_.count;
    const std::vector<double> row_sums = combination_of(g, std::vector<double>(n, 1));
    const auto by_coordinate = [&](std::size_t j) {
      const double* const x = stretched.coordinates.col(j);
      std::vector<double> pulls = combination_of(g, {x, n});
      for (std::size_t i = 0; i < n; ++i) pulls[i] = 2 * (x[i] * row_sums[i] - pulls[i]);
      return pulls;
    };
    const std::vector<double> along = by_coordinate(dimension_);
    for (std::size_t j = 0; j < dimension_; ++j) {
      settings_[j].slope =
          dot(by_coordinate(j).data(), stretched.coordinates.col(j), n) + cost_of_scale * now.scales[j];
      settings_[dimension_ + j].slope =
          dot(along.data(), runs_.coordinates.col(j), n) + 2 * cost_of_direction * now.direction[j];
    }
  }

  const kernel_points& runs_;
  std::span<const double> outputs_;
  kernel_shape shape_;
  std::size_t dimension_;
  std::vector<setting> settings_;
};

}  // namespace evenly::detail
