#pragma once

// Models whose output is a curve named T.

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <cmath>
#include <evenly/evenly.hpp>
#include <functional>
#include <string>
#include <vector>

namespace problems {

struct curve_problem {
  std::string name;
  evenly::input_set inputs;
  std::vector<double> positions;
  std::function<std::vector<double>(std::span<const double>)> model;

  evenly::analysis analysed(std::uint64_t runs, std::uint64_t seed) const {
    return evenly::analyze(inputs, model,
                           {.runs = runs, .seed = seed, .outputs = evenly::curve_names("T", positions)});
  }

  /// Counted on fresh curves.
  double share_within(const evenly::curve_band& band, std::uint64_t curves) const {
    double inside = 0;
    for (const auto given :
         evenly::rows(with_marginals(evenly::sobol({curves, inputs.size(), 99}), inputs))) {
      const std::vector<double> curve = model(given);
      bool is_inside = true;
      for (std::size_t t = 0; t < curve.size(); ++t)
        is_inside = is_inside && band.lower[t] <= curve[t] && curve[t] <= band.upper[t];
      inside += is_inside ? 1 : 0;
    }
    return inside / static_cast<double>(curves);
  }
};

/// `formula(inputs, position)` at so many positions from 0 to `end`.
template <std::invocable<std::span<const double>, double> Formula>
curve_problem pointwise(std::string name, evenly::input_set inputs, std::size_t points, double end,
                        Formula formula) {
  std::vector<double> positions(points);
  for (std::size_t t = 0; t < points; ++t)
    positions[t] = end * static_cast<double>(t) / static_cast<double>(points - 1);
  return {std::move(name), std::move(inputs), positions, [=](std::span<const double> x) {
            std::vector<double> curve = positions;
            for (double& value : curve) value = formula(x, value);
            return curve;
          }};
}

/// Smooth, and the same in every run at its start.
inline curve_problem cooling(std::size_t points) {
  using boost::math::uniform;
  return pointwise(
      "cooling", {{"k", uniform(0.025, 0.075)}, {"room", uniform(15, 25)}}, points, 200,
      [](std::span<const double> x, double t) { return x[1] + (95 - x[1]) * std::exp(-x[0] * t); });
}

/// Its phase drifts, so it has many components.
inline curve_problem ringing(std::size_t points) {
  using boost::math::normal;
  return pointwise(
      "ringing",
      {{"size", normal(1, 0.1)}, {"pitch", normal(1, 0.15)}, {"damping", evenly::pert(0.01, 0.05, 0.2)}},
      points, 30,
      [](std::span<const double> x, double t) { return x[0] * std::exp(-x[2] * t) * std::cos(x[1] * t); });
}

/// It is 0 until a random start, and has a kink there.
inline curve_problem backlog(std::size_t points) {
  using boost::math::uniform;
  return pointwise(
      "backlog",
      {{"start", uniform(2, 8)}, {"rate", evenly::lognormal_from_moments(1, 0.4)}, {"cap", uniform(2, 6)}},
      points, 10,
      [](std::span<const double> x, double t) { return std::clamp(x[1] * (t - x[0]), 0.0, x[2]); });
}

}  // namespace problems
