// Whether a curve's error bars hold, and its band holds its share, against large samples of the model itself.

#include <algorithm>
#include <array>
#include <cmath>
#include <evenly/evenly.hpp>
#include <stdexcept>

#include "study.hpp"
#include "support/curve_families.hpp"

namespace study {
namespace {

using evenly::estimate;
using evenly::detail::running_moments;
using problems::curve_family;

const own_flag families_flag("--families", "NAME", "only tuning, held-out, or one family by its name");
const own_flag runs_flag("--runs", "N,N", "the budgets, in place of 64,256");
const own_flag trials_flag("--trials", "N", "analyses of each family at each budget");

/// Both the quantile's and the band's.
constexpr double level = 0.9;
constexpr std::uint64_t truth_replicates = 8;
constexpr std::uint64_t truth_runs = 8192;

/// Each over the replicates of a large sample.
struct truths {
  std::vector<running_moments> means = std::vector<running_moments>(curve_family::points);
  std::vector<running_moments> quantiles = means;
  std::vector<running_moments> shares = {};
};

using group = std::vector<std::size_t>;

/// Those whose first-order shares are judged.
std::vector<group> groups_of(const curve_family& family) {
  return family.correlation == 0 ? std::vector<group>{{0}, {1}, {2}} : std::vector<group>{{0, 1}, {2}};
}

/// The shares are by Saltelli's (2010) formula, summed over the points.
void add_replicate(truths& known, const curve_family& family, std::uint64_t seed) {
  const std::size_t inputs = family.marginals.size();
  const std::vector<group> groups = groups_of(family);
  const std::vector<double> centre = [&] {
    std::vector<double> so_far(curve_family::points);
    for (std::size_t t = 0; t < so_far.size(); ++t) so_far[t] = known.means[t].mean();
    return so_far;
  }();
  std::vector<std::vector<double>> values(curve_family::points);
  std::vector<double> covariances(groups.size());
  const auto pairs = with_marginals(evenly::sobol({truth_runs, 2 * inputs, seed}), family.inputs(2));
  for (const std::span<const double> row : evenly::rows(pairs)) {
    const std::vector<double> first = family(row.first(inputs));
    const std::vector<double> second = family(row.last(inputs));
    for (std::size_t t = 0; t < first.size(); ++t) values[t].push_back(first[t]);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      std::vector<double> mixed(row.data() + inputs, row.data() + row.size());
      for (const std::size_t j : groups[g]) mixed[j] = row[j];
      const std::vector<double> third = family(mixed);
      for (std::size_t t = 0; t < first.size(); ++t)
        covariances[g] += (first[t] - centre[t]) * (third[t] - second[t]) / truth_runs;
    }
  }
  double variance = 0;
  for (std::size_t t = 0; t < values.size(); ++t) {
    running_moments moments;
    for (const double value : values[t]) moments.add(value);
    variance += std::pow(moments.standard_deviation(), 2);
    known.means[t].add(moments.mean());
    std::sort(values[t].begin(), values[t].end());
    known.quantiles[t].add(values[t][static_cast<std::size_t>(level * truth_runs)]);
  }
  known.shares.resize(groups.size());
  for (std::size_t g = 0; g < groups.size(); ++g) known.shares[g].add(covariances[g] / variance);
}

struct tally {
  double estimates = 0;
  double silent = 0;
  double gross = 0;
  double doubts = 0;
  /// The truth's own error is over half of the estimate's, so a miss might not show.
  double blunt = 0;

  void add(const estimate& found, double truth, double truth_error) {
    ++estimates;
    if (found.in_doubt()) {
      ++doubts;
      return;
    }
    const evenly::confidence_interval interval = found.interval();
    const double side = std::abs((truth > found.value ? interval.upper : interval.lower) - found.value);
    const double allowed = std::hypot(side, 2 * truth_error, 1e-12 * truth);
    const double error = std::abs(truth - found.value);
    silent += error <= allowed ? 0 : 1;
    gross += error <= 3 * allowed ? 0 : 1;
    blunt += 2 * truth_error > found.standard_error ? 1 : 0;
  }
};

constexpr std::array statistics{"mean", "0.9 quantile", "first-order share", "band's share"};

struct score {
  std::array<tally, statistics.size()> tallies = {};
  /// The true share of each band, less the one asked for.
  std::vector<double> band_errors = {};

  void add(const curve_family& family, const truths& known, const evenly::curve_analysis& curve,
           const evenly::curve_band& band, double held) {
    const auto judge = [&](std::size_t statistic, const estimate& found, const running_moments& truth) {
      tallies[statistic].add(found, truth.mean(), truth.standard_error());
    };
    const std::vector<estimate> means = curve.mean();
    const std::vector<estimate> quantiles = curve.quantile(level);
    for (std::size_t t = 0; t < means.size(); ++t) {
      judge(0, means[t], known.means[t]);
      judge(1, quantiles[t], known.quantiles[t]);
    }
    const std::vector<group> groups = groups_of(family);
    for (std::size_t g = 0; g < groups.size(); ++g) {
      std::vector<std::string> names(groups[g].size());
      std::transform(groups[g].begin(), groups[g].end(), names.begin(), curve_family::name_of);
      judge(2, curve.sensitivity().group(names).first_order, known.shares[g]);
    }
    tallies[3].add(band.share, held, std::sqrt(level * (1 - level) / truth_runs) / 2);
    band_errors.push_back(held - level);
  }

  void write(std::uint64_t runs, const std::string& name, table& bars, table& bands) const {
    constexpr double band_target = 0.03;
    for (std::size_t k = 0; k < tallies.size(); ++k) {
      const tally& own = tallies[k];
      const double each = 100 / own.estimates;
      bars.rows.push_back({runs, name, statistics[k], own.silent * each, own.gross * each, own.doubts * each,
                           own.blunt * each});
    }
    running_moments errors;
    double near = 0;
    for (const double error : band_errors) {
      errors.add(error);
      near += std::abs(error) <= band_target ? 1 : 0;
    }
    bands.rows.push_back({runs, name, cell(errors.mean(), 2), cell(errors.standard_deviation(), 2),
                          100 * near / static_cast<double>(errors.count())});
  }
};

std::vector<curve_family> chosen_families() {
  const std::string& wanted = families_flag.value();
  std::vector<curve_family> chosen;
  std::string names = "tuning, held-out";
  for (const std::string half : {"tuning", "held-out"}) {
    for (const curve_family& family :
         half == "tuning" ? problems::tuning_curves() : problems::held_out_curves()) {
      if (wanted.empty() || wanted == half || wanted == family.name) chosen.push_back(family);
      names.append(", ").append(family.name);
    }
  }
  if (chosen.empty()) throw std::invalid_argument("no family is named '" + wanted + "'; use one of " + names);
  return chosen;
}

}  // namespace

const char* const description = "Do the error bars along a curve hold, and does its band hold its share?";

void run(const invocation& settings) {
  const std::vector<curve_family> families = chosen_families();
  std::vector<std::uint64_t> budgets;
  for (const std::string& text : split(runs_flag.is_given() ? runs_flag.value() : "64,256", ','))
    budgets.push_back(whole_number("--runs", text, 1));
  const std::uint64_t trials = trials_flag.count_or(settings.count(6, 60));
  std::vector<truths> known(families.size());
  for (std::size_t f = 0; f < families.size(); ++f) {
    for (std::uint64_t r = 0; r < truth_replicates; ++r) add_replicate(known[f], families[f], 1000 + r);
  }
  table bars{"curves",
             "Silent misses (target 5%), those by over three half widths (0.2%), and doubt (12%). Blunt: the "
             "truth is not twice as sharp as the estimate.",
             {"runs", "family", "statistic", "silent %", "gross %", "doubt %", "blunt %"}};
  table bands{"curve_bands",
              "The true share of curves in a band for 0.9, less 0.9.",
              {"runs", "family", "mean", "spread", "within 0.03 %"}};
  steps progress(budgets.size() * families.size() * trials);
  for (const std::uint64_t runs : budgets) {
    score all;
    for (std::size_t f = 0; f < families.size(); ++f) {
      const problems::curve_problem task = families[f].problem();
      score own;
      for (std::uint64_t trial = 0; trial < trials; ++trial) {
        const evenly::curve_analysis curve = task.analysed(runs, settings.seed_of(trial)).curve("T");
        const evenly::curve_band band = curve.band(level);
        const double held = task.share_within(band, truth_runs);
        for (score* const each : {&own, &all}) each->add(families[f], known[f], curve, band, held);
        progress.advance();
      }
      own.write(runs, task.name, bars, bands);
    }
    all.write(runs, "all", bars, bands);
  }
  settings.report(bars);
  settings.report(bands);
}

}  // namespace study
