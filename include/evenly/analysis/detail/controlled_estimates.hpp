#pragma once

// Statistics with the fit as a control: what the polynomial gives by itself, plus what the held-out runs show
// that it misses. Each takes the plain estimate, and returns it where the fit cannot help.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/analysis/detail/cross_fit.hpp"

namespace evenly::detail {

class controlled_estimates {
 public:
  explicit controlled_estimates(const cross_fit& fit) : fit_(fit) {}

  EVENLY_LAZY estimate mean(const estimate& plain) const {
    const bool is_exact = fit_.space().has_exact_means();
    if (plain.doubt == doubt::no_variation ||
        (!is_exact && fit_.cheap()[0].sorted.size() * fit_.folds().size() < 8 * fit_.size()))
      return plain;
    // A design's weights need not average 1, so the outputs' centre is part of what is averaged.
    const double offset = fit_.space().runs().weights.empty() ? 0 : fit_.centre() / fit_.unit();
    const auto identity = [=](double y) { return y + offset; };
    const estimate result = averaged(identity, true, [&](std::size_t k) {
      return is_exact ? fit_.folds()[k].polynomial.constant : cheap_mean(k, identity);
    });
    return in_units(result, plain, offset == 0 ? fit_.centre() : 0, fit_.unit());
  }

  EVENLY_LAZY estimate variance(const estimate& plain, const estimate& mean) const {
    if (!is_good(0.1)) return plain;
    const double m = standardized(mean.value);
    const auto square = [=](double y) { return (y - m) * (y - m); };
    estimate result = averaged(square, false, [&](std::size_t k) {
      const sparse_polynomial& g = fit_.folds()[k].polynomial;
      return fit_.space().has_exact_means() ? g.variance() + square(g.constant) : cheap_mean(k, square);
    });
    return within(narrower(in_units(result, plain, 0, fit_.unit() * fit_.unit() / mean_weight()), plain), 0,
                  HUGE_VAL);
  }

  /// The polynomial's own quantile, moved by its misses on the held-out runs nearest to it.
  EVENLY_LAZY estimate quantile(const estimate& plain, double p) const {
    if (!can_place(p)) return plain;
    running_moments values;
    for (std::size_t k = 0; k < fit_.folds().size(); ++k) {
      const double own = cheap_quantile(k, p);
      values.add(own + miss_near(k, own));
    }
    const double error = std::hypot(sharing * values.standard_error(), blur_at(values.mean(), p));
    return narrower(in_units(from_folds(values, error), plain, fit_.centre(), fit_.unit()), plain);
  }

  /// The same in reverse.
  EVENLY_LAZY estimate exceedance(const estimate& plain, double threshold) const {
    if (!is_good(0.03) || !std::isfinite(threshold)) return plain;
    const double level = standardized(threshold);
    const auto above = [&](std::size_t k, double edge) {
      return cheap_mean(k, [=](double y) { return y > edge ? 1.0 : 0.0; }) / fit_.cheap()[k].total_weight;
    };
    running_moments values;
    for (std::size_t k = 0; k < fit_.folds().size(); ++k) values.add(above(k, level - miss_near(k, level)));
    const double p = 1 - values.mean();
    if (!can_place(p)) return plain;
    const double error = std::hypot(sharing * values.standard_error(), blur_at(level, p) / slope_at(p));
    return within(narrower(in_units(from_folds(values, error), plain, 0, mean_weight()), plain), 0, 1);
  }

  /// `edge` is the quantile, and `share` the chance beyond it in the direction `sign`.
  EVENLY_LAZY estimate tail_mean(const estimate& plain, const estimate& edge, double sign,
                                 double share) const {
    if (!is_good(0.1) || !reaches(share) || !std::isfinite(edge.standard_error)) return plain;
    const double q = standardized(edge.value);
    const auto excess = [=](double y) { return sign * (std::max)(sign * (y - q), 0.0) / share; };
    estimate result = averaged(excess, false, [&](std::size_t k) { return cheap_mean(k, excess); });
    // Only the runs in the tail check the fit there, and a few may all happen to suit it.
    if (!is_exact()) result.standard_error *= std::sqrt(1 + 2.5 / (share * static_cast<double>(fit_.size())));
    // An error in the quantile shows only in the second order.
    result.standard_error += std::pow(edge.standard_error / fit_.unit(), 2) /
                             (slope_at(sign > 0 ? 1 - share : share) * share + 1e-300);
    return narrower(in_units(result, plain, edge.value, fit_.unit() / mean_weight()), plain);
  }

 private:
  /// The folds' polynomials share their training runs, so their spread understates the error.
  static constexpr double sharing = 1.15;

  double standardized(double y) const { return (y - fit_.centre()) / fit_.unit(); }
  bool is_good(double most_unexplained) const { return fit_.unexplained() < most_unexplained; }
  bool is_exact() const { return is_good(1e-14); }
  double mean_weight() const {
    double sum = 0;
    for (std::size_t k = 0; k < fit_.folds().size() && !fit_.space().runs().weights.empty(); ++k)
      sum += fit_.cheap()[k].total_weight;
    return sum > 0 ? sum / static_cast<double>(fit_.folds().size()) : 1;
  }

  /// Whether enough runs lie beyond this share to check the fit there, or enough cheap points if it is exact.
  bool reaches(double share) const {
    return share * 8192 >= 8 && (is_exact() || share * static_cast<double>(fit_.size()) >= 2);
  }

  /// A polynomial cannot follow outputs that repeat.
  EVENLY_LAZY bool can_place(double p) const {
    if (!is_good(0.03) || !reaches((std::min)(p, 1 - p))) return false;
    std::vector<double> sorted = fit_.outputs();
    std::sort(sorted.data(), sorted.data() + sorted.size());
    return std::adjacent_find(sorted.begin(), sorted.end()) == sorted.end();
  }

  double cheap_mean(std::size_t k, function_ref<double(double)> of) const {
    double sum = 0;
    for (const observation& point : fit_.cheap()[k].sorted) sum += point.weight * of(point.value);
    return sum;
  }

  /// Each point stands at the middle of its share.
  double cheap_quantile(std::size_t k, double p) const {
    const std::vector<observation>& sorted = fit_.cheap()[k].sorted;
    double left = p * fit_.cheap()[k].total_weight - sorted[0].weight / 2;
    for (std::size_t i = 0; i + 1 < sorted.size(); ++i) {
      const double gap = (sorted[i].weight + sorted[i + 1].weight) / 2;
      if (left < gap)
        return sorted[i].value + (sorted[i + 1].value - sorted[i].value) * (std::max)(left, 0.0) / gap;
      left -= gap;
    }
    return sorted.back().value;
  }

  /// Of the quantile function.
  double slope_at(double p) const {
    const double reach = (std::min)(p, 1 - p) / 2;
    return (cheap_quantile(0, p + reach) - cheap_quantile(0, p - reach)) / (2 * reach);
  }

  /// The misses of the fold's held-out runs whose predictions are nearest to a level: 3 of 32, and more of
  /// more.
  EVENLY_LAZY std::vector<double> misses_near(std::size_t k, double level) const {
    const cross_fit::fold& own = fit_.folds()[k];
    std::vector<observation> by_distance;
    for (std::size_t i = own.first; i < own.end; ++i)
      by_distance.push_back(
          {std::abs(fit_.predictions()[i] - level), fit_.outputs()[i] - fit_.predictions()[i]});
    sort(by_distance);
    std::vector<double> misses(
        static_cast<std::size_t>(0.55 * std::sqrt(static_cast<double>(by_distance.size())) + 0.45));
    for (std::size_t i = 0; i < misses.size(); ++i) misses[i] = by_distance[i].weight;
    return misses;
  }

  EVENLY_LAZY double miss_near(std::size_t k, double level) const {
    running_moments misses;
    for (const double miss : misses_near(k, level)) misses.add(miss);
    return misses.mean();
  }

  /// Scatter about the polynomial spreads the outputs a little beyond its own values, and a few misses may
  /// not show how large that scatter is.
  EVENLY_LAZY double blur_at(double level, double p) const {
    double squares = 0, count = 0;
    for (std::size_t k = 0; k < fit_.folds().size(); ++k) {
      for (const double miss : misses_near(k, level)) squares += miss * miss, ++count;
    }
    const double scatter = (std::max)(squares / count, fit_.missed_variance()),
                 decay = slope_at(p) * (std::min)(p, 1 - p);
    return 0.4 * scatter / (decay + 1e-300) + 0.5 * std::sqrt(scatter / count);
  }

  /// E[h(g)] + the held-out mean of h(y) - h(g), for each fold. `expected(k)` gives the first part.
  EVENLY_LAZY estimate averaged(function_ref<double(double)> h, bool uses_trust,
                                function_ref<double(std::size_t)> expected) const {
    running_moments values, scatter;
    run_watch watch(0, false);
    double trust = 0, largest = 0;
    for (std::size_t k = 0; k < fit_.folds().size(); ++k) {
      const cross_fit::fold& own = fit_.folds()[k];
      const double share = uses_trust ? own.trust : 1;
      std::vector<double> terms(own.end - own.first);
      for (std::size_t i = own.first; i < own.end; ++i)
        scatter.add(terms[i - own.first] = fit_.space().runs().weight(i) *
                                           (h(fit_.outputs()[i]) - share * h(fit_.predictions()[i])));
      watch.add({0, k + 1, 0, terms.size()}, {k, 0, terms.size(), std::bit_ceil(terms.size())}, terms),
          watch.commit(terms.size());
      values.add(share * expected(k) + sum_in_pairs(terms) / static_cast<double>(terms.size()));
      largest = (std::max)(largest, largest_size(terms));
      trust += share / static_cast<double>(fit_.folds().size());
    }
    output_profile profile = watch.profile(0);
    profile.replicates = fit_.folds().size();
    estimate result = guarded(from_folds(values, (1 + (sharing - 1) * trust) * values.standard_error()),
                              hazards_of(profile), profile.runs);
    // All folds can be wrong alike where no run went: by a few times the largest miss, if an input has a
    // tail.
    const std::vector<axis_basis>& axes = fit_.space().axes();
    const bool has_tail =
        std::any_of(axes.begin(), axes.end(), [](const axis_basis& axis) { return axis.has_tail(); });
    const double unmet = (has_tail ? 5 : 1) * largest / static_cast<double>(fit_.size());
    result.standard_error =
        (std::max)(result.standard_error, trust * trust * (std::max)(0.6 * scatter.standard_error(), unmet));
    return result;
  }

  estimate from_folds(const running_moments& values, double error) const {
    return {values.mean(),          error, fit_.size(), values.count() - 1, false, doubt::none,
            values.standard_error()};
  }

  /// Even an exact fit leaves rounding, and the error of the inputs' quadrature. A fit's misses have long
  /// tails by nature, so whether to doubt is for the outputs themselves to say.
  EVENLY_LAZY estimate in_units(estimate result, const estimate& plain, double shift, double unit) const {
    const sparse_polynomial& g = fit_.folds()[0].polynomial;
    double floor = 1e-10 + 1e-15 * std::abs(fit_.centre()) / fit_.unit();
    for (std::size_t t = 0; t < g.terms.size(); ++t) {
      for (const factor& part : g.terms[t])
        floor +=
            5 * std::abs(g.coefficients[t]) * (part.function + 1) * fit_.space().axes()[part.input].error();
    }
    result.value = shift + unit * result.value;
    result.standard_error = unit * std::hypot(result.standard_error, floor), result.replicate_error *= unit;
    result.doubt = is_exact() && fit_.space().has_exact_means() ? doubt::none : plain.doubt;
    return std::isfinite(result.value + result.standard_error) ? result : plain;
  }

  static estimate narrower(const estimate& fitted, const estimate& plain) {
    return fitted.half_width() < plain.half_width() || (plain.in_doubt() && !fitted.in_doubt()) ? fitted
                                                                                                : plain;
  }

  const cross_fit& fit_;
};

}  // namespace evenly::detail
