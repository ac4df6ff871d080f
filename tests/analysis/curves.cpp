#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

#include "support/curve_families.hpp"
#include "support/curve_models.hpp"
#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;

TEST_CASE("a cooling curve has its mean, quantiles and shares") {
  const problems::curve_problem task = problems::cooling(201);
  const analysis result = task.analysed(256, 1);
  const curve_analysis curve = result.curve("T");
  REQUIRE(curve.positions() == task.positions);
  const std::vector<estimate> means = curve.mean();
  CHECK(means[40].interval(0.999).contains(31.928464));
  CHECK(means[40].half_width() < 0.01);
  CHECK((std::abs(means[0].value - 95) < 1e-12 && !means[0].in_doubt() && means[0].half_width() < 0.1));
  test::check_near(curve.sensitivity().first_order[0].value, 0.67731, 0.001);

  const analysis alone = result.output("T[40]");
  const estimate high = curve.quantile(0.95)[40];
  test::check_near(high.value, alone.quantile(0.95).value,
                   high.half_width() + alone.quantile(0.95).half_width());
  CHECK(high.half_width() <
        analyze(result.table(), {.fitted_control = false}).curve("T").quantile(0.95)[40].half_width() / 3);
  test::check_near(curve.sensitivity_at(40).total[1].value, alone.sensitivity().total[1].value, 0.001);
  CHECK(curve.sensitivity_at(0).total[0].doubt == doubt::no_variation);
  CHECK(test::printed(result).find("T, a curve of 201 points") != std::string::npos);
  CHECK_REFUSED(result.curve("U"), "\"U\"", "T");
  CHECK_REFUSED(curve.band(90), "90");
}

TEST_CASE("a band holds its share of whole curves, whether or not the fit is good") {
  for (const problems::curve_problem& task :
       {problems::cooling(41), problems::ringing(60), problems::backlog(30)}) {
    CAPTURE(task.name);
    const curve_band band = task.analysed(256, 2).curve("T").band(0.9);
    const double held = task.share_within(band, 4096);
    CHECK(band.share.interval(0.999).contains(held));
    if (task.name == "cooling") test::check_near(held, 0.9, 0.01);
  }
}

TEST_CASE("a band about noisy curves holds new ones as often as it says") {
  const problems::curve_problem task =
      problems::curve_family{"noise",
                             {boost::math::normal(), boost::math::normal()},
                             [](std::span<const double> x, double t) { return x[0] * t / 10; },
                             0,
                             1}
          .problem();
  constexpr int trials = 20;
  double held = 0;
  for (std::uint64_t seed = 0; seed < trials; ++seed) {
    const run_table table = task.analysed(32, seed).table();
    held += task.share_within(analyze(table, {.fitted_control = false}).curve("T").band(0.8), 512) / trials;
  }
  // One band's share has the spread of an order statistic, and is up to one run's share over.
  test::check_near(held, 0.8 + 0.5 / 33, 3 * std::sqrt(0.8 * 0.2 / 32 / trials));
}

TEST_CASE("a curve's answers follow a design's weights") {
  const auto line = [](double a, double b) { return std::array{a, a + b, 2 * b}; };
  const run_table plan = plan_runs(nonuniform(sobol({64, 2}), partition{0, 0.9, 1}), {.replicates = 8});
  const curve_analysis curve =
      analyze(run_model(plan, line, {.outputs = curve_names("T", {0, 1, 2})})).curve("T");
  CHECK(curve.mean()[1].interval(0.999).contains(1));
  CHECK(curve.quantile(0.5)[0].interval(0.999).contains(0.5));
  test::check_near(curve.sensitivity().first_order[0].value, 2.0 / 7, 0.01);
  const curve_band band = curve.band(0.8);
  double held = 0;
  for (const auto row : rows(sobol({4096, 2}))) {
    const std::array values = line(row[0], row[1]);
    bool is_inside = true;
    for (std::size_t t = 0; t < values.size(); ++t)
      is_inside = is_inside && band.lower[t] <= values[t] && values[t] <= band.upper[t];
    held += is_inside ? 1.0 / 4096 : 0;
  }
  CHECK(band.share.interval(0.999).contains(held));
}

TEST_CASE("a curve may have one point, one replicate, no plan or gaps") {
  const std::vector<std::string> names = curve_names("T", {3});
  const auto sum = [](double a, double b) { return a + b; };
  const run_table once = run_model(plan_runs(sobol({64, 2}), {.replicates = 1}), sum, {.outputs = names});
  const auto holed = [](double a, double b) { return a > 0.95 ? std::nan("") : a + b; };
  const run_table gaps = run_model(plan_runs(sobol({16, 2}), {.replicates = 8}), holed, {.outputs = names});
  for (const run_table& table : {once, gaps, test::read_text(test::csv_of(gaps), {.outputs = names}),
                                 test::read_text("a,T[3]\n1,0.5\n2,1.5\n", {.outputs = names})}) {
    const analysis result = analyze(table, {.allow_gaps = true});
    const curve_analysis curve = result.curve("T");
    test::check_near(curve.mean()[0].value, 1, 0.1);
    CHECK(curve.mean()[0].doubt == result.mean().doubt);
    CHECK(curve.quantile(0.9)[0].has_error_bar() == result.mean().has_error_bar());
    const curve_band band = curve.band(0.9);
    CHECK((band.lower[0] <= 0.5 && band.upper[0] >= 1.5));
    CHECK(curve.sensitivity().total[0].in_doubt() == result.sensitivity().total[0].in_doubt());
  }
}

TEST_CASE("a curve's positions survive in a file") {
  const std::vector<std::string> names = curve_names("T", {0, 0.5, 1, 1e-7 + 1, 1e6});
  CHECK(names == std::vector<std::string>{"T[0]", "T[0.5]", "T[1]", "T[1.0000001]", "T[1e+06]"});
  const auto line = [](double load, double width) {
    return std::array{load, width, load + width, load * width, 7.0};
  };
  const run_table plan = plan_runs(test::beam_inputs(), {32});
  const run_table table = run_model(plan, line, {.outputs = names});
  const std::string text = test::csv_of(table);
  for (const run_table& back : {test::read_text(text, plan), test::read_text(text, {.outputs = names})}) {
    const curve_analysis curve = analyze(back).curve("T");
    CHECK(curve.positions() == std::vector<double>{0, 0.5, 1, 1e-7 + 1, 1e6});
    CHECK(curve.mean()[3].interval(0.999).contains(15));
    CHECK(curve.band(0.8).upper[4] == 7);
  }
  CHECK_REFUSED(curve_names("T", {0, 2, 1}), "position 2");
}

TEST_CASE("a curve of another length names its run, and one that never varies is in doubt") {
  const study_options options{.runs = 16, .outputs = curve_names("T", std::vector{0, 1, 2})};
  const auto ragged = [](double load, double /*width*/) {
    return std::vector<double>(load > 10 ? 2 : 3, load);
  };
  CHECK_REFUSED(analyze(test::beam_inputs(), ragged, options), "replicate", "2 outputs");
  const auto flat = [](double /*load*/, double /*width*/) { return std::array{1.0, 2.0, 3.0}; };
  const curve_analysis curve = analyze(test::beam_inputs(), flat, options).curve("T");
  CHECK(curve.mean()[1].doubt == doubt::no_variation);
  CHECK(curve.band(0.9).lower[2] == 3);
  CHECK(curve.sensitivity().shapley("load").doubt == doubt::no_variation);
}
