#pragma once

// Splits the runs into folds of whole replicates, and fits each fold's model to **the others**. So a
// fold's own runs show what its model misses, without bias, however bad the fit.
//
// Outputs are held less their mean, in units of their spread.

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/fit/fold_model.hpp"

namespace evenly::detail {

class cross_fit {
 public:
  struct fold {
    /// Its runs, as places in `finished.all()`.
    std::size_t first = 0;
    std::size_t end = 0;
    fold_model model = {};
    /// How much of the model to use as a control for the mean, from 0 to 1.
    double trust = 0;

    std::size_t size() const { return end - first; }
  };

  /// A plan has 6 to 11 replicates, and then each is a fold.
  static constexpr std::size_t most_folds = 11;
  /// The numbers of sets of fresh points. Those up to `most_folds` are the folds' own.
  static constexpr std::size_t points_for_unseen_places = most_folds + 1;
  static constexpr std::size_t points_for_indices = most_folds + 2;

  /// `outputs` has one for each run of the table.
  EVENLY_LAZY cross_fit(const fit_space& space, const finished_runs& finished,
                        std::span<const double> outputs)
      : space_(space) {
    standardize(finished, outputs);
    cut_folds(finished);
    for (fold& own : folds_) {
      if (folds_.size() > 1) train(own);
      const std::vector<double> fitted = own.model.at(space, space.runs(), own.first, own.end);
      predictions_.insert(predictions_.end(), fitted.begin(), fitted.end());
    }
    for (fold& own : folds_) own.trust = trust_in(own);
    measure_misses();
  }

  const fit_space& space() const { return space_; }
  std::size_t size() const { return outputs().size(); }
  const std::vector<fold>& folds() const { return folds_; }
  const std::vector<double>& outputs() const { return outputs_.values; }
  /// Of each run, by the model that did not see it.
  const std::vector<double>& predictions() const { return predictions_; }
  double centre() const { return outputs_.centre; }
  double unit() const { return outputs_.unit; }
  double standardized(double output) const { return (output - outputs_.centre) / outputs_.unit; }

  /// The share of the outputs' variance that the predictions miss, and that variance itself.
  double unexplained() const { return unexplained_; }
  double missed_variance() const { return missed_variance_; }
  /// Whether they miss by rounding alone.
  bool is_exact() const { return unexplained_ < exact_share; }
  bool is_polynomial() const {
    return std::all_of(folds_.begin(), folds_.end(),
                       [](const fold& own) { return own.model.is_polynomial(); });
  }
  /// Whether cheap points would take most of the time. The models are then kernel fits, which miss too much
  /// to need many.
  bool is_slow() const {
    std::size_t kernel_runs = 0;
    for (const fold& own : folds_) kernel_runs += own.model.kernel_runs();
    return kernel_runs > most_quick_kernel_runs;
  }
  /// Whether the outputs are exactly a weighted sum of the inputs.
  EVENLY_LAZY bool is_plain_sum() const {
    const sparse_polynomial& g = folds_[0].model.polynomial();
    for (std::size_t t = 0; t < g.terms.size(); ++t) {
      if (degree_of(g.terms[t]) > 1 && g.coefficients[t] * g.coefficients[t] > exact_share) return false;
    }
    return is_exact() && is_polynomial();
  }

 private:
  /// Of the variance. Rounding leaves less, even after a search through hundreds of terms.
  static constexpr double exact_share = 1e-14;
  /// More runs than this improve a fit little, and it would take most of the time.
  static constexpr std::size_t most_training_runs = 2048;
  /// With fewer replicates than this, too much would be held out, so the runs themselves are dealt out.
  static constexpr std::size_t least_whole_folds = 4;
  /// Many replicates make this many folds, unless another count from `least_even_folds` up divides them.
  static constexpr std::size_t usual_folds = 8;
  static constexpr std::size_t least_even_folds = 6;
  /// The fit's misses count this many times over, since they have long tails that few folds understate. At 1,
  /// the average gain is 3% more, and twice as many generated models are harmed.
  static constexpr double caution = 1.5;
  /// Past this, cheap points would no longer far outnumber the runs.
  static constexpr std::size_t most_runs_for_cheap_means = 16'384;
  /// Over all the folds. A budget of 128 runs stays within it.
  static constexpr std::size_t most_quick_kernel_runs = 1024;

  EVENLY_LAZY void standardize(const finished_runs& finished, std::span<const double> outputs) {
    running_moments spread;
    for (const std::size_t run : finished.all()) spread.add(outputs[run]);
    outputs_.centre = spread.mean();
    outputs_.unit = spread.count() > 1 && spread.standard_deviation() > 0 ? spread.standard_deviation() : 1;
    for (const std::size_t run : finished.all()) outputs_.values.push_back(standardized(outputs[run]));
  }

  static std::size_t folds_for(std::size_t pieces) {
    if (pieces <= most_folds) return pieces;
    if (pieces % usual_folds == 0) return usual_folds;
    for (std::size_t count = least_even_folds; count <= most_folds; ++count) {
      if (pieces % count == 0) return count;
    }
    return usual_folds;
  }

  EVENLY_LAZY void cut_folds(const finished_runs& finished) {
    const bool are_whole = finished.replicates() >= least_whole_folds;
    const std::size_t pieces = are_whole ? finished.replicates() : size();
    const std::size_t count = folds_for(pieces);
    const auto start = [&](std::size_t k) {
      const std::size_t piece = k * pieces / count;
      return are_whole ? finished.start(piece) : piece;
    };
    folds_.resize(count);
    for (std::size_t k = 0; k < count; ++k) {
      folds_[k].first = start(k);
      folds_[k].end = start(k + 1);
    }
  }

  /// The runs of the other folds, or as many of each as the time allows.
  EVENLY_LAZY std::vector<std::size_t> runs_outside(const fold& own) const {
    const std::size_t each = std::bit_floor(most_training_runs / (folds_.size() - 1));
    std::vector<std::size_t> runs;
    for (const fold& other : folds_) {
      if (&other == &own) continue;
      // The leading rows of a budget's plan are an even design. Other designs may list their rows in order,
      // so one is picked from each stretch.
      const std::size_t stretch = other.size() <= each || space_.has_exact_means() ? 1 : other.size() / each;
      for (std::size_t k = 0; k < (std::min)(other.size(), each); ++k)
        runs.push_back(other.first + k * stretch + static_cast<std::size_t>(mix(k) % stretch));
    }
    return runs;
  }

  EVENLY_LAZY void train(fold& own) const {
    value_range range;
    for (std::size_t i = 0; i < size(); ++i) {
      if (i < own.first || own.end <= i) range.add(outputs()[i]);
    }
    own.model = fold_model(space_, runs_outside(own), outputs_, range, size() <= most_runs_for_cheap_means);
  }

  /// An even design already takes out much of what a polynomial explains. So the held-out misses are set
  /// against the spread between the folds, and not that between the runs. The fold's own runs are left out.
  /// Leave-one-out errors will not do: the search has seen them, and they flatter it up to tenfold.
  EVENLY_LAZY double trust_in(const fold& own) const {
    running_moments plain_means;
    running_moments mean_misses;
    running_moments all_misses;
    for (const fold& other : folds_) {
      if (&other == &own) continue;
      running_moments own_outputs;
      running_moments misses;
      for (std::size_t i = other.first; i < other.end; ++i) {
        const double weight = space_.runs().weight(i);
        const double miss = weight * (outputs()[i] - other.model.tamed(predictions_[i]));
        own_outputs.add(weight * outputs()[i]);
        misses.add(miss);
        all_misses.add(miss);
      }
      plain_means.add(own_outputs.mean());
      mean_misses.add(misses.mean());
    }
    if (plain_means.count() < 2) return 0;
    // The spread of so few means is rough, and what independent misses would give steadies it.
    const double if_independent =
        std::pow(all_misses.standard_error(), 2) * static_cast<double>(plain_means.count());
    const double fitted_variance = (if_independent + std::pow(mean_misses.standard_deviation(), 2)) / 2;
    const double ratio = caution * fitted_variance / std::pow(plain_means.standard_deviation(), 2);
    return ratio >= 0 ? 1 / (1 + ratio) : 0;
  }

  void measure_misses() {
    const fit_points& runs = space_.runs();
    double sum = 0;
    double weight = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      sum += runs.weight(i) * outputs()[i];
      weight += runs.weight(i);
    }
    double missed = 0;
    double total = 0;
    for (std::size_t i = 0; i < size(); ++i) {
      missed += runs.weight(i) * std::pow(outputs()[i] - predictions_[i], 2);
      total += runs.weight(i) * std::pow(outputs()[i] - sum / weight, 2);
    }
    unexplained_ = missed < total ? missed / total : 1;
    missed_variance_ = missed / weight;
  }

  const fit_space& space_;
  std::vector<fold> folds_;
  scaled_outputs outputs_;
  std::vector<double> predictions_;
  double unexplained_ = 1;
  double missed_variance_ = 0;
};

}  // namespace evenly::detail
