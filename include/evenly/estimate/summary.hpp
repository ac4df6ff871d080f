#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <mutex>
#include <ostream>
#include <stdexcept>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/checks.hpp"
#include "evenly/estimate/detail/error_bars.hpp"

namespace evenly {
namespace detail {

/// One output over one replicate. `weights` is empty for an unweighted design.
struct replicate_outputs {
  std::vector<double> values, weights;

  double weight(std::size_t i) const { return weights.empty() ? 1 : weights[i]; }

  template <std::invocable<double> Function>
  double average(const Function& of) const {
    std::vector<double> terms(values.size());
    for (std::size_t i = 0; i < terms.size(); ++i) terms[i] = of(values[i]) * weight(i);
    return sum_in_pairs(terms) / static_cast<double>(terms.size());
  }
};

}  // namespace detail

/// The distribution of one output. Every statistic is pooled over the replicates, whose spread gives its
/// error bar. Copies share the outputs.
class summary {
 public:
  summary(std::vector<detail::replicate_outputs> replicates, detail::effort spent)
      : data_(std::make_shared<data>()), spent_(spent) {
    data_->replicates = std::move(replicates);
  }

  estimate mean() const {
    return average([](double y) { return y; });
  }

  estimate variance() const {
    return from_moments([](double scale, double second, double /*third*/) { return second * scale * scale; });
  }

  estimate standard_deviation() const {
    return from_moments([](double scale, double second, double /*third*/) {
      return std::sqrt((std::max)(second, 0.0)) * scale;
    });
  }

  /// 0 for a constant output.
  estimate skewness() const {
    return from_moments([](double /*scale*/, double second, double third) {
      return second > 0 ? third / (second * std::sqrt(second)) : 0;
    });
  }

  /// The chance that the output is above the threshold.
  estimate exceedance(double threshold) const {
    if (std::isnan(threshold)) detail::refuse<std::domain_error>(name, "the threshold is NaN; use a number");
    return detail::as_chance(average([=](double y) { return y > threshold ? 1.0 : 0.0; }));
  }

  /// The least output with a share p of the weight at or below it. The error bar is that of this share,
  /// carried through the quantile function (Woodruff 1952), and is infinite if the runs do not reach far
  /// enough.
  estimate quantile(double p) const {
    detail::check_open_probability(name, "p", p);
    if (replicates().empty()) return detail::no_estimate(spent_);
    const double q = pooled_quantile(p);
    estimate result = ratio([=](double y) { return y <= q ? 1.0 : 0.0; });
    result.value = q;
    if (!result.has_error_bar()) return result;
    const double t = detail::student_critical_value(result.degrees_of_freedom, 0.95);
    const double share_error = (std::max)(result.standard_error, share_near(p)), tail = (std::min)(p, 1 - p);
    const auto slope = [&](double reach) {
      return (pooled_quantile(p + reach) - pooled_quantile(p - reach)) / (2 * reach);
    };
    // The interval may span only a few runs, whose spacing is noisy, so a wider window sets a floor. Its
    // width shrinks at Hall and Sheather's (1988) rate.
    const double wide = tail * (std::min)(0.5, 1.5 / std::cbrt(tail / share_near(p)));
    result.standard_error =
        t * share_error < tail ? share_error * (std::max)(slope(t * share_error), slope(wide)) : HUGE_VAL;
    return result;
  }

  /// The mean of the highest share 1 - p of outputs, also known as expected shortfall or CVaR.
  estimate tail_mean(double p) const { return mean_beyond(quantile(p), 1, 1 - p); }
  /// The mean of the lowest share p of outputs.
  estimate lower_tail_mean(double p) const { return mean_beyond(quantile(p), -1, p); }

 private:
  static constexpr const char* name = "summary";

  struct data {
    std::vector<detail::replicate_outputs> replicates;
    std::once_flag is_sorted;
    /// Each output with the weight at or below it.
    std::vector<std::pair<double, double>> sorted;
  };

  const std::vector<detail::replicate_outputs>& replicates() const { return data_->replicates; }

  template <std::invocable<double> Function>
  estimate average(const Function& of) const {
    detail::running_moments values;
    for (const auto& replicate : replicates()) values.add(replicate.average(of));
    return detail::from_replicates(name, values, spent_);
  }

  /// Divides by the average weight, so that shares sum to 1 and an offset cancels.
  template <std::invocable<double> Function>
  estimate ratio(const Function& of) const {
    std::vector<std::array<double, 2>> terms;
    terms.reserve(replicates().size());
    for (const auto& replicate : replicates())
      terms.push_back({replicate.average(of), replicate.average([](double /*y*/) { return 1.0; })});
    return detail::jackknife(name, terms, spent_, [](const auto& t) { return t[0] / t[1]; });
  }

  /// Powers are taken of outputs less the first, in units of their range, so no offset or scale costs
  /// accuracy.
  template <std::invocable<double, double, double> Statistic>
  estimate from_moments(const Statistic& statistic) const {
    if (replicates().empty()) return detail::no_estimate(spent_);
    const double first = replicates()[0].values[0],
                 centre = first + ratio([=](double y) { return y - first; }).value;
    double scale = DBL_MIN;
    for (const auto& replicate : replicates()) {
      for (const double y : replicate.values) scale = (std::max)(scale, std::abs(y - centre));
    }
    std::vector<std::array<double, 4>> powers(replicates().size());
    for (std::size_t r = 0; r < powers.size(); ++r) {
      const auto& own = replicates()[r];
      for (std::size_t i = 0; i < own.values.size(); ++i) {
        double term = own.weight(i) / static_cast<double>(own.values.size());
        for (double& power : powers[r]) power += term, term *= (own.values[i] - centre) / scale;
      }
    }
    return detail::jackknife(name, powers, spent_, [&](const auto& t) {
      const double m = t[1] / t[0], second = t[2] / t[0] - m * m;
      return statistic(scale, second, t[3] / t[0] - 3 * m * second - m * m * m);
    });
  }

  /// To first order, error in the quantile does not move this (Rockafellar and Uryasev 2000).
  estimate mean_beyond(const estimate& edge, double sign, double share) const {
    estimate result =
        ratio([&](double y) { return sign * (std::max)(sign * (y - edge.value), 0.0) / share; });
    result.value += edge.value;
    if (std::isinf(edge.standard_error)) result.standard_error = HUGE_VAL;
    return result;
  }

  const std::vector<std::pair<double, double>>& sorted() const {
    std::call_once(data_->is_sorted, [&all = data_->sorted, this] {
      all.reserve(replicates().size() * replicates()[0].values.size());
      for (const auto& own : replicates()) {
        const double scale =
            static_cast<double>(replicates()[0].values.size()) / static_cast<double>(own.values.size());
        for (std::size_t i = 0; i < own.values.size(); ++i)
          all.emplace_back(own.values[i], own.weight(i) * scale);
      }
      std::sort(all.begin(), all.end());
      for (std::size_t i = 1; i < all.size(); ++i) all[i].second += all[i - 1].second;
    });
    return data_->sorted;
  }

  std::size_t place_of(double p) const {
    const auto& all = sorted();
    const double wanted = p * all.back().second;
    return static_cast<std::size_t>(
        std::partition_point(all.begin(), all.end() - 1,
                             [=](const auto& entry) { return entry.second < wanted; }) -
        all.begin());
  }
  double pooled_quantile(double p) const { return sorted()[place_of(p)].first; }

  /// The share of the one run at the quantile. No share is known more closely than that.
  double share_near(double p) const {
    const std::size_t i = place_of(p);
    return (sorted()[i].second - (i == 0 ? 0 : sorted()[i - 1].second)) / sorted().back().second;
  }

  std::shared_ptr<data> data_;
  detail::effort spent_;
};

/// A line each for the mean, the standard deviation and three quantiles.
inline std::ostream& operator<<(std::ostream& out, const summary& result) {
  return out << "mean                " << result.mean() << "\nstandard deviation  "
             << result.standard_deviation() << "\n0.05 quantile       " << result.quantile(0.05)
             << "\nmedian              " << result.quantile(0.5) << "\n0.95 quantile       "
             << result.quantile(0.95);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
