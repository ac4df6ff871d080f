// A slice of `./run study models`, and checks of the truths and verdicts that it rests on.

#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/normal.hpp>
#include <evenly/dependence/correlated.hpp>
#include <map>
#include <numbers>

#include "support/models/trials.hpp"
#include "support/test.hpp"

using namespace generated;
using boost::math::bernoulli;
using boost::math::normal;

namespace {

#ifdef EVENLY_TESTS_SANITIZED
constexpr bool is_whole_slice = false;
#else
constexpr bool is_whole_slice = true;
#endif
// Many models with few seeds each, since misses come in clusters by model.
constexpr std::uint64_t slice_models = is_whole_slice ? 48 : 8;
constexpr std::uint64_t slice_trials = is_whole_slice ? 3 : 2;
constexpr std::uint64_t truth_runs = std::uint64_t{1} << 16;

/// The count that independent events of this chance pass once in a thousand times.
std::size_t most_allowed(std::size_t events, double chance) {
  const boost::math::binomial counts(static_cast<double>(events), chance);
  return static_cast<std::size_t>(quantile(complement(counts, 1e-3)));
}

/// An unchecked polynomial fit gains 14.3 on the whole slice at 64 runs, and 39.2 at 256. Few runs must gain
/// twice that, and with more the checks must cost no gain. With 3 seeds the logarithm of a model's gain is
/// uncertain by about 1, and the average of the models is allowed one of its errors.
double least_allowed_gain(std::uint64_t runs) {
  const double wanted = runs == 64 ? 2 * 14.3 : 39.2;
  return wanted * std::exp(-1 / std::sqrt(static_cast<double>(slice_models)));
}

using formula = std::function<double(std::span<const double>)>;

model by_hand(const evenly::input_set& inputs, const formula& run, const formula& run_changed) {
  return {"by hand", false, 0, 0, "", inputs, run, run_changed, {}};
}

void check_truth(const std::vector<truth>& truths, statistic kind, double exact, double widest,
                 const std::vector<std::string>& inputs = {}) {
  CAPTURE(statistic_names[static_cast<std::size_t>(kind)], inputs, exact);
  const auto found = std::ranges::find_if(
      truths, [&](const truth& known) { return known.kind == kind && known.inputs == inputs; });
  REQUIRE(found != truths.end());
  CHECK(found->lower <= exact);
  CHECK(exact <= found->upper);
  CHECK(found->upper - found->lower < widest);
}

}  // namespace

TEST_CASE("the truths of two rare risks hold their closed forms, atoms included") {
  const model risks = by_hand(
      {{"a", bernoulli(0.12)}, {"b", bernoulli(0.02)}},
      [](std::span<const double> x) { return 60 * x[0] + 150 * x[1]; },
      [](std::span<const double> x) { return 63 * x[0] + 150 * x[1]; });
  const std::vector<truth> truths = truths_of(risks, {.runs = truth_runs});
  const double first = 0.12 * 0.88;
  const double second = 150 * 150 * 0.02 * 0.98;
  const double variance = 60 * 60 * first + second;
  check_truth(truths, statistic::mean, 10.2, 0.1);
  check_truth(truths, statistic::deviation, std::sqrt(variance), 0.3);
  check_truth(truths, statistic::high_quantile, 60, 1e-6);
  check_truth(truths, statistic::median, 0, 1e-6);
  check_truth(truths, statistic::exceedance, 0.02, 1e-3);
  check_truth(truths, statistic::tail_mean, (0.08 * 60 + 0.02 * (150 + 0.12 * 60)) / 0.1, 1);
  check_truth(truths, statistic::difference, 0.36, 0.01);
  check_truth(truths, statistic::ratio, 10.56 / 10.2, 1e-3);
  check_truth(truths, statistic::correlation,
              (60 * 63 * first + second) / std::sqrt(variance * (63 * 63 * first + second)), 1e-4);
  check_truth(truths, statistic::total, second / variance, 0.3, {"b"});
}

TEST_CASE("the true indices of a product beside two correlated inputs hold their closed forms") {
  const evenly::input_set inputs = evenly::correlated(
      {{"a", normal()}, {"b", normal()}, {"c", normal()}, {"d", normal()}}, {{"c", "d", 0.5}});
  const auto run = [](std::span<const double> x) { return x[0] * (1 + x[1]) + x[2] + x[3]; };
  const std::vector<truth> truths = truths_of(by_hand(inputs, run, run), {.runs = 4 * truth_runs});
  const double joint = 2 + 4 * std::sin(std::numbers::pi / 12);
  const double variance = 2 + joint;
  check_truth(truths, statistic::variance, variance, 0.05);
  check_truth(truths, statistic::skewness, 0, 0.05);
  check_truth(truths, statistic::first_order, 1 / variance, 0.05, {"a"});
  check_truth(truths, statistic::first_order, 0, 0.05, {"b"});
  check_truth(truths, statistic::total, 2 / variance, 0.05, {"a"});
  check_truth(truths, statistic::pair, 1 / variance, 0.05, {"a", "b"});
  check_truth(truths, statistic::group_first_order, joint / variance, 0.05, {"c", "d"});
}

TEST_CASE("the truths of further questions on a sum of correlated normals hold their closed forms") {
  const evenly::input_set inputs =
      evenly::correlated({{"idle", normal()}, {"a", normal()}, {"c", normal()}}, {{"a", "idle", 0.7}});
  const double rho = 2 * std::sin(0.7 * std::numbers::pi / 6);
  const model sum = by_hand(
      inputs, [](std::span<const double> x) { return x[1] + x[2]; },
      [](std::span<const double> x) { return x[1] - x[2]; });
  const std::vector<truth> truths = truths_of(sum, {.asked = question_set::further, .runs = 4 * truth_runs});
  const double z = quantile(normal(), 0.9);
  // The two outputs are independent.
  check_truth(truths, statistic::joint_chance, 0.8 * 0.9, 0.005);
  check_truth(truths, statistic::chance_to_beat, 0.5, 0.005);
  check_truth(truths, statistic::mean_given, 0, 0.02);
  check_truth(truths, statistic::derived_mean, 0, 0.01);
  check_truth(truths, statistic::derived_quantile, 2 * z, 0.01);
  check_truth(truths, statistic::swing, -z, 0.01, {"c"});
  check_truth(truths, statistic::dependent_swing, -rho * z, 0.01, {"idle"});
  check_truth(truths, statistic::shapley, rho * rho / 4, 0.03, {"idle"});
  check_truth(truths, statistic::shapley, 0.5, 0.03, {"c"});
  check_truth(truths, statistic::own_share, (1 - rho * rho) / 2, 0.03, {"a"});
}

TEST_CASE("a verdict tells a miss from a gross one, and allows for the truth's slack") {
  evenly::estimate found{.value = 0, .standard_error = 1, .degrees_of_freedom = 7};
  const double half = found.half_width();
  const auto against = [&](double value, double slack) {
    return verdict_on(found, {statistic::mean, value * half, (value - slack) * half, (value + slack) * half});
  };
  CHECK(against(0.9, 0) == verdict::holds);
  CHECK(against(-1.1, 0) == verdict::missed);
  CHECK(against(1.1, 0.2) == verdict::holds);
  CHECK(against(2.9, 0) == verdict::missed);
  CHECK(against(3.1, 0) == verdict::grossly_missed);
  CHECK(against(-3.1, 0) == verdict::grossly_missed);
  found.doubt = evenly::doubt::few_runs;
  CHECK(against(9, 0) == verdict::in_doubt);
}

TEST_CASE("analyze's intervals hold on models from families that it was not tuned on") {
  std::map<std::uint64_t, score> by_budget = {{64, {}}, {256, {}}};
  for (std::uint64_t number = 0; number < slice_models; ++number) {
    // The study's default seed is 0, so these are other models than it reports.
    model subject = held_out_model(1, number);
    subject.inputs = tabulated_inputs(subject.inputs);
    const std::vector<truth> truths =
        truths_of(subject, {.asked = question_set::headline, .runs = truth_runs});
    for (auto& [runs, sum] : by_budget)
      sum.add(score(truths, run_trials(subject, truths, runs, slice_trials)));
  }
  for (const auto& entry : by_budget) {
    const std::uint64_t runs = entry.first;
    const tally all = entry.second.headline();
    CAPTURE(runs, all.estimates);
    CHECK(all.gross_misses <= most_allowed(all.estimates, 0.002));
    CHECK(all.silent_misses <= most_allowed(all.estimates, 0.05));
    // A trial's three statistics tend to be doubted together, so they count as one event.
    CHECK(all.doubts <= headline_count * most_allowed(all.estimates / headline_count, 0.12));
    // Giving up the fit would meet the bounds above, with a gain of 1.
    if (is_whole_slice) CHECK(entry.second.least_gain() >= least_allowed_gain(runs));
  }
}
