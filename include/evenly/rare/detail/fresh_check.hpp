#pragma once

// Corrects what a fit says of a rare event by runs that it has not seen.
//
// They are drawn from the suspects, mostly where the sign is unsure. Each stands for the chance H / (m h(z)),
// where h is what the inputs' density was multiplied by, H its mean, and m the count of runs. The weighted
// sum of "the model fails" less "the fit fails" is then an unbiased correction of the fit's chance, over all
// that the fit suspects. The weights come from the points alone, so a journal's runs need not be drawn again.
//
// Few runs disagree with a good fit, often none. So the error is at least what the fit's own deviations lead
// one to expect, after those are scaled to the misses of these runs.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/rare/detail/suspects.hpp"
#include "evenly/rare/detail/working_range.hpp"

namespace evenly::detail {

class fresh_check {
 public:
  /// With fewer runs, their misses would not tell the fit's error even roughly.
  static constexpr std::size_t least_runs = 10;

  fresh_check(const margin_fit& fit, const working_range& range, const suspects& found)
      : fit_(fit),
        range_(range),
        found_(found),
        floor_((std::max)(sure_runs_per_unsure_run * found.unsure_chance() / found.chance(), least_floor)) {}

  EVENLY_LAZY score_points draw(std::size_t count, std::uint64_t seed) const {
    return found_.draw(count, floor_, seed);
  }

  /// Corrects the chance below the limit and the mean margin there.
  EVENLY_LAZY void correct(rare_findings& of_fit, const known_runs& fresh) const {
    const auto count = static_cast<double>(fresh.size());
    const std::vector<double> chances = found_.chances_at(fresh.points);
    const std::vector<double> means = fit_.means_at(fresh.points);
    const std::vector<double> deviations = fit_.deviations_at(fresh.points);
    const double total = found_.unsure_chance() + floor_ * found_.chance();
    running_moments in_chance;
    running_moments in_mean;
    running_moments squared_misses;
    double failed = 0;
    double mean_miss = 0;
    for (std::size_t i = 0; i < fresh.size(); ++i) {
      const double p = (std::max)(chances[i], least_chance_drawn);
      const double weight = total / ((std::min)(p, 1 - p) + floor_ * p);
      const double margin = fresh.margins[i];
      const expectation expected =
          range_.contains(fresh.points[i]) ? expected_of(means[i], of_fit) : expectation{1, 0};
      const bool fails = margin < of_fit.limit;
      in_chance.add(weight * ((fails ? 1 : 0) - expected.chance));
      if (std::isinf(margin)) {
        failed += weight / count;
        continue;
      }
      const double excess = fails ? margin - of_fit.mean_margin.value : 0;
      in_mean.add(weight * (excess - expected.excess) / of_fit.chance.value);
      mean_miss += std::abs(margin - fit_.warp().margin_of(means[i])) / count;
      squared_misses.add(std::pow((fit_.warp().warped(margin) - means[i]) / deviations[i], 2));
    }
    const double miss = squared_misses.count() > 0 ? std::sqrt(squared_misses.mean()) : 0;
    const double depth = of_fit.limit - of_fit.mean_margin.value;
    const double error = (std::max)(in_chance.standard_error(), expected_error(miss, total, count));
    const double unmet =
        of_fit.chance.value * (std::max)(chance_of_unmet_disagreement / count, least_relative_error);
    add_to(of_fit.chance, in_chance.mean(), std::hypot(error, unmet, range_.unsure_chance()), fresh.size());
    of_fit.chance.value = std::clamp(of_fit.chance.value, in_chance.mean() < 0 ? unmet : 0, 1.0);
    of_fit.failed_share = std::clamp(failed / of_fit.chance.value, of_fit.failed_share, 1.0);
    if (in_mean.count() > 1) {
      // Where the edge of the event is unsure by some share of its chance, so is the mean's distance from it.
      const double of_edge = depth * of_fit.chance.standard_error / of_fit.chance.value;
      add_to(of_fit.mean_margin, in_mean.mean(), std::hypot(in_mean.standard_error(), of_edge), fresh.size());
    }
    const bool is_rough = of_fit.chance.standard_error > most_trusted_relative_error * of_fit.chance.value;
    // In an exponential tail, a shift of the margin by a share of its mean depth moves the chance by that
    // share.
    const bool is_contradicted = miss > most_trusted_miss && mean_miss > negligible_depth * depth;
    of_fit.chance.doubt = is_rough || is_contradicted ? doubt::unsure_fit : doubt::none;
    // A rough chance is nearly lognormal, so the truth may lie further above it than below.
    const double relative = (std::min)(of_fit.chance.standard_error / of_fit.chance.value, 1.0);
    of_fit.chance.standard_error *= 1 + relative;
    of_fit.chance = within(of_fit.chance, 0, 1);
  }

 private:
  // `./run study rare` set these, on its tuning families.

  /// So a quarter of the runs go where the fit is sure of failure, and check its mean there.
  static constexpr double sure_runs_per_unsure_run = 1.0 / 3;
  /// Of a fit that is all but exact, the suspects show too little of the edge, and the runs go all over.
  static constexpr double least_floor = 1e-4;
  /// No draw has a smaller p, so this only bounds the weight of a journal's run under another processor's
  /// fit.
  static constexpr double least_chance_drawn = 1e-12;
  /// A run that disagrees has about this many times the mean weight of an unsure one.
  static constexpr double weight_of_disagreement = 4;
  /// A few runs may all happen to miss by little.
  static constexpr double least_miss = 0.7;
  /// The error allows for this share of one run's disagreeing where the fit is sure, or for a small region
  /// that it does not suspect.
  static constexpr double chance_of_unmet_disagreement = 0.25;
  /// The search on the fit may itself overlook a region of about this share.
  static constexpr double least_relative_error = 0.004;
  /// Beyond these the fit has not found the edge of the event, or does not know how wrong it is. A miss is in
  /// the fit's own deviations.
  static constexpr double most_trusted_relative_error = 0.5;
  static constexpr double most_trusted_miss = 5;

  /// Misses below this share of the mean depth of failure do no harm, however unexpected.
  static constexpr double negligible_depth = 0.01;

  /// What the fit expects of a run: that it fails, and its margin less the mean one if it does.
  struct expectation {
    double chance;
    double excess;
  };

  EVENLY_LAZY expectation expected_of(double mean, const rare_findings& of_fit) const {
    const double noise = std::sqrt(fit_.noise());
    const double score = noise > 0 ? (fit_.warp().warped(of_fit.limit) - mean) / noise : 0;
    const double chance = normal_below(score);
    if (!(chance > 0)) return {0, 0};
    const double shortfall = std::exp(-score * score / 2) / std::sqrt(2 * std::numbers::pi) / chance;
    return {chance, chance * (fit_.warp().margin_of(mean - noise * shortfall) - of_fit.mean_margin.value)};
  }

  /// The chance of disagreeing grows in proportion to the misses. Those beyond what the suspects allowed for
  /// are hardly drawn, so they count in full.
  double expected_error(double miss, double total, double count) const {
    const double scaled_miss = (std::max)(miss, least_miss) / suspects::widening;
    const double disagreeing = found_.unsure_chance() * scaled_miss;
    const double beyond = found_.unsure_chance() * (std::max)(scaled_miss - 1, 0.0);
    return std::hypot(std::sqrt(weight_of_disagreement * total * disagreeing / count), beyond);
  }

  static void add_to(estimate& result, double correction, double error, std::size_t runs) {
    result.value += correction;
    result.standard_error = std::hypot(result.standard_error, error);
    result.replicate_error = result.standard_error;
    result.degrees_of_freedom = runs - 1;
  }

  const margin_fit& fit_;
  const working_range& range_;
  const suspects& found_;
  double floor_;
};

}  // namespace evenly::detail
