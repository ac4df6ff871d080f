#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <mutex>
#include <span>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/greedy_fit.hpp"

namespace evenly::detail {

/// Splits the runs into folds of whole replicates, and fits each fold's polynomial to **the others**.
/// So a fold's own runs show what its polynomial misses, without bias, however bad the fit.
///
/// Outputs are held less their mean, in units of their spread.
class cross_fit {
 public:
  struct fold {
    /// Its runs, as places in `finished.all()`.
    std::size_t first, end;
    sparse_polynomial polynomial = {};
    /// How much of the polynomial to use as a control for the mean, from 0 to 1.
    double trust = 0;
  };

  /// The polynomial's values at points that cost no run, in order.
  struct cheap_outputs {
    /// The weights sum to about 1.
    std::vector<observation> sorted;
    double total_weight;
  };

  /// `outputs` has one for each run of the table.
  EVENLY_LAZY cross_fit(const fit_space& space, const finished_runs& finished,
                        std::span<const double> outputs)
      : space_(space) {
    running_moments spread;
    for (const std::size_t run : finished.all()) spread.add(outputs[run]);
    centre_ = spread.mean(),
    unit_ = spread.count() > 1 && spread.standard_deviation() > 0 ? spread.standard_deviation() : 1;
    for (const std::size_t run : finished.all()) outputs_.push_back((outputs[run] - centre_) / unit_);
    cut_folds(finished);
    double missed = 0, total = 0, mean = 0, weight = 0;
    for (fold& own : folds_) {
      train(own);
      const std::vector<double> fitted = own.polynomial.at(space, space.runs(), own.first, own.end);
      predictions_.insert(predictions_.end(), fitted.begin(), fitted.end());
    }
    for (fold& own : folds_) own.trust = trust_in(own);
    for (std::size_t i = 0; i < size(); ++i)
      mean += space.runs().weight(i) * outputs_[i], weight += space.runs().weight(i);
    for (std::size_t i = 0; i < size(); ++i) {
      missed += space.runs().weight(i) * std::pow(outputs_[i] - predictions_[i], 2),
          total += space.runs().weight(i) * std::pow(outputs_[i] - mean / weight, 2);
    }
    unexplained_ = missed < total ? missed / total : 1, missed_variance_ = missed / weight;
  }

  const fit_space& space() const { return space_; }
  std::size_t size() const { return outputs_.size(); }
  const std::vector<fold>& folds() const { return folds_; }
  const std::vector<double>& outputs() const { return outputs_; }
  /// Of each run, by the polynomial that did not see it.
  const std::vector<double>& predictions() const { return predictions_; }
  double centre() const { return centre_; }
  double unit() const { return unit_; }
  /// The share of the outputs' variance that those predictions miss, and that variance itself.
  double unexplained() const { return unexplained_; }
  double missed_variance() const { return missed_variance_; }

  /// Each fold has points of its own, so their error shows in the spread between the folds.
  EVENLY_LAZY const std::vector<cheap_outputs>& cheap() const {
    std::call_once(has_cheap_, [this] {
      std::vector<cheap_outputs> all;
      for (const fold& own : folds_) {
        const fit_points points = space_.fresh_points(
            all.size() + 1,
            std::clamp<std::size_t>(std::bit_floor(64 * (own.end - own.first)), 8192, 1 << 17));
        const std::vector<double> values = own.polynomial.at(space_, points, 0, points.size());
        cheap_outputs& next = all.emplace_back(cheap_outputs{std::vector<observation>(values.size()), 0});
        for (std::size_t i = 0; i < values.size(); ++i) {
          next.sorted[i] = {values[i], points.weight(i) / static_cast<double>(values.size())};
          next.total_weight += next.sorted[i].weight;
        }
        sort(next.sorted);
      }
      cheap_ = std::move(all);
    });
    return cheap_;
  }

 private:
  /// More runs than this improve a fit little, and it would take most of the time.
  static constexpr std::size_t most_training_runs = 2048;

  EVENLY_LAZY void cut_folds(const finished_runs& finished) {
    const std::size_t replicates = finished.replicates();
    const bool are_whole = replicates >= 4;
    const std::size_t pieces = are_whole ? replicates : size();
    std::size_t count = pieces <= 11 ? pieces : 8;
    for (std::size_t tried = 6; tried <= 11 && pieces % count != 0; ++tried)
      count = pieces % tried == 0 ? tried : count;
    const auto start = [&](std::size_t k) {
      return are_whole ? finished.start(k * pieces / count) : k * pieces / count;
    };
    for (std::size_t k = 0; k < count; ++k) folds_.push_back({start(k), start(k + 1)});
  }

  EVENLY_LAZY void train(fold& own) const {
    if (folds_.size() < 2) return;
    const std::size_t each = std::bit_floor(most_training_runs / (folds_.size() - 1));
    std::vector<std::size_t> training;
    for (const fold& other : folds_) {
      const std::size_t count = other.end - other.first;
      // The leading rows of a budget's plan are an even design. Other designs may list their rows in order.
      for (std::size_t k = 0; k < (std::min)(count, each) && &other != &own; ++k)
        training.push_back(other.first +
                           (count <= each || space_.has_exact_means()
                                ? k
                                : k * (count / each) + static_cast<std::size_t>(mix(k) % (count / each))));
    }
    own.polynomial = greedy_fit(space_, training, outputs_).run();
  }

  /// An even design already takes out much of what a polynomial explains. So the held-out misses are set
  /// against the spread between the folds, and not that between the runs. The fold's own runs are left out.
  /// Leave-one-out errors will not do: the search has seen them, and they flatter it up to tenfold.
  EVENLY_LAZY double trust_in(const fold& own) const {
    running_moments plain, left, misses;
    for (const fold& other : folds_) {
      if (&other == &own) continue;
      running_moments outputs, missed;
      for (std::size_t i = other.first; i < other.end; ++i) {
        const double weight = space_.runs().weight(i), miss = weight * (outputs_[i] - predictions_[i]);
        outputs.add(weight * outputs_[i]), missed.add(miss), misses.add(miss);
      }
      plain.add(outputs.mean()), left.add(missed.mean());
    }
    if (plain.count() < 2) return 0;
    // The spread of so few means is rough, and what independent misses would give steadies it.
    const double if_independent = std::pow(misses.standard_error(), 2) * static_cast<double>(plain.count());
    const double ratio = (if_independent + std::pow(left.standard_deviation(), 2)) / 2 /
                         std::pow(plain.standard_deviation(), 2);
    return ratio >= 0 ? 1 / (1 + ratio) : 0;
  }

  const fit_space& space_;
  std::vector<fold> folds_;
  std::vector<double> outputs_, predictions_;
  double centre_, unit_, unexplained_, missed_variance_;
  mutable std::once_flag has_cheap_;
  mutable std::vector<cheap_outputs> cheap_;
};

}  // namespace evenly::detail
