#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>
#include <numbers>

#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;
using boost::math::normal, boost::math::uniform;

namespace {

analysis filter(std::uint64_t seed) {
  const input_set parts = {{"r1", normal(1, 0.02)}, {"r2", normal(1, 0.02)}, {"c", normal(1, 0.03)}};
  return analyze(parts,
                 [](double r1, double r2, double c) {
                   return std::array{10 * r2 / r1, 1000 / (r2 * c)};
                 },
                 {.seed = seed, .outputs = {"gain", "cutoff"}});
}
bool passes(const run_values& run) {
  return std::abs(run["gain"] - 10) < 0.5 && std::abs(run["cutoff"] - 1000) < 60;
}

void check_holds(const estimate& found, double truth, double most_half_width) {
  CAPTURE(found, truth);
  CHECK(!found.in_doubt());
  CHECK(found.interval(0.999).contains(truth));
  CHECK(found.half_width() <= most_half_width);
}

/// The rank correlation of normals with this Pearson correlation.
double rank_of(double pearson) { return 6 / std::numbers::pi * std::asin(pearson / 2); }

}  // namespace

TEST_CASE("a joint yield gains from the fits, also on a table that is read back") {
  const analysis result = filter(1);
  check_holds(result.chance(passes), 0.84103, 0.007);
  const estimate counted = analyze(result.table(), {.fitted_control = false}).chance(passes);
  CHECK(counted.half_width() > 0.02);
  const analysis unplanned =
      analyze(test::read_text(test::csv_of(result.table()), {.outputs = {"gain", "cutoff"}}));
  CHECK(unplanned.chance(passes).value == counted.value);
}

TEST_CASE("a chance on rough fits covers, and may read inputs") {
  const input_set inputs = {{"a", normal()}, {"b", normal()}, {"c", normal()}};
  const auto designs = [](double a, double b, double c) { return std::array{std::max(a, b), std::abs(c)}; };
  int misses = 0;
  for (std::uint64_t seed = 0; seed < 12; ++seed) {
    const analysis result = analyze(inputs, designs, {.runs = 64, .seed = seed});
    // Given c > 0, it is the largest of the three with the chance 2 (1 - 1/8) / 3.
    const estimate found =
        result.chance([](const run_values& run) { return run["c"] > 0 && run["y1"] > run["y0"]; });
    misses += found.interval().contains(7.0 / 24) ? 0 : 1;
  }
  CHECK(misses <= 2);
}

TEST_CASE("a derived output is a full analysis, and a mean may be given an event") {
  const analysis result = analyze({{"a", normal(5, 1)}, {"b", normal(2, 1)}},
                                  [](double a, double b) {
                                    return std::array{a, a * b};
                                  },
                                  {.outputs = {"price", "cost"}});
  const analysis profit =
      result.derived("profit", [](const run_values& run) { return 3 * run["price"] - run["cost"]; });
  check_holds(profit.mean(), 5, 0.01);
  check_holds(profit.variance(), 27, 0.1);
  check_holds(profit.sensitivity().first_order[1], 25.0 / 27, 0.01);
  CHECK(profit.output_names() == std::vector<std::string>{"profit"});
  const estimate dear =
      result.output("price").mean_given([](const run_values& run) { return run["price"] > 6; });
  check_holds(dear, 5 + pdf(normal(), 1) / cdf(normal(), -1), 0.05);
  CHECK(
      result.output("price").mean_given([](const run_values& run) { return run["price"] > 60; }).in_doubt());
}

TEST_CASE("a mean given an event is in doubt only if few runs are in the event") {
  const analysis result = analyze({{"a", normal()}}, [](double a) { return a; }, {64});
  const auto given_above = [&](double limit) {
    return result.mean_given([=](const run_values& run) { return run["y"] > limit; });
  };
  check_holds(given_above(0.6), pdf(normal(), 0.6) / cdf(normal(), -0.6), 0.1);
  CHECK(given_above(1.5).doubt == doubt::few_runs);
}

TEST_CASE("a function that throws, is not finite or reads a wrong name is refused with the run") {
  const analysis result = analyze(test::beam_inputs(), test::stress, {.runs = 16});
  CHECK_REFUSED(result.chance([](const run_values& run) { return run["lod"] > 0; }), "replicate 0, row 0",
                "nearest is \"load\"");
  CHECK_REFUSED(result.derived("root", [](const run_values& run) { return std::sqrt(run["load"] - 10); }),
                "row", "NaN");
  CHECK_REFUSED(result.derived("load", [](const run_values& run) { return run["y"]; }), "used twice");
}

TEST_CASE("an output's gaps stay gaps in what is asked of it") {
  const auto partial = [](double load, double width) {
    return std::array{load, load > 11.5 ? std::nan("") : width};
  };
  const run_table table = run_model(plan_runs(test::beam_inputs(), {64}), partial);
  const auto is_wide = [](const run_values& run) { return run["y1"] > 1.5; };
  CHECK_THROWS_AS(analyze(table).chance(is_wide), run_error);
  CHECK(analyze(table, {.allow_gaps = true}).chance(is_wide).doubt == doubt::missing_runs);
  CHECK(!analyze(table).chance([](const run_values& run) { return run["y0"] > 10; }).in_doubt());
}

TEST_CASE("an idle input that is correlated has a Shapley effect, and no share of its own") {
  const double rho = 0.8;
  const input_set inputs =
      correlated({{"idle", normal()}, {"a", normal()}, {"c", normal()}}, {{"a", "idle", rank_of(rho)}});
  const fitted_sensitivity shares =
      analyze(inputs, [](double /*idle*/, double a, double c) { return a + c; }).sensitivity();
  check_holds(shares.shapley("idle"), rho * rho / 4, 0.01);
  check_holds(shares.own_share("idle"), 0, 0.01);
  check_holds(shares.own_share("a"), (1 - rho * rho) / 2, 0.01);
  check_holds(shares.shapley("c"), 0.5, 0.01);
}

TEST_CASE("Shapley effects of powers and products of correlated inputs have their closed forms") {
  const double rho = 0.6;
  const input_set inputs =
      correlated({{"a", normal()}, {"b", normal()}, {"c", normal()}}, {{"a", "b", rank_of(rho)}});
  // Given a, b^3 has the mean rho^3 (a^3 - 3a) + 3 rho a.
  const fitted_sensitivity cube =
      analyze(inputs, [](double /*a*/, double b, double /*c*/) { return b * b * b; }).sensitivity();
  check_holds(cube.shapley("a"), (6 * std::pow(rho, 6) + 9 * rho * rho) / 15 / 2, 0.001);
  // Of the six orders, a adds rho^2 to b c in the two where it and c come before b, and is the later of them
  // in one.
  const fitted_sensitivity product =
      analyze(inputs, [](double /*a*/, double b, double c) { return b * c; }).sensitivity();
  check_holds(product.shapley("a"), rho * rho / 6, 0.01);
  test::check_near(product.shapley("a").value + product.shapley("b").value + product.shapley("c").value, 1,
                   1e-9);
}

TEST_CASE("forty-five inputs in three groups share a sum equally") {
  std::vector<input_pair> pairs;
  for (int i = 0; i < 45; ++i) {
    for (int j = i / 15 * 15; j < i; ++j) pairs.push_back({detail::join("x", i), detail::join("x", j), 0.4});
  }
  const auto sum = [](std::span<const double> x) { return std::accumulate(x.begin(), x.end(), 0.0); };
  const fitted_sensitivity shares =
      analyze(correlated(std::vector<marginal>(45, normal()), pairs), sum).sensitivity();
  for (const char* name : {"x0", "x22", "x44"}) check_holds(shares.shapley(name), 1.0 / 45, 0.01);
}

TEST_CASE("inputs that a rule ties share their effect, in doubt") {
  const input_set inputs = with_input({{"a", uniform(0, 1)}, {"c", normal()}}, "b",
                                      [](const run_values& v) { return uniform(v["a"], 2); });
  const fitted_sensitivity shares =
      analyze(inputs, [](double /*a*/, double c, double b) { return b + c; }, {64}).sensitivity();
  CHECK(shares.shapley("a").doubt == doubt::dependent_inputs);
  test::check_near(shares.shapley("a").value + shares.shapley("b").value + shares.shapley("c").value, 1,
                   1e-9);
}

TEST_CASE("swings are the means at each input's 10th and 90th percentile, the largest first") {
  const input_set inputs =
      correlated({{"idle", normal()}, {"a", normal()}, {"u", uniform(0, 10)}}, {{"a", "idle", rank_of(0.5)}});
  const std::vector<swing> bars =
      analyze(inputs, [](double /*idle*/, double a, double u) { return 4 * a + u * u; }).swings();
  const double z = quantile(normal(), 0.9);
  REQUIRE(bars.size() == 3);
  CHECK((bars[0].name == "u" && bars[1].name == "a"));
  test::check_near(bars[0].high_input, 9, 1e-12);
  check_holds(bars[0].at_low, 1, 0.01);
  check_holds(bars[0].at_high, 81, 0.01);
  check_holds(bars[1].at_high, 100.0 / 3 + 4 * z, 1.5);
  check_holds(bars[2].at_low, 100.0 / 3 - 2 * z, 1.5);
}

TEST_CASE("the runs at a value that repeats are not near a swing just beside it") {
  // The risk switches on a wave that no fit can follow, and whose mean is 0.
  const input_set inputs = {{"risk", risk_event(0.2, uniform(1, 2))}, {"phase", uniform(0, 1)}};
  const auto wave = [](double risk, double phase) {
    return risk * std::sin(2000 * std::numbers::pi * phase);
  };
  const analysis result = analyze(inputs, wave);
  const std::vector<swing> bars = result.swings(0.15);
  const estimate found = std::ranges::find(bars, "risk", &swing::name)->at_high;
  // At most a fifth of the runs can tell of it, and each has at least the deviation of a sine.
  CHECK(found.standard_error > std::sqrt(0.5 / (0.2 * static_cast<double>(found.evaluations))));
  CHECK(found.interval(0.999).contains(0));
}
