#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <limits>
#include <optional>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/numerics/bisect.hpp"
#include "evenly/inputs/continuous_inputs.hpp"
#include "evenly/inputs/detail/percentile_curve.hpp"

namespace evenly {

/// The values that a variable cannot pass.
struct percentile_bounds {
  double lower = -std::numeric_limits<double>::infinity();
  double upper = std::numeric_limits<double>::infinity();
};

namespace detail {

/// In order of probability. `allows_ends` lets that be 0 or 1.
EVENLY_LAZY std::vector<percentile> rising_percentiles(std::string_view function,
                                                       std::vector<percentile> points, bool allows_ends) {
  for (const percentile& point : points) {
    const double p = point.probability;
    if (!allows_ends || (p != 0 && p != 1)) {
      check_open_probability(
          function, "probability", p,
          p == 0 || p == 1 ? "from_percentiles with .lower or .upper for a bound" : "0.1 for P10");
    }
    if (!std::isfinite(point.value))
      refuse<std::domain_error>(function, "the value at ", p, " is ", point.value, "; use finite numbers");
  }
  std::sort(points.begin(), points.end(),
            [](const percentile& a, const percentile& b) { return a.probability < b.probability; });
  for (std::size_t k = 1; k < points.size(); ++k) {
    const percentile& a = points[k - 1];
    const percentile& b = points[k];
    if (a.probability < b.probability && a.value < b.value && std::isfinite(b.value - points[0].value))
      continue;
    refuse<std::domain_error>(
        function, a.value, " at ", a.probability, " and ", b.value, " at ", b.probability,
        " do not rise by a finite step; give a greater value for a greater chance of staying below it",
        a.value == b.value
            ? ", or use constant, risk_event or mixture for a value that has a chance of its own"
            : "");
  }
  return points;
}

EVENLY_LAZY label_pointer percentiles_label(std::span<const percentile> points,
                                            const percentile_bounds& bounds) {
  marginal_label label{repeated_pattern("P# #", points.size())};
  for (const percentile& point : points) {
    label.numbers.push_back(100 * point.probability);
    label.numbers.push_back(point.value);
  }
  for (const double bound : {bounds.lower, bounds.upper}) {
    if (std::isinf(bound)) continue;
    label.pattern += bound == bounds.lower ? ", at least #" : ", at most #";
    label.numbers.push_back(bound);
  }
  return shared_label(std::move(label));
}

EVENLY_LAZY marginal curve_marginal(const percentile_curve& curve) {
  const kernel_pointer exact = erase_kernel([curve](std::span<double> values) {
    normal_quantiles(values, 0, 1);
    for (double& x : values) x = curve.at(x);
  });
  marginal result(with_table(exact, table_grain::fine), std::nullopt,
                  [curve](double q) { return curve.at(-quick_normal_score(q)); });
  internals::contents_of(result).find_mean = [curve] { return curve.mean(); };
  return result;
}

EVENLY_LAZY marginal normal_marginal(double mean, double deviation) {
  const marginal input(
      erase_kernel([=](std::span<double> values) { return normal_quantiles(values, mean, deviation); }), mean,
      [=](double q) { return mean - deviation * quick_normal_score(q); });
  return labelled(input, new_label("normal mean #, sd #", {mean, deviation}));
}

EVENLY_LAZY marginal triangular_marginal(double lower, double mode, double upper) {
  const auto kernel = [=](std::span<double> values) { triangular_quantiles(values, lower, mode, upper); };
  return labelled({erase_kernel(kernel), (lower + mode + upper) / 3},
                  new_label("triangular #, #, #", {lower, mode, upper}));
}

struct three_points {
  double lower;
  double mode;
  double upper;
};

/// The member of a family that passes through three percentiles. `unit_quantile(mode, u)` is that of its
/// member on [0, 1]. Where the middle value lies between the other two depends on the mode alone, and rises
/// with it.
EVENLY_LAZY three_points solved_three_points(std::string_view function, const std::vector<percentile>& given,
                                             double (*unit_quantile)(double, double)) {
  // Lets through the percentiles of a member whose mode is at an end, after rounding.
  constexpr double slack = 1e-9;
  check_count(function, "the number of percentiles", given.size(), 3, 3,
              ", or from_percentiles for any number");
  const std::vector<percentile> points = rising_percentiles(function, given, true);
  const auto unit_value = [&](double mode, std::size_t k) {
    return unit_quantile(mode, points[k].probability);
  };
  const auto middle_place = [&](double mode) {
    const double first = unit_value(mode, 0);
    return (unit_value(mode, 1) - first) / (unit_value(mode, 2) - first);
  };
  const double low = points[0].value;
  const double spread = points[2].value - low;
  const double wanted = (points[1].value - low) / spread;
  if (!(wanted >= middle_place(0) - slack && wanted <= middle_place(1) + slack)) {
    const std::array reach = {low + spread * middle_place(0), low + spread * middle_place(1)};
    const int digits = digits_to_tell_apart(std::array{reach[0], reach[1], points[1].value});
    refuse<std::domain_error>(function, low, ", ", points[1].value, " and ", points[2].value,
                              " are too lopsided for this family, whose middle value would lie between ",
                              short_number(reach[0], digits), " and ", short_number(reach[1], digits),
                              "; use from_percentiles, which takes any rising values");
  }
  // Doubles are evenly spaced from 1 to 2, so a mode of 0 takes no more steps than any other.
  const double mode = bisect(1, 2, [&](double tried) { return middle_place(tried - 1) >= wanted; }) - 1;
  const double width = spread / (unit_value(mode, 2) - unit_value(mode, 0));
  if (!std::isfinite(std::abs(low) + width))
    refuse<std::domain_error>(function, "the range of ", low, " to ", points[2].value,
                              " overflows; use larger units");
  const double lower = low - width * unit_value(mode, 0);
  const double upper = points[2].value + width * (1 - unit_value(mode, 2));
  return {lower, (std::min)(lower + width * mode, upper), upper};
}

}  // namespace detail

/// A smooth distribution through two or more percentiles, however lopsided. Its tails are a normal's, or
/// with one bound a lognormal's.
EVENLY_LAZY marginal from_percentiles(const std::vector<percentile>& percentiles,
                                      const percentile_bounds& bounds = {}) {
  constexpr const char* name = "from_percentiles";
  detail::check_count(name, "the number of percentiles", percentiles.size(), 2, detail::max_count);
  const std::vector<percentile> points = detail::rising_percentiles(name, percentiles, false);
  const detail::range_stretch stretch{bounds.lower, bounds.upper};
  std::vector<detail::percentile_curve::knot> knots;
  knots.reserve(points.size());
  for (const percentile& point : points) {
    if (!(bounds.lower < point.value && point.value < bounds.upper)) {
      detail::refuse<std::domain_error>(name, point.value, " at ", point.probability,
                                        " is not inside the bounds (", bounds.lower, ", ", bounds.upper,
                                        "); put each bound beyond all the values");
    }
    const double score = detail::quick_normal_score(point.probability);
    const double height = stretch.height_of(point.value);
    if (!knots.empty() && !(score > knots.back().score && height > knots.back().height)) {
      detail::refuse<std::domain_error>(
          name, point.value, " at ", point.probability,
          " cannot be told from the percentile before it; drop one, or leave out a bound that is far away");
    }
    knots.push_back({score, height});
  }
  return detail::labelled(detail::curve_marginal(detail::percentile_curve(std::move(knots), stretch)),
                          detail::percentiles_label(points, bounds));
}

/// The normal through two percentiles.
EVENLY_LAZY marginal normal_from_percentiles(const std::vector<percentile>& percentiles) {
  constexpr const char* name = "normal_from_percentiles";
  detail::check_count(name, "the number of percentiles", percentiles.size(), 2, 2,
                      ", or from_percentiles for any number");
  const std::vector<percentile> points = detail::rising_percentiles(name, percentiles, false);
  const double low_score = detail::quick_normal_score(points[0].probability);
  const double high_score = detail::quick_normal_score(points[1].probability);
  const double deviation = (points[1].value - points[0].value) / (high_score - low_score);
  const double mean = points[0].value - deviation * low_score;
  if (!std::isfinite(mean)) {
    detail::refuse<std::domain_error>(name, "the standard deviation would be ", deviation,
                                      "; use probabilities that are further apart");
  }
  return detail::normal_marginal(mean, deviation);
}

/// The triangular through three percentiles. A probability of 0 or 1 gives an end.
EVENLY_LAZY marginal triangular_from_percentiles(const std::vector<percentile>& percentiles) {
  const detail::three_points found =
      detail::solved_three_points("triangular_from_percentiles", percentiles, [](double mode, double u) {
        return u <= mode ? std::sqrt(u * mode) : 1 - std::sqrt((1 - u) * (1 - mode));
      });
  return detail::triangular_marginal(found.lower, found.mode, found.upper);
}

/// The PERT of weight 4 through three percentiles. A probability of 0 or 1 gives an end.
EVENLY_LAZY marginal pert_from_percentiles(const std::vector<percentile>& percentiles) {
  using detail::usual_pert_weight;
  const detail::three_points found =
      detail::solved_three_points("pert_from_percentiles", percentiles, [](double mode, double u) {
        return detail::beta_quantile(1 + usual_pert_weight * mode, 1 + usual_pert_weight * (1 - mode))(u);
      });
  return pert(found.lower, found.mode, found.upper);
}

// The same, in the form that `lognormal_from_percentiles` has.

EVENLY_LAZY marginal normal_from_percentiles(const percentile& first, const percentile& second) {
  return normal_from_percentiles(std::vector{first, second});
}

EVENLY_LAZY marginal triangular_from_percentiles(const percentile& first, const percentile& second,
                                                 const percentile& third) {
  return triangular_from_percentiles(std::vector{first, second, third});
}

EVENLY_LAZY marginal pert_from_percentiles(const percentile& first, const percentile& second,
                                           const percentile& third) {
  return pert_from_percentiles(std::vector{first, second, third});
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
