#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/analysis/analyze.hpp>
#include <evenly/dependence/correlated.hpp>
#include <evenly/inputs/with_fractions.hpp>
#include <evenly/inputs/with_input.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/rare/estimate_rare_event.hpp>
#include <numbers>
#include <numeric>

#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;
using namespace test;
using boost::math::normal;
using boost::math::uniform;

namespace {

using groups = std::vector<std::vector<std::string>>;

/// a < b < c, where 1 - a, 1 - b and 1 - c are products of one, two and three uniforms. w is apart.
input_set ordered() {
  const input_set apart = {{"a", uniform(0, 1)}, {"w", uniform(0, 1)}};
  const input_set pair = with_input(apart, "b", [](const run_values& v) { return uniform(v["a"], 1); });
  return with_input(pair, "c", [](const run_values& v) { return marginal(uniform(v["b"], 1)); });
}

input_set soil() { return with_fractions({{"w", uniform(0, 1)}}, {{"sand", 5}, {"silt", 3}, {"clay", 2}}); }

void check_holds(const estimate& found, double exact, double widest) {
  check_near(found.value, exact, 2 * found.half_width() + 1e-7 * std::abs(exact));
  CHECK(found.half_width() < widest);
}

}  // namespace

TEST_CASE("a chain of ordered uniforms is the same from a plan and from a sampler") {
  const input_set inputs = ordered();
  const sobol<> cube({64, 4, 1});
  const auto points = draw(cube);
  const auto values = draw(with_marginals(cube, inputs));
  for (std::size_t i = 0; i < 64; ++i) {
    check_near(1 - values(i, 2), (1 - points(i, 0)) * (1 - points(i, 2)), 1e-14);
    check_near(1 - values(i, 3), (1 - values(i, 2)) * (1 - points(i, 3)), 1e-14);
  }
  const run_table plan = plan_runs(inputs, {.runs = 64});
  const run_table behind = plan_runs(std::vector<marginal>(4, uniform(0, 1)), {.runs = 64});
  for (std::size_t i = 0; i < 64; ++i) {
    const std::vector<double> u = behind.inputs_of(i);
    check_near(1 - plan.input("c")[i], (1 - u[0]) * (1 - u[2]) * (1 - u[3]), 1e-14);
  }
  CHECK(inputs.units().size() == 4);
  CHECK(inputs.marginals()[3].description() == "depends on earlier inputs");
}

TEST_CASE("a dependent input's marginal is its overall distribution, after a correlation too") {
  const marginal b = ordered().marginals()[2];
  // A product of two uniforms is below t with chance t (1 - log t).
  for (const double t : {0.05, 0.3, 0.7}) check_near(1 - b.quantile(1 - t * (1 - std::log(t))), t, 0.005);
  check_near(b.mean(), 0.75, 1e-3);

  const input_set sum = with_input({{"x", normal()}, {"y", normal()}}, "z",
                                   [](const run_values& v) { return normal(v["x"] + v["y"], 1); });
  const double variance = 3 + 4 * std::sin(0.8 * std::numbers::pi / 6);
  check_near(correlated(sum, {{"x", "y", 0.8}}).marginals()[2].quantile(cdf(normal(), 1)),
             std::sqrt(variance), 0.04);
  CHECK_REFUSED(correlated(sum, {{"x", "z", 0.1}}), "\"z\" depends on other inputs");
}

TEST_CASE("fractions sum to 1 and have Dirichlet's moments") {
  const run_table plan = plan_runs(soil(), {.runs = 4096});
  double product = 0;
  double square = 0;
  double worst_sum = 0;
  for (std::size_t i = 0; i < plan.size(); ++i) {
    const std::vector<double> x = plan.inputs_of(i);
    worst_sum = std::max(worst_sum, std::abs(x[1] + x[2] + x[3] - 1));
    product += x[1] * x[2] / 4096;
    square += x[3] * x[3] / 4096;
  }
  CHECK(worst_sum < 1e-15);
  check_near(product, 5.0 * 3 / 110, 3e-4);
  check_near(square, 2.0 * 3 / 110, 3e-4);
  check_relative(soil().marginals()[2].quantile(0.9), quantile(boost::math::beta_distribution<>(3, 7), 0.9),
                 1e-12);
}

TEST_CASE("a fraction's beta is right for any weights, far into both tails") {
  for (const double a : {0.01, 0.3, 1.0, 7.5, 400.0, 1e6}) {
    for (const double b : {0.01, 0.3, 1.0, 7.5, 400.0, 1e6}) {
      const detail::beta_odds odds(a, b);
      for (const double u : {1e-30, 1e-6, 0.1, 0.5, 0.8}) {
        CAPTURE(a, b, u);
        const double t = odds.quantile(u);
        REQUIRE(std::isfinite(t));
        if (std::abs(t) > 700) continue;
        const double tail = t < 0 ? boost::math::ibeta(a, b, detail::share_from_odds(t))
                                  : boost::math::ibetac(b, a, detail::share_from_odds(-t));
        check_relative(tail, u, 1e-5);
      }
    }
  }
}

TEST_CASE("the fit follows dependent inputs, and their indices are those of the group") {
  const analysis found =
      analyze(ordered(), [](const run_values& v) { return v["c"] + v["w"]; }, {.runs = 128});
  check_near(found.mean().value, 0.875 + 0.5, 1e-6);
  CHECK(found.fit().unexplained() < 1e-8);
  const double of_c = 1.0 / 27 - 1.0 / 64;
  CHECK(found.sensitivity().ranked_groups() == groups{{"w"}, {"a", "b", "c"}});
  check_near(found.sensitivity().group({"a", "b", "c"}).total.value, of_c / (of_c + 1.0 / 12), 1e-3);
  check_near(found.fit()(std::array{0.4, 0.5, 0.7, 0.85}), 1.35, 1e-4);
  CHECK(found.fit().reaches(std::array{0.4, 0.5, 0.7, 0.85}));
  CHECK_FALSE(found.fit().reaches(std::array{0.6, 0.5, 0.5, 0.85}));
}

TEST_CASE("the fit follows fractions, and reaches only those that sum to 1") {
  const analysis found = analyze(
      soil(), [](double w, double sand, double silt, double clay) { return w + sand + 2 * silt + 4 * clay; },
      {.runs = 128});
  check_near(found.mean().value, 0.5 + 0.5 + 0.6 + 0.8, 1e-6);
  CHECK(found.fit().unexplained() < 1e-8);
  CHECK(found.sensitivity().ranked_groups() == groups{{"sand", "silt", "clay"}, {"w"}});
  check_near(found.fit()(std::array{0.5, 0.45, 0.3, 0.25}), 2.55, 1e-4);
  CHECK(found.fit().reaches(std::array{0.5, 0.45, 0.3, 0.25}));
  CHECK_FALSE(found.fit().reaches(std::array{0.5, 0.45, 0.3, 0.15}));
}

TEST_CASE("a fit's points give back the inputs' values") {
  const input_set inputs = with_fractions(correlated(ordered(), {{"a", "w", 0.5}}), {{"p", 0.5}, {"q", 2}});
  const run_table plan = plan_runs(inputs, {.runs = 24});
  std::vector<std::size_t> runs(plan.size());
  std::iota(runs.begin(), runs.end(), std::size_t{0});
  const detail::fit_space space(*detail::internals::design_of(plan), {plan, runs});
  const detail::column_list values = space.input_values(space.runs());
  for (const std::size_t run : runs) {
    const std::vector<double> row = plan.inputs_of(run);
    const detail::column_list again = space.input_values(space.point_of(row));
    for (std::size_t j = 0; j < row.size(); ++j) {
      check_near(values[j][run], row[j], 1e-6);
      check_near(again[j][0], row[j], 1e-6);
    }
  }
}

TEST_CASE("an input that is read only in a rare branch still joins the group") {
  const input_set apart = {{"a", uniform(0, 1)}, {"late", uniform(0, 1)}, {"w", uniform(0, 1)}};
  const double met = plan_runs(std::vector<marginal>(4, uniform(0, 1)), {.runs = 32}).input("x0")[5];
  const auto groups_if = [&](const std::function<bool(double)>& is_rare) {
    const input_set inputs = with_input(
        apart, "b", [=](const run_values& v) { return uniform(is_rare(v["a"]) ? v["late"] : 0.0, 2); });
    const auto model = [](const run_values& v) { return v["b"]; };
    return analyze(inputs, model, {.runs = 32}).sensitivity().ranked_groups();
  };
  const groups joined = {{"a", "late", "b"}, {"w"}};
  CHECK(groups_if([](double a) { return a > 0.99999; }) == joined);
  CHECK(groups_if([=](double a) { return a == met; }) == joined);
}

TEST_CASE("a journal of dependent inputs resumes") {
  const scratch_file file;
  std::size_t calls = 0;
  const auto model = [&](const run_values& v) {
    ++calls;
    return v["c"] * v["sand"];
  };
  const auto plan = [](std::uint64_t runs) {
    return plan_runs(with_fractions(ordered(), {{"sand", 5}, {"silt", 3}}), {.runs = runs});
  };
  run_model(plan(32), model, {.journal = file.path});
  const run_table resumed = run_model(plan(64), model, {.journal = file.path});
  CHECK(calls == 64);
  CHECK(csv_of(resumed) == csv_of(run_model(plan(64), model)));
}

TEST_CASE("both methods find a rare chance of dependent inputs") {
  const rare_options options =
      GENERATE(rare_options{.runs = 100, .method = rare_method::kernel_fit}, rare_options{.runs = 4000});
  CAPTURE(options.runs);
#ifdef EVENLY_TESTS_SANITIZED
  // A kernel study takes seconds there.
  if (options.method) return;
#endif
  SECTION("a chain") {
    const double t = 1e-6;
    const double exact = t * (1 - std::log(t) + std::log(t) * std::log(t) / 2);
    const auto model = [](const run_values& v) { return std::log(1 - v["c"] + 1e-15); };
    check_holds(estimate_rare_event(ordered(), model, below(std::log(t)), options), exact, exact / 2);
  }
  SECTION("fractions") {
    const double exact = boost::math::ibetac(2, 8, 0.75);
    const auto model = [](const run_values& v) { return v["clay"]; };
    check_holds(estimate_rare_event(soil(), model, above(0.75), options), exact, exact / 2);
  }
  SECTION("an event whose chance depends on a load") {
    const input_set inputs = with_input({{"load", normal()}}, "crack", [](const run_values& v) {
      return boost::math::bernoulli(v["load"] > 0 ? 0.2 : 0.05);
    });
    const double exact = 0.2 * cdf(normal(), -3) + 0.8 * cdf(normal(), -4);
    const auto model = [](double load, double crack) { return load + crack; };
    check_holds(estimate_rare_event(inputs, model, above(4), options), exact, exact / 2);
  }
}

TEST_CASE(
    "a rare search may go where a value rounds to the end of its range, but not where a rule is wrong") {
  const std::vector<detail::score_point> points = {{0, 0, 0, 0}, {8, 0, 8, 0}};
  const input_set chain = ordered();
  const detail::column_list values = detail::inputs_at("search", detail::internals::data_of(chain), points);
  CHECK(values[3][0] == 0.875);
  CHECK((1 - 1e-11 < values[2][1] && values[2][1] < values[3][1]));

  const input_set wrong =
      with_input({{"s", normal(4.5, 1)}}, "x", [](const run_values& v) { return normal(0, v["s"]); });
  const std::vector<detail::score_point> negative = {{-5, 0}};
  CHECK_REFUSED(detail::inputs_at("search", detail::internals::data_of(wrong), negative), "at s = -0.");
}

TEST_CASE("a bad dependent input is refused with its name and the values") {
  const input_set apart = {{"a", whole_numbers(1, 3)}, {"w", normal()}};
  CHECK_REFUSED(with_input(apart, "b", [](const run_values& v) { return uniform(v["a"], 3); }), "input b",
                "at a = 3 (");
  CHECK_REFUSED(with_input(apart, "b", [](const run_values& v) { return normal(v["b"], 1); }), "input b",
                "no value is named \"b\"");
  CHECK_REFUSED(with_input(apart, "w", [](const run_values&) { return normal(); }), "\"w\" is used twice");
  const input_set narrow = with_input(apart, "b", [](const run_values& v) { return uniform(v["w"], 3.5); });
  CHECK_REFUSED(plan_runs(narrow, {.runs = 65'536}), "plan_runs", "input b", "at w = ");
  CHECK_REFUSED(with_fractions(apart, {{"sand", 5}}), "number of fractions");
  CHECK_REFUSED(with_fractions(apart, {{"sand", 5}, {"silt", 0}}), "\"silt\" has the weight 0");
  CHECK_REFUSED(with_fractions(apart, {{"sand", 5}, {"a", 1}}), "\"a\" is used twice");
}
