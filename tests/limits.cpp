// Run with 1 GB of address space. Each request is refused in our words before the work starts, and not by
// std::bad_alloc half way through it.

#include <boost/math/distributions/normal.hpp>
#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>
#include <numeric>

#include "support/test.hpp"

using namespace evenly;

namespace {

constexpr const char* too_large = "does not fit in memory";

constexpr std::uint64_t two_to(int power) { return std::uint64_t{1} << power; }

constexpr auto never_run = [](const auto&... /*inputs*/) -> double {
  throw std::runtime_error("the model ran");
};

}  // namespace

TEST_CASE("each sampler works at its greatest size and refuses the next") {
  const auto check = [](const char* name, const auto& make, std::uint64_t most) {
    const double last = draw(make(spec{most, 2}), most - 1, 1)(0, 1);
    CHECK(std::abs(last - 0.5) < 0.5);
    CHECK_REFUSED(make(spec{most + 1, 2}), name, "out of range");
  };
  check(
      "monte_carlo", [](spec s) { return monte_carlo(s); }, two_to(62) - 1);
  check(
      "weyl", [](spec s) { return weyl(s); }, two_to(62) - 1);
  check(
      "sobol", [](spec s) { return sobol(s); }, two_to(52));
  check(
      "lhs_sobol", [](spec s) { return lhs_sobol(s); }, two_to(51));
  check(
      "latin_hypercube", [](spec s) { return latin_hypercube(s); }, two_to(51));
  check(
      "latin_hypercube", [](spec s) { return latin_hypercube<float>(s); }, two_to(22));
  check(
      "product_stratified", [](spec s) { return product_stratified(s); }, two_to(51));
  check(
      "stratified", [](spec s) { return stratified(s); }, two_to(50));
  check(
      "halton", [](spec s) { return halton(s); }, two_to(51) / 3 - 1);
  check(
      "hammersley", [](spec s) { return hammersley(s); }, two_to(51) / 2 - 1);
}

TEST_CASE("too many dimensions are refused by the sampler that was asked") {
  CHECK_REFUSED(monte_carlo({1, two_to(24) + 1}), "::monte_carlo", "16777216");
  CHECK_REFUSED(lhs_sobol({64, 21202}), "::lhs_sobol", "21201");
  CHECK_REFUSED(lhs_hammersley({64, 65537}), "::lhs_hammersley", "65536");
  CHECK_REFUSED(lhs_hammersley({64, 3}, {.leap = 2}), "::lhs_hammersley", "leap");
  CHECK_REFUSED(weyl({64, 65537}), "::weyl", "65536");
  CHECK_REFUSED(brownian_paths(sobol({2, 4097}),
                               [] {
                                 std::vector<double> times(4097);
                                 std::iota(times.begin(), times.end(), 1);
                                 return times;
                               }(),
                               {path_construction::principal_components}),
                "4096");
}

TEST_CASE("a table that would fit, but not with the room to build it, is refused") {
  constexpr spec large{two_to(26), 2};
  CHECK_REFUSED(stratified_latin_hypercube(large), "::stratified_latin_hypercube", too_large);
  CHECK_REFUSED(orthogonal_latin_hypercube(large), "::orthogonal_latin_hypercube", too_large);
  CHECK_REFUSED(lhs_hammersley(large), "::lhs_hammersley", too_large);
  CHECK_REFUSED(lhs_sobol({large.points + 1, 2}), "::lhs_sobol", too_large, "power of two");
  CHECK_REFUSED(latinized(sobol(large)), "::latinized", too_large);
  CHECK_REFUSED(latin_hypercube({64, 2}).resized(large.points), "::latin_hypercube", too_large);
  CHECK_REFUSED(decorrelated(sobol({two_to(24), 2})), "::decorrelated", too_large);
}

TEST_CASE("work that cannot fit is refused before the model runs") {
  const std::vector<marginal> inputs(100, boost::math::normal());
  CHECK_REFUSED(draw(sobol({two_to(26), 2})), "::draw", too_large);
  CHECK_REFUSED(latin_hypercube({1024, two_to(20)}), "::latin_hypercube", too_large);
  CHECK_REFUSED(space_filling(sobol({12'000, 2})), "::space_filling", too_large);
  CHECK_REFUSED(summarize(sobol({two_to(22), 2}), never_run), "::summarize", too_large);
  CHECK_REFUSED(optimal_partition(never_run, inputs[0], {.strata = 1000, .grid = 1'000'000}), too_large);
  CHECK_REFUSED(optimized_strata({100, 100}, never_run, inputs, {.grid = 100'000}), too_large);
  CHECK_REFUSED(estimate_arrivals({.rate = 5e7}, never_run), "::estimate_arrivals", too_large);
  CHECK_REFUSED(estimate_counts({.rates = {2e8}}, never_run), "1e8");
  CHECK_REFUSED(estimate_subsets({two_to(27), 2}, never_run), "::estimate_subsets", too_large);
}

TEST_CASE("a study's outputs, its fits and their cheap points all count towards memory") {
  const auto normals = [](std::size_t count) {
    return input_set(std::vector<marginal>(count, boost::math::normal()));
  };
  const auto many_outputs = [](double x) -> std::array<double, 1000> { return {never_run(x)}; };
  CHECK_REFUSED(run_model(plan_runs(normals(1), {.runs = two_to(18)}), many_outputs), too_large,
                "fewer outputs");
  CHECK_REFUSED(analyze(normals(1), many_outputs), too_large, "1000 outputs", "fitted_control = false");
  CHECK_REFUSED(analyze(normals(1), many_outputs, {.fitted_control = false}), "the model ran");
  CHECK_REFUSED(analyze(normals(9000), [](std::span<const double> x) { return never_run(x); }, {.runs = 24}),
                too_large, "9000 inputs");
}

TEST_CASE("a curve of ten thousand points is analysed within the cap, though so many outputs would not be") {
  std::vector<double> positions(10'000);
  std::iota(positions.begin(), positions.end(), 1);
  const auto line = [&](double slope) {
    std::vector<double> values = positions;
    for (double& value : values) value *= slope;
    return values;
  };
  const analysis result = analyze({{"slope", boost::math::normal(2, 1)}}, line,
                                  {.runs = 64, .outputs = curve_names("T", positions)});
  CHECK(result.curve("T").mean().back().interval().contains(20'000));
}

TEST_CASE("a summary that cannot meet its tolerance stops where memory ends, and keeps its runs") {
  const auto result = summarize_to_tolerance(
      monte_carlo({1000, 1}), [](auto x) { return x[0]; }, [](const summary& s) { return s.mean(); },
      {.absolute = 1e-9, .max_evaluations = two_to(40)});
  CHECK(!result.tolerance_met);
  CHECK(result.mean().evaluations > 10'000'000);
  CHECK(result.mean().interval(0.9999).contains(0.5));
}
