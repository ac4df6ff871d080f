#pragma once

// The fit to a curve. Only the amounts of its few components are fitted, each as an output of its own, and
// only what the answers need is kept of those fits. So a point costs a few sums over the runs, and no fit.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/curve_components.hpp"
#include "evenly/analysis/detail/variance_terms.hpp"

namespace evenly::detail {

class curve_fit {
 public:
  /// For each fold. With the runs' correction they place a quantile to about 0.01 standard deviations.
  static constexpr std::size_t cheap_points = 2048;

  EVENLY_LAZY curve_fit(shared<analysed_table> whole, const std::vector<std::span<const double>>& values)
      : whole_(std::move(whole)) {
    for (const std::span<const double> own : values) points_.push_back(point_of(own));
    curve_components parts(*whole_, points_);
    std::size_t useless = 0;
    while (components_.size() < most_components && useless < most_useless && parts.has_more()) {
      add_component(parts.take_next());
      useless += components_.back().unexplained > useless_share ? 1U : 0U;
    }
    const std::vector<std::size_t> nearest = nearest_that_vary();
    for (std::size_t t = 0; t < size(); ++t)
      means_.push_back(
          whole_->judged(points_[t].spread > 0 ? mean_at(t, parts) : constant_at(t, nearest[t])));
    allow_for_fronts();
    for (std::size_t t = 0; t < size(); ++t) missed_.push_back(missed_at(t));
  }

  const analysed_table& whole() const { return *whole_; }
  std::size_t size() const { return points_.size(); }
  const curve_point& point(std::size_t t) const { return points_[t]; }
  const std::vector<estimate>& means() const { return means_; }

  /// From the runs alone.
  EVENLY_LAZY estimate plain_quantile_at(std::size_t t, double p) const {
    return summary_of(whole_->design(), whole_->finished, points_[t].values, false, false).quantile(p);
  }

  /// Where each fold starts among the finished runs, and at the end their count. Empty if there are no cheap
  /// curves.
  const std::vector<std::size_t>& fold_starts() const { return fold_starts_; }
  double unexplained_at(std::size_t t) const { return missed_[t] / points_[t].variance; }

  /// A point of each run's curve, by the fits that did not see that run.
  EVENLY_LAZY std::vector<double> held_out_at(std::size_t t) const {
    std::vector<double> sum(runs(), points_[t].centre);
    for (const component& own : components_)
      add_multiple(sum.data(), own.shape[t], own.held_out.data(), runs());
    return sum;
  }

  /// A point of the first `count` cheap curves of each fold, fold after fold.
  EVENLY_LAZY std::vector<double> cheap_at(std::size_t t, std::size_t count = cheap_points) const {
    const std::size_t folds = fold_starts_.empty() ? 0 : fold_starts_.size() - 1;
    std::vector<double> sum(folds * count, points_[t].centre);
    for (std::size_t fold = 0; fold < folds; ++fold) {
      for (const component& own : components_)
        add_multiple(&sum[fold * count], own.shape[t], &own.cheap[fold * cheap_points], count);
    }
    return sum;
  }

  /// For the points from `first` up to `end`, each weighted by its variance (Lamboni, Monod and Makowski
  /// 2011).
  EVENLY_LAZY variance_terms terms_for(std::size_t first, std::size_t end) const {
    variance_terms result = of_components();
    columns products(padded_rows(components_.size()), components_.size());
    double variance = 0;
    std::size_t loudest = first;
    for (std::size_t t = first; t < end; ++t) {
      for (std::size_t k = 0; k < components_.size(); ++k) {
        for (std::size_t j = 0; j < components_.size(); ++j)
          products(j, k) += components_[j].shape[t] * components_[k].shape[t];
      }
      variance += points_[t].variance;
      result.missed += missed_[t];
      if (points_[t].variance > points_[loudest].variance) loudest = t;
    }
    if (variance > 0) mix_components(result, products, variance);
    const doubt reason =
        variance > 0 ? whole_->judged(plain_at(loudest).variance()).doubt : doubt::no_variation;
    result.judge(reason, result.reason == doubt::dependent_inputs);
    return result;
  }

 private:
  /// Each costs about as much as one output's analysis.
  static constexpr std::size_t most_components = 10;
  /// Later components are rougher still, so it ends after this many whose fit leaves more than that share.
  static constexpr std::size_t most_useless = 2;
  static constexpr double useless_share = 0.6;
  /// A spread below this share of the values' size is rounding.
  static constexpr double rounding = 1e-13;
  /// Surprises and folds move several components alike, so their errors add up to more than independent ones.
  static constexpr double widening_for_shared_errors = 1.25;

  struct component {
    std::vector<double> shape;
    estimate mean;
    /// The fit is of the amounts in this unit.
    double unit;
    double unexplained;
    double unseen_share;
    index_polynomials polynomials;
    /// The amounts of the runs by the fits that did not see them, and of the cheap curves.
    std::vector<double> held_out;
    std::vector<double> cheap = {};
  };

  std::size_t runs() const { return whole_->finished.all().size(); }

  EVENLY_LAZY summary plain_at(std::size_t t) const {
    return summary_of(whole_->design(), whole_->finished, points_[t].values, false);
  }

  /// Over the finished runs, with their weights. `term` takes a place among them.
  template <std::invocable<std::size_t> Term>
  double average(const Term& term) const {
    double sum = 0;
    double total = 0;
    for (std::size_t i = 0; i < runs(); ++i) {
      const double weight = whole_->design().weights[whole_->finished.all()[i]];
      sum += weight * term(i);
      total += weight;
    }
    return sum / total;
  }

  EVENLY_LAZY curve_point point_of(std::span<const double> values) const {
    curve_point own{values};
    running_moments moments;
    for (const std::size_t run : whole_->finished.all()) {
      moments.add(values[run]);
      own.range.add(values[run]);
    }
    own.centre = moments.mean();
    if (!(moments.standard_deviation() > rounding * std::abs(own.centre))) return own;
    own.spread = moments.standard_deviation();
    const auto offset = [&](std::size_t i) { return values[whole_->finished.all()[i]] - own.centre; };
    const double shift = average(offset);
    own.variance = average([&](std::size_t i) { return std::pow(offset(i) - shift, 2); });
    return own;
  }

  EVENLY_LAZY void add_component(curve_components::component part) {
    const analysed_output output(whole_, part.amounts, false);
    const cross_fit& fit = output.fit();
    component own{std::move(part.shape),   output.mean(),        fit.unit(),       fit.unexplained(),
                  unseen_share_of(output), output.polynomials(), fit.predictions()};
    // The held-out runs correct the cheap curves one for one, which needs equal weights.
    const bool has_cheap_curves =
        whole_->uses_control && fit.space().has_exact_means() && !whole_->finished.is_weighted();
    fold_starts_.clear();
    for (std::size_t k = 0; has_cheap_curves && k < fit.folds().size(); ++k) {
      const cross_fit::fold& fold = fit.folds()[k];
      const std::vector<double> values =
          fold.model.at(fit.space(), fit.space().fresh_points(k + 1, cheap_points), 0, cheap_points);
      own.cheap.insert(own.cheap.end(), values.begin(), values.end());
      fold_starts_.push_back(fold.first);
    }
    if (has_cheap_curves) fold_starts_.push_back(runs());
    for (std::vector<double>* list : {&own.held_out, &own.cheap}) {
      for (double& value : *list) value = fit.centre() + fit.unit() * value;
    }
    components_.push_back(std::move(own));
  }

  EVENLY_LAZY double missed_at(std::size_t t) const {
    if (points_[t].spread == 0) return 0;
    const std::vector<double> fitted = held_out_at(t);
    return average(
        [&](std::size_t i) { return std::pow(points_[t].values[whole_->finished.all()[i]] - fitted[i], 2); });
  }

  /// For each point the nearest one that varies, or itself if none does.
  EVENLY_LAZY std::vector<std::size_t> nearest_that_vary() const {
    std::vector<std::size_t> nearest(size());
    // Just past the last one so far that varies.
    std::size_t past = 0;
    for (std::size_t t = 0; t < size(); ++t) {
      nearest[t] = past > 0 ? past - 1 : t;
      if (points_[t].spread == 0) continue;
      const std::size_t halfway = past > 0 ? (past + t + 1) / 2 : 0;
      for (std::size_t before = halfway; before <= t; ++before) nearest[before] = t;
      past = t + 1;
    }
    return nearest;
  }

  /// A few more runs might have varied there, as much as runs do at the nearest point where any does.
  EVENLY_LAZY estimate constant_at(std::size_t t, std::size_t nearest) const {
    estimate result = plain_at(t).mean();
    if (!result.has_error_bar() || points_[nearest].spread == 0) return result;
    const double step = points_[nearest].range.greatest - points_[nearest].range.least;
    result.standard_error =
        std::hypot(result.replicate_error, runs_across_step * step / static_cast<double>(runs()));
    result.doubt = doubt::none;
    return result;
  }

  /// The components' fitted means and the remainder's plain one, unless the point's own is sharper.
  EVENLY_LAZY estimate mean_at(std::size_t t, const curve_components& parts) const {
    const estimate plain = plain_at(t).mean();
    // A design's weights need not average 1, and the centre would then be part of what is averaged.
    if (!whole_->uses_control || whole_->finished.is_weighted()) return plain;
    estimate sum = summary_of(whole_->design(), whole_->finished, parts.remainder_at(t), false).mean();
    sum.value += points_[t].centre;
    double error = rounding * std::abs(sum.value);
    for (const component& own : components_) {
      sum.value += own.shape[t] * own.mean.value;
      error = std::hypot(error, own.shape[t] * own.mean.standard_error);
      sum.replicate_error = std::hypot(sum.replicate_error, own.shape[t] * own.mean.replicate_error);
    }
    sum.standard_error = widening_for_shared_errors * std::hypot(error, sum.standard_error);
    sum.degrees_of_freedom = (std::min)(sum.degrees_of_freedom, components_[0].mean.degrees_of_freedom);
    sum.doubt = plain.doubt;
    return sum.half_width() < plain.half_width() ? sum : plain;
  }

  /// A step or kink whose place varies may lie beyond where any run had it, and the points there look calm.
  /// So each mean takes on part of the greatest error in its stretch of the curve, and in the two beside
  /// that.
  EVENLY_LAZY void allow_for_fronts() {
    // By the rule of three, n runs may leave 3 / n of the curve unvisited.
    constexpr std::size_t unvisited = 3;
    // Errors that change smoothly along the curve are then left as they are.
    constexpr double share_taken_on = 0.5;
    const std::size_t stretch = unvisited * size() / runs();
    if (stretch == 0) return;
    // An empty stretch stands at each end.
    std::vector<double> greatest(size() / stretch + 3);
    for (std::size_t t = 0; t < size(); ++t)
      greatest[t / stretch + 1] = (std::max)(greatest[t / stretch + 1], means_[t].standard_error);
    for (std::size_t t = 0; t < size(); ++t) {
      const std::size_t own = t / stretch + 1;
      const double nearby = (std::max)({greatest[own - 1], greatest[own], greatest[own + 1]});
      means_[t].standard_error = (std::max)(means_[t].standard_error, share_taken_on * nearby);
    }
  }

  /// With a column for each component. Its doubt only tells whether the inputs are dependent.
  EVENLY_LAZY const variance_terms& of_components() const {
    return of_components_.get([this] {
      variance_terms result{whole_, share(std::vector<product_term>()), std::vector<columns>(1)};
      std::vector<const index_polynomials*> polynomials;
      polynomials.reserve(components_.size());
      for (const component& own : components_) polynomials.push_back(&own.polynomials);
      if (!polynomials.empty()) result.take_polynomials(polynomials);
      if (has_unplanned_dependence(*whole_)) result.reason = doubt::dependent_inputs;
      return result;
    });
  }

  /// `products` has the sums over the points of each two shapes' product. With its factor in place of the
  /// shapes, a few columns have the variances and covariances of all those points.
  EVENLY_LAZY void mix_components(variance_terms& result, const columns& products, double variance) const {
    // The products of a single point have rank 1, and rounding must not be taken for more.
    constexpr double least_pivot = 1e-13;
    const columns lower = covariance_factor(products, least_pivot * variance);
    columns mixing(components_.size(), components_.size());
    for (std::size_t k = 0; k < components_.size(); ++k) {
      const component& own = components_[k];
      for (std::size_t part = 0; part <= k; ++part) mixing(k, part) = own.unit * lower(k, part);
      result.lost += products(k, k) * own.unit * own.unit * own.polynomials.lost_variance;
      result.unseen_share += products(k, k) / variance * own.unseen_share;
    }
    for (columns& fold : result.by_fold) fold = product(fold, mixing);
    result.unexplained = (std::min)(result.missed / variance, 1.0);
    result.lost_share = result.lost / variance;
  }

  shared<analysed_table> whole_;
  std::vector<curve_point> points_;
  std::vector<component> components_;
  std::vector<std::size_t> fold_starts_;
  std::vector<estimate> means_;
  /// For each point, the variance that the held-out curves miss.
  std::vector<double> missed_;
  on_demand<variance_terms> of_components_;
};

}  // namespace evenly::detail
