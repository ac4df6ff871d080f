#pragma once

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <ostream>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/numerics/ordering.hpp"
#include "evenly/inputs/detail/family_fits.hpp"

namespace evenly {

/// One family's fit to the data, by maximum likelihood.
struct fitted_family {
  std::string name;
  /// In the order of Boost.Math's constructor.
  std::vector<double> parameters;
  marginal distribution;
  double log_likelihood;
  /// Akaike's criterion. Less is better, and a gap under 2 means little.
  double aic;
  /// Kolmogorov and Smirnov's: the widest gap between the fit's cdf and the data's.
  double ks_distance;
};

namespace detail {

struct ranked_families {
  std::vector<fitted_family> families;
  std::size_t observations;
};

EVENLY_LAZY fitted_family judged(const family_fit& fit, std::span<const double> sorted) {
  const auto count = static_cast<double>(sorted.size());
  const double log_likelihood = count * average_of(sorted, fit.log_density);
  double distance = 0;
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    const double above_step = fit.cdf(sorted[i]) - static_cast<double>(i) / count;
    distance = (std::max)({distance, above_step, 1 / count - above_step});
  }
  const double aic = 2 * (static_cast<double>(fit.parameters.size()) - log_likelihood);
  return {fit.name, fit.parameters, fit.distribution, log_likelihood, aic, distance};
}

EVENLY_LAZY std::vector<double> sorted_observations(std::vector<double> data) {
  constexpr const char* name = "fit_distribution";
  // Two parameters fit any two values.
  constexpr std::size_t least_observations = 3;
  check_count(name, "the number of values", data.size(), least_observations, max_count);
  for (std::size_t i = 0; i < data.size(); ++i) {
    if (!std::isfinite(data[i]))
      refuse<std::domain_error>(name, "value ", i, " is ", data[i],
                                "; leave out values that are missing or not finite");
  }
  std::sort(data.begin(), data.end());
  if (data.front() == data.back())
    refuse<std::domain_error>(name, "all ", data.size(), " values are ", data.front(),
                              "; use evenly::constant");
  if (!std::isnormal(data.back() - data.front()))
    refuse<std::domain_error>(name, "doubles cannot hold the spread from ", data.front(), " to ", data.back(),
                              "; use other units");
  return data;
}

EVENLY_LAZY ranked_families rank_families(const std::vector<double>& data) {
  const std::vector<double> sorted = sorted_observations(data);
  std::vector<fitted_family> families;
  std::vector<double> criteria;
  for (const family_fit& fit : family_fits(sorted)) {
    const fitted_family family = judged(fit, sorted);
    if (!std::isfinite(family.aic)) continue;
    families.push_back(family);
    criteria.push_back(family.aic);
  }
  ranked_families ranked{{}, sorted.size()};
  for (const std::size_t k : order_of(criteria)) ranked.families.push_back(families[k]);
  return ranked;
}

/// Right-aligned, and whatever the locale.
EVENLY_LAZY std::string fit_cell(double x, int decimals) {
  constexpr std::size_t width = 10;
  std::array<char, 64> digits{};
  char* const first = digits.data();
  const std::string text(
      first, std::to_chars(first, first + digits.size(), x, std::chars_format::fixed, decimals).ptr);
  return std::string(width - (std::min)(width, text.size()), ' ') + text;
}

EVENLY_LAZY std::string ranking_text(const ranked_families& ranked) {
  // With fitted parameters, the right family's distance passes this over the root of the count about once in
  // 100 for the exponential, and less often for the others (Stephens, 1974).
  constexpr double most_likely_distance = 1.3;
  std::string text = join("       AIC    KS gap  Fit to ", ranked.observations, " values, best first");
  for (const fitted_family& family : ranked.families)
    text += join("\n", fit_cell(family.aic, 1), fit_cell(family.ks_distance, 3), "  ",
                 family.distribution.description());
  if (ranked.families.front().ks_distance * std::sqrt(static_cast<double>(ranked.observations)) >
      most_likely_distance)
    text +=
        "\nThe first is further from the data than chance explains; consider empirical(data) or a mixture.";
  return text;
}

}  // namespace detail

/// Fits the normal, logistic and Gumbel, and where the data's sign allows, the exponential, lognormal,
/// Weibull and gamma.
EVENLY_LAZY distribution_fit fit_distribution(const std::vector<double>& data);

/// The marginal that fits best, with the ranking that it came first in.
class distribution_fit : public marginal {
 public:
  /// By AIC, best first.
  const std::vector<fitted_family>& ranking() const { return contents_.families; }

 private:
  friend struct detail::internals;
  template <class>
  friend distribution_fit fit_distribution(const std::vector<double>& data);

  EVENLY_LAZY explicit distribution_fit(detail::ranked_families ranked)
      : marginal(ranked.families.front().distribution), contents_(std::move(ranked)) {}

  detail::ranked_families contents_;
};

template <class>
distribution_fit fit_distribution(const std::vector<double>& data) {
  return distribution_fit(detail::rank_families(data));
}

EVENLY_LAZY std::ostream& operator<<(std::ostream& out, const distribution_fit& fit) {
  return out << detail::ranking_text(detail::internals::contents_of(fit));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
