#pragma once

// Maximum likelihood for each family that `fit_distribution` tries. The equations are those of Johnson, Kotz
// and Balakrishnan, "Continuous Univariate Distributions". A lognormal is a normal of log x, and a Weibull
// is a Gumbel of -log x. Data come sorted, finite, and not all equal.

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <optional>
#include <span>
#include <vector>

#include "evenly/detail/numerics/bisect.hpp"
#include "evenly/inputs/detail/gamma_law.hpp"
#include "evenly/inputs/from_percentiles.hpp"

namespace evenly::detail {

struct family_fit {
  const char* name;
  std::vector<double> parameters;
  marginal distribution;
  std::function<double(double)> log_density;
  std::function<double(double)> cdf;
};

struct location_and_scale {
  double location;
  double scale;

  double standard(double x) const { return (x - location) / scale; }
};

EVENLY_LAZY double average_of(std::span<const double> data, function_ref<double(double)> term) {
  double sum = 0;
  for (const double x : data) sum += term(x);
  return sum / static_cast<double>(data.size());
}

/// The mean and the root mean square about it. In units of the range, neither an offset nor a vast scale
/// costs digits.
EVENLY_LAZY location_and_scale normal_estimates(std::span<const double> data) {
  const location_and_scale range{data.front(), data.back() - data.front()};
  const double mean = average_of(data, [&](double x) { return range.standard(x); });
  const double variance = average_of(data, [&](double x) { return std::pow(range.standard(x) - mean, 2); });
  return {range.location + range.scale * mean, range.scale * std::sqrt(variance)};
}

/// The scale is the mean less a mean that is weighted by exp(-x / scale).
EVENLY_LAZY location_and_scale gumbel_estimates(std::span<const double> data) {
  const location_and_scale range{data.front(), data.back() - data.front()};
  const double mean = average_of(data, [&](double x) { return range.standard(x); });
  const auto mean_weight = [&](double scale) {
    return average_of(data, [&](double x) { return std::exp(-range.standard(x) / scale); });
  };
  const double scale = bisect(0, mean, [&](double tried) {
    const double weighted =
        average_of(data, [&](double x) { return range.standard(x) * std::exp(-range.standard(x) / tried); });
    return tried >= mean - weighted / mean_weight(tried);
  });
  return {range.location - range.scale * scale * std::log(mean_weight(scale)), range.scale * scale};
}

/// By reweighted least squares, each step of which raises the likelihood.
EVENLY_LAZY location_and_scale logistic_estimates(std::span<const double> data) {
  // A step about halves the error.
  constexpr int most_steps = 200;
  constexpr double settled_change = 1e-12;
  const auto weight = [](double z) { return z == 0 ? 0.5 : std::tanh(z / 2) / z; };
  location_and_scale fit = normal_estimates(data);
  for (int step = 0; step < most_steps; ++step) {
    double weights = 0;
    double first_moment = 0;
    double second_moment = 0;
    for (const double x : data) {
      const double z = fit.standard(x);
      const double w = weight(z);
      weights += w;
      first_moment += w * z;
      second_moment += w * z * z;
    }
    const double shift = first_moment / weights;
    const double stretch = std::sqrt(second_moment / static_cast<double>(data.size()));
    fit = {fit.location + fit.scale * shift, fit.scale * stretch};
    if (std::abs(shift) + std::abs(stretch - 1) < settled_change) break;
  }
  return fit;
}

inline double normal_log_density(double z) { return -(z * z + std::log(2 * std::numbers::pi)) / 2; }

/// `point(p, is_upper)` has the chance p below it, or above it.
EVENLY_LAZY marginal marginal_of_tails(const std::function<double(double, bool)>& point, double mean,
                                       const label_pointer& label, table_grain grain = table_grain::fine) {
  return labelled({costly_kernel([=](double u) { return point(u, false); }, grain), mean,
                   [=](double q) { return point(q, true); }},
                  label);
}

/// -log of the chance above the point that has p below it, or above it.
inline double cumulative_hazard(double p, bool is_upper) { return is_upper ? -std::log(p) : -std::log1p(-p); }

EVENLY_LAZY family_fit normal_fit(std::span<const double> data) {
  const location_and_scale fit = normal_estimates(data);
  return {"normal",
          {fit.location, fit.scale},
          normal_marginal(fit.location, fit.scale),
          [=](double x) { return normal_log_density(fit.standard(x)) - std::log(fit.scale); },
          [=](double x) { return normal_below(fit.standard(x)); }};
}

EVENLY_LAZY family_fit logistic_fit(std::span<const double> data) {
  const location_and_scale fit = logistic_estimates(data);
  const auto point = [=](double p, bool is_upper) {
    return fit.location + (is_upper ? -fit.scale : fit.scale) * std::log(p / (1 - p));
  };
  const auto log_density = [=](double x) {
    const double size = std::abs(fit.standard(x));
    return -size - 2 * std::log1p(std::exp(-size)) - std::log(fit.scale);
  };
  return {"logistic",
          {fit.location, fit.scale},
          marginal_of_tails(point, fit.location,
                            new_label("logistic location #, scale #", {fit.location, fit.scale})),
          log_density,
          [=](double x) { return 1 / (1 + std::exp(-fit.standard(x))); }};
}

EVENLY_LAZY family_fit gumbel_fit(std::span<const double> data) {
  const location_and_scale fit = gumbel_estimates(data);
  const auto point = [=](double p, bool is_upper) {
    return fit.location - fit.scale * std::log(cumulative_hazard(p, !is_upper));
  };
  return {"Gumbel",
          {fit.location, fit.scale},
          marginal_of_tails(point, fit.location + std::numbers::egamma * fit.scale,
                            new_label("Gumbel location #, scale #", {fit.location, fit.scale})),
          [=](double x) { return -fit.standard(x) - std::exp(-fit.standard(x)) - std::log(fit.scale); },
          [=](double x) { return std::exp(-std::exp(-fit.standard(x))); }};
}

EVENLY_LAZY family_fit exponential_fit(std::span<const double> data) {
  const double mean = normal_estimates(data).location;
  const auto point = [=](double p, bool is_upper) { return mean * cumulative_hazard(p, is_upper); };
  return {"exponential",
          {1 / mean},
          marginal_of_tails(point, mean, new_label("exponential rate #", {1 / mean})),
          [=](double x) { return -x / mean - std::log(mean); },
          [=](double x) { return -std::expm1(-x / mean); }};
}

EVENLY_LAZY family_fit lognormal_fit(std::span<const double> logs) {
  const location_and_scale fit = normal_estimates(logs);
  const marginal input =
      lognormal_marginal(fit.location, fit.scale, std::exp(fit.location + fit.scale * fit.scale / 2));
  return {"lognormal",
          {fit.location, fit.scale},
          labelled(input, new_label("lognormal log mean #, log sd #", {fit.location, fit.scale})),
          [=](double x) {
            return normal_log_density(fit.standard(std::log(x))) - std::log(fit.scale) - std::log(x);
          },
          [=](double x) { return normal_below(fit.standard(std::log(x))); }};
}

EVENLY_LAZY family_fit weibull_fit(std::span<const double> logs) {
  std::vector<double> negated(logs.rbegin(), logs.rend());
  for (double& y : negated) y = -y;
  const location_and_scale fit = gumbel_estimates(negated);
  const double shape = 1 / fit.scale;
  const double scale = std::exp(-fit.location);
  const auto point = [=](double p, bool is_upper) {
    return scale * std::pow(cumulative_hazard(p, is_upper), fit.scale);
  };
  const auto log_hazard = [=](double x) { return -fit.standard(-std::log(x)); };
  return {"Weibull",
          {shape, scale},
          marginal_of_tails(point, scale * std::tgamma(1 + fit.scale),
                            new_label("Weibull shape #, scale #", {shape, scale})),
          [=](double x) { return log_hazard(x) - std::exp(log_hazard(x)) + std::log(shape) - std::log(x); },
          [=](double x) { return -std::expm1(-std::exp(log_hazard(x))); }};
}

/// Nothing if the data are so narrow that the shape would pass `gamma_law::most_shape`.
EVENLY_LAZY std::optional<family_fit> gamma_fit(std::span<const double> data) {
  const double mean = normal_estimates(data).location;
  const auto log_ratio = [=](double x) { return std::log(x) - std::log(mean); };
  // The logarithm of the mean less the mean of the logarithms, in terms that are all positive.
  const double gap = average_of(data, [&](double x) { return std::expm1(log_ratio(x)) - log_ratio(x); });
  if (!(2 * gap * gamma_law::most_shape > 1)) return std::nullopt;
  const double shape =
      bisect(0.5 / gap, 1 / gap, [&](double a) { return gamma_law::log_less_digamma(a) <= gap; });
  const gamma_law law(shape);
  const auto point = [=](double p, bool is_upper) { return mean * law.point_with_tail(p, is_upper); };
  return family_fit{"gamma",
                    {shape, mean / shape},
                    marginal_of_tails(point, mean, new_label("gamma shape #, scale #", {shape, mean / shape}),
                                      table_grain::coarse),
                    [=](double x) { return law.log_density(log_ratio(x)) - std::log(x); },
                    [=](double x) { return std::exp(law.log_tail(log_ratio(x), false)); }};
}

/// Of every family whose range holds the data.
EVENLY_LAZY std::vector<family_fit> family_fits(std::span<const double> data) {
  std::vector<family_fit> fits = {normal_fit(data), logistic_fit(data), gumbel_fit(data)};
  if (data.front() >= 0) fits.push_back(exponential_fit(data));
  if (data.front() <= 0) return fits;
  std::vector<double> logs(data.begin(), data.end());
  for (double& y : logs) y = std::log(y);
  if (logs.front() == logs.back()) return fits;
  fits.push_back(lognormal_fit(logs));
  fits.push_back(weibull_fit(logs));
  if (const std::optional<family_fit> fit = gamma_fit(data)) fits.push_back(*fit);
  return fits;
}

}  // namespace evenly::detail
