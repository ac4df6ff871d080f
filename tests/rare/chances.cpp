#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/extreme_value.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <evenly/dependence.hpp>

#include "support/rare_problems.hpp"
#include "support/test.hpp"

using namespace evenly;
using boost::math::normal;
using problems::normal_tail, problems::normals, problems::rare_problem_named;

namespace {

rare_options by_sampling(std::uint64_t runs, std::uint64_t seed = 0) {
  return {.runs = runs, .seed = seed, .method = rare_method::importance_sampling};
}

rare_estimate solved(const std::string& name, std::uint64_t runs = 10'000, std::uint64_t seed = 1) {
  const problems::rare_problem task = rare_problem_named(name);
  return estimate_rare_event(task.inputs, task.margin, below(0), {runs, seed});
}

/// Within four standard errors, which are at most this share of the truth.
void check_sharp(const estimate& found, double truth, double share) {
  CAPTURE(found, truth);
  CHECK(!found.in_doubt());
  CHECK(std::abs(found.value - truth) <= 4 * found.standard_error);
  CHECK(found.standard_error <= share * std::abs(truth));
}

}  // namespace

TEST_CASE("rare chances come out sharp, from 0.1 to 1e-12 and from 2 to 100 inputs") {
  for (const problems::rare_problem& task : problems::published_rare_problems())
    check_sharp(solved(task.name), task.chance, 0.045);
  for (const char* name : {"plane, 0.1", "plane, 1e-12", "both sides, 20 inputs", "yes or no"})
    check_sharp(solved(name, 4000), rare_problem_named(name).chance, 0.045);
}

TEST_CASE("the estimate is unbiased and its intervals cover") {
  const problems::rare_problem task = rare_problem_named("RP22");
  const double truth = task.chance;
  double sum = 0, squares = 0, misses = 0;
  for (std::uint64_t seed = 0; seed < 200; ++seed) {
    const rare_estimate found =
        estimate_rare_event(task.inputs, task.margin, below(0), by_sampling(600, seed));
    sum += found.value - truth;
    squares += std::pow(found.value - truth, 2);
    misses += found.interval().contains(truth) ? 0 : 1;
  }
  CHECK(std::abs(sum) < 3.5 * std::sqrt(squares));
  // Three deviations above the 10 of a 95% interval.
  CHECK(misses <= 19);
}

TEST_CASE("each region has its share and its most likely inputs, even one with under 1% of the chance") {
  const rare_estimate found = solved("RP110");
  REQUIRE(found.regions.size() == 2);
  test::check_relative(found.regions[1].share, normal_tail(5) / found.value, 0.15);
  test::check_near(found.regions[0].input("x0"), 4, 0.05);
  test::check_near(found.regions[0].input("x1"), 0, 0.2);
  test::check_near(found.regions[1].input("x1"), 5, 0.05);
  CHECK_REFUSED(found.regions[0].input("load"), "load", "x0 and x1");
  CHECK(solved("Four branches").regions.size() == 4);
}

TEST_CASE("correlated inputs give the chance, index, design point and mean of the closed form") {
  const input_set inputs = correlated({{"a", normal(10, 2)}, {"b", normal(5, 2)}}, {{"a", "b", 0.5}});
  const double deviation = std::sqrt(8 + 8 * 2 * std::sin(std::numbers::pi * 0.5 / 6)),
               limit = 15 + 5 * deviation;
  const rare_estimate found =
      estimate_rare_event(inputs, [](double a, double b) { return a + b; }, above(limit), {4000});
  check_sharp(found, normal_tail(5), 0.02);
  test::check_near(found.reliability_index, 5, 0.01);
  check_sharp(found.mean_given_failure, 15 + deviation * pdf(normal(), 5) / normal_tail(5), 0.001);
  REQUIRE(found.regions.size() == 1);
  test::check_near(found.regions[0].input("a"), 10 + 2.5 * deviation, 0.1);
  CHECK(test::printed(found).find("100% near ") != std::string::npos);
}

TEST_CASE("upper tails beyond the digits of 1 - u, counts and constants are inputs too") {
  const auto first = [](double x, double /*unused*/) { return x; };
  const auto chance_over = [&](const marginal& input, double limit) {
    return estimate_rare_event({{"x", input}, {"fixed", constant(1)}}, first, above(limit), {4000});
  };
  check_sharp(chance_over(boost::math::exponential(), 40), std::exp(-40.0), 0.03);
  check_sharp(chance_over(boost::math::poisson(3), 15), cdf(complement(boost::math::poisson(3), 15)), 0.03);
}

TEST_CASE("the level that has a small chance is found at either end") {
  const boost::math::extreme_value flood(100, 20);
  const input_set inputs = {{"river", flood}, {"unused", normal()}};
  const auto height = [](double river, double /*unused*/) { return river; };
  const rare_estimate high = estimate_rare_level(inputs, height, chance_above(1e-4), {4000});
  check_sharp(high, quantile(complement(flood, 1e-4)), 0.002);
  test::check_near(high.reliability_index, 3.719, 0.001);
  check_sharp(estimate_rare_level(normals(10), problems::sum_of, chance_below(1e-10)),
              std::sqrt(10.0) * quantile(normal(), 1e-10), 0.001);
  CHECK(estimate_rare_level(
            inputs, [](auto /*x*/) { return 1; }, chance_above(1e-4), by_sampling(500))
            .in_doubt());
}

TEST_CASE("subset simulation takes over where the weights degenerate, with an error bar that covers") {
  const problems::rare_problem task = rare_problem_named("any of 50");
  const rare_estimate found = solved(task.name, 6000);
  CHECK(found.method == rare_method::subset_simulation);
  CHECK(found.evaluations <= 6000);
  CHECK(std::abs(std::log(found.value / task.chance)) < 1);
  // Were the chains' runs independent, four levels of 600 would give 0.16.
  CHECK(found.standard_error > 0.18 * found.value);
  CHECK(found.interval().contains(task.chance));
}

TEST_CASE("with no failure found the result is in doubt, and has an upper bound") {
  const auto flat = [](double /*a*/, double /*b*/) { return 1.0; };
  const auto never_negative = [](double a, double b) { return a * a + b * b; };
  for (const rare_estimate& found : {estimate_rare_event(normals(2), flat, below(0), {1000}),
                                     estimate_rare_event(normals(2), never_negative, below(-1), {1000})}) {
    CHECK(found.doubt == doubt::no_failure);
    CHECK(found.value == 0);
    CHECK(found.interval().upper > 1e-3);
    CHECK(found.regions.empty());
    CHECK(test::printed(found).find("in doubt: no run met the event") != std::string::npos);
  }
}

TEST_CASE("an event that is nearly sure has a chance of at most 1, and a hint") {
  for (std::uint64_t seed = 0; seed < 6; ++seed) {
    const rare_estimate found = estimate_rare_event(
        problems::normals(2), [](double a, double b) { return a + b; }, below(8), by_sampling(400, seed));
    CHECK((found.value > 0.9 && found.value <= 1 && found.interval().contains(found.value)));
    CHECK(test::printed(found).find("swap above and below") != std::string::npos);
  }
}

TEST_CASE("any budget from the least up is kept to") {
  for (const std::uint64_t runs : {200U, 201U, 239U, 360U, 777U, 1999U}) {
    for (const char* name : {"Four branches", "any of 10", "all of 20"}) {
      const problems::rare_problem task = rare_problem_named(name);
      std::uint64_t calls = 0;
      const rare_estimate found = estimate_rare_event(
          task.inputs,
          [&](std::span<const double> x) {
            ++calls;
            return task.margin(x);
          },
          below(0), by_sampling(runs));
      CHECK(calls <= runs);
      CHECK(found.evaluations == calls);
    }
  }
  const auto model = [](double a) { return a; };
  CHECK_REFUSED(estimate_rare_event(normals(1), model, below(0), by_sampling(199)), "199", "200");
  CHECK_REFUSED(estimate_rare_event(normals(2), model, below(0)), "takes 1 number");
  CHECK_REFUSED(estimate_rare_event(normals(1), model, below(std::nan(""))), "NaN");
  CHECK_REFUSED(estimate_rare_level(normals(1), model, chance_above(0)), "chance");
  CHECK_REFUSED(estimate_rare_level(normals(1), model, chance_above(10000)), "chance = 10000", "use 1e-4");
}
