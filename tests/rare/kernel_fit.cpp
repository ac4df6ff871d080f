// Rare events at small budgets. A call costs far more than these models do, so each test makes few, and the
// rates of misses and doubts are left to the study.

#include <evenly/dependence.hpp>

#include "support/generated_limit_states.hpp"
#include "support/test.hpp"

using namespace evenly;
using boost::math::normal;
using problems::normal_tail, problems::normals, problems::rare_problem_named;

namespace {

rare_estimate solved(const problems::rare_problem& task, const rare_options& options) {
  return estimate_rare_event(task.inputs, task.margin, below(0), options);
}

/// Sure of itself, within this share of the truth, and with an error bar that covers and is of use.
void check_sharp(const estimate& found, double truth, double share) {
  CAPTURE(found, truth);
  CHECK(!found.in_doubt());
  test::check_relative(found.value, truth, share);
  CHECK(found.interval(0.999).contains(truth));
  CHECK(found.standard_error <= share * std::abs(truth));
}

void check_honest(const estimate& found, double truth) {
  CAPTURE(found, truth);
  CHECK((found.in_doubt() || found.interval(0.999).contains(truth)));
}

/// Three times the RMS error that is promised at 100 runs.
constexpr double tolerance = 0.09;

double first_input(std::span<const double> x) { return x[0]; }

}  // namespace

TEST_CASE("a hundred runs give published chances, down to 1e-7, to a few per cent") {
  const char* const name = GENERATE("RP22", "RP28", "RP107", "Oscillator", "Softening");
  CAPTURE(name);
  const problems::rare_problem task = rare_problem_named(name);
  std::uint64_t calls = 0;
  const auto counted = [&](std::span<const double> x) {
    ++calls;
    return task.margin(x);
  };
  const rare_estimate found = estimate_rare_event(task.inputs, counted, below(0), {100});
  check_sharp(found, task.chance, tolerance);
  CHECK(found.method == rare_method::kernel_fit);
  CHECK(calls <= 100);
  CHECK(found.evaluations == calls);
  CHECK(found.table.size() == calls);
  CHECK(test::printed(found).find("kernel fit") != std::string::npos);
}

TEST_CASE("a kernel fit gives the index, design point and mean of the closed form, for correlated inputs") {
  const input_set inputs = correlated({{"a", normal(10, 2)}, {"b", normal(5, 2)}}, {{"a", "b", 0.5}});
  const double deviation = std::sqrt(8 + 8 * 2 * std::sin(std::numbers::pi * 0.5 / 6));
  const auto sum = [](double a, double b) { return a + b; };
  const rare_estimate found = estimate_rare_event(inputs, sum, above(15 + 5 * deviation), {100});
  check_sharp(found, normal_tail(5), tolerance);
  // The chance changes by five times the index's change.
  test::check_near(found.reliability_index, 5, tolerance / 5);
  // The mean lies 0.65 beyond the threshold, so this is a tenth of the overshoot.
  check_sharp(found.mean_given_failure, 15 + deviation * pdf(normal(), 5) / normal_tail(5), 0.002);
  REQUIRE(found.regions.size() == 1);
  test::check_near(found.regions[0].input("a"), 10 + 2.5 * deviation, 0.2);
  test::check_near(found.regions[0].input("b"), 5 + 2.5 * deviation, 0.2);
}

TEST_CASE("a kernel fit finds the level that has a small chance, at either end") {
  const boost::math::extreme_value flood(100, 20);
  const rare_estimate high =
      estimate_rare_level({{"river", flood}, {"unused", normal()}}, first_input, chance_above(1e-4), {100});
  CHECK(high.method == rare_method::kernel_fit);
  // 9% of the chance moves the level by 0.09 x 20, of 284.
  check_sharp(high, quantile(complement(flood, 1e-4)), 0.007);
  test::check_near(high.reliability_index, 3.719, 0.001);
  // The excess over a high level is exponential.
  test::check_near(high.mean_given_failure.value - high.value, 20, 2);
  const rare_estimate low = estimate_rare_level(normals(4), problems::sum_of, chance_below(1e-6), {100});
  check_sharp(low, 2 * quantile(normal(), 1e-6), 0.004);
}

TEST_CASE("a kernel fit gives each region its share and its most likely inputs") {
  const auto weaker = [](double a, double b) { return std::min(4 - a, 4.3 + b); };
  const rare_estimate found = estimate_rare_event(normals(2), weaker, below(0), {100});
  const double chance = normal_tail(4) + normal_tail(4.3);
  check_sharp(found, chance, tolerance);
  REQUIRE(found.regions.size() == 2);
  test::check_near(found.regions[1].share, normal_tail(4.3) / chance, 0.03);
  test::check_near(found.regions[0].input("x0"), 4, 0.05);
  test::check_near(found.regions[0].input("x1"), 0, 0.2);
  test::check_near(found.regions[1].input("x1"), -4.3, 0.05);

  const problems::rare_problem branches = rare_problem_named("Four branches");
  const rare_estimate four = solved(branches, {100});
  check_sharp(four, branches.chance, tolerance);
  CHECK(four.regions.size() == 4);
}

TEST_CASE("corners, jumps, noise and crashes seldom get a tight wrong answer from a hundred runs",
          STATISTICAL) {
  int misses = 0;
  int doubts = 0;
  for (std::uint64_t number = 0; number < 8; ++number) {
    const problems::rare_problem task = problems::limit_state(1, number);
    const rare_estimate found = solved(task, {100});
    misses += found.in_doubt() || found.interval().contains(task.chance) ? 0 : 1;
    doubts += found.in_doubt() ? 1 : 0;
  }
  // At the promised 8% and 25%, more than these have chances of 2% and 3%.
  CHECK(misses <= 2);
  CHECK(doubts <= 4);
}

TEST_CASE("twenty skewed inputs get an interval that covers, or a doubt", STATISTICAL) {
  const problems::rare_problem task = rare_problem_named("RP54");
  check_honest(solved(task, {100}), task.chance);
}

TEST_CASE("the method follows the budget and the number of inputs, unless it is forced") {
  const problems::rare_problem task = rare_problem_named("RP22");
  CHECK(solved(task, {200}).method == rare_method::kernel_fit);
  CHECK(solved(task, {1000}).method == rare_method::importance_sampling);
  CHECK(estimate_rare_event(normals(41), first_input, above(3), {200}).method != rare_method::kernel_fit);
  for (const rare_method method : {rare_method::importance_sampling, rare_method::subset_simulation}) {
    const rare_estimate found = solved(task, {.runs = 900, .method = method});
    CHECK(found.method == method);
    check_honest(found, task.chance);
  }
}

TEST_CASE("a budget that is too small is refused with the least that would do, which does") {
  std::uint64_t calls = 0;
  const auto model = [&](std::span<const double> x) {
    ++calls;
    return x[0];
  };
  CHECK_REFUSED(estimate_rare_event(normals(2), model, above(3), {49}), "49", "use 50 or more");
  CHECK_REFUSED(estimate_rare_level(normals(2), model, chance_above(1e-4), {49}), "49", "use 50 or more");
  CHECK_REFUSED(estimate_rare_event(normals(13), model, above(3), {64}), "64", "use 65 or more");
  CHECK_REFUSED(estimate_rare_event(normals(100), model, above(3), {199}), "199", "use 200 or more");
  for (const rare_method method : {rare_method::importance_sampling, rare_method::subset_simulation})
    CHECK_REFUSED(estimate_rare_event(normals(2), model, above(3), {.runs = 199, .method = method}), "199",
                  "200");
  CHECK(calls == 0);
  check_honest(estimate_rare_event(normals(13), model, above(3), {65}), normal_tail(3));
  CHECK(calls <= 65);
}

TEST_CASE("a model that only passes or fails gets sampling, or a doubt") {
  const auto fails = [](double a, double b) { return a + b > 4; };
  const auto verdict = [&](double a, double b) { return fails(a, b) ? -1.0 : 1.0; };
  const double chance = normal_tail(4 / std::sqrt(2.0));
  const rare_estimate by_bool = estimate_rare_event(normals(2), fails, above(0.5), {200});
  CHECK(by_bool.method != rare_method::kernel_fit);
  check_honest(by_bool, chance);

  const rare_estimate handed_over = estimate_rare_event(normals(2), verdict, below(0), {900});
  CHECK(handed_over.method != rare_method::kernel_fit);
  CHECK(handed_over.evaluations <= 900);
  check_honest(handed_over, chance);

  CHECK(estimate_rare_event(normals(2), verdict, below(0), {100}).in_doubt());
}

TEST_CASE("a margin that no fit can follow gets sampling, or a doubt", STATISTICAL) {
  // Only its sign is smooth: its size is noise over six decades.
  const auto erratic = [](std::span<const double> x) {
    return std::copysign(std::pow(1e6, problems::limit_states::noise_at(x)), 3 - x[0]);
  };
  check_honest(estimate_rare_event(normals(3), erratic, below(0), {100}), normal_tail(3));
  const rare_estimate larger = estimate_rare_event(normals(3), erratic, below(0), {900});
  CHECK(larger.method != rare_method::kernel_fit);
  CHECK(larger.evaluations <= 900);
  check_honest(larger, normal_tail(3));
}

TEST_CASE("with no failure among a few runs the result is in doubt") {
  const auto flat = [](double /*a*/, double /*b*/) { return 1.0; };
  const auto never_negative = [](double a, double b) { return a * a + b * b; };
  for (const rare_estimate& found : {estimate_rare_event(normals(2), flat, below(0), {50}),
                                     estimate_rare_event(normals(2), never_negative, below(-1), {50})}) {
    CHECK(found.doubt == doubt::no_failure);
    CHECK(found.value == 0);
    CHECK(found.interval().upper > 0);
    CHECK(found.regions.empty());
  }
}

TEST_CASE("runs that throw are failures to a kernel fit, and bring doubt if they matter") {
  const auto crashing_where = [](const std::function<bool(double, double)>& crashes) {
    const auto model = [&](double a, double b) {
      return crashes(a, b) ? throw std::runtime_error("diverged") : a;
    };
    return estimate_rare_event(normals(2), model, below(-3), {100});
  };
  const rare_estimate often = crashing_where([](double /*a*/, double b) { return b > 3; });
  CHECK(often.in_doubt());
  // Left out, or taken as safe, they would give half of this and no share.
  test::check_relative(often.value, 2 * normal_tail(3), 0.35);
  test::check_near(often.failed_share, 0.5, 0.25);
  CHECK(test::printed(often).find("The first: diverged") != std::string::npos);

  const rare_estimate seldom = crashing_where([](double a, double /*b*/) { return a < -6; });
  check_sharp(seldom, normal_tail(3), tolerance);
  CHECK_THROWS_AS(crashing_where([](double /*a*/, double /*b*/) { return true; }), run_error);
}
