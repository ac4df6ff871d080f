#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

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
