#include <boost/math/distributions/cauchy.hpp>
#include <boost/math/distributions/pareto.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

#include "support/contract.hpp"
#include "support/problems.hpp"
#include "support/slow_partition.hpp"
#include "support/user_sampler.hpp"
#include "support/zolan_tables.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

double identity(double x) { return x; }

}  // namespace

TEST_CASE("all 26 rows of Zolan's Table 1") {
  for (const auto& row : problems::zolan_table_1()) {
    CAPTURE(row.h.name, row.input);
    const auto best = optimal_partition(row.h.of, problems::zolan_input(row.input));
    for (std::size_t k = 1; k < 10; ++k)
      CHECK(best.breakpoints[k] == row.percent_breakpoints.at(k - 1) / 100.0);
    test::check_relative(best.variance_reduction, row.recomputed_factor, 0.001);
  }
}

TEST_CASE("Yang's Table 1, off the grid") {
  const auto check = [](const std::vector<double>& inner, double variance) {
    const auto best = optimal_partition(
        identity, bm::normal(),
        {.strata = inner.size() + 1, .objective = objective::one_per_stratum, .refine = true});
    for (std::size_t k = 0; k < inner.size(); ++k) test::check_near(best.breakpoints[k + 1], inner[k], 1e-5);
    test::check_near(best.variance, variance, 1e-6);
  };
  check({0.28472, 0.71528}, 0.060901);
  check({0.18383, 0.5, 0.81617}, 0.027323);
  check({0.12884, 0.36570, 0.63430, 0.87116}, 0.014514);
}

TEST_CASE("both fast solvers find the plain dynamic program's optimum") {
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const auto cells = test::random_cells(150, seed);
    for (const bool take_roots : {false, true}) {
      const test::slow_partition slow(cells, take_roots);
      for (const std::size_t strata : {1U, 2U, 13U, 149U, 150U}) {
        test::check_relative(slow.cost_of(detail::partition_solver(cells, take_roots).solve("", strata)),
                             slow.least_cost(strata), 1e-8);
      }
    }
  }
}

TEST_CASE("optimal_partition copes with offsets, constants, jumps and counts") {
  const auto plain = optimal_partition([](double x) { return std::exp(x); }, bm::normal());
  CHECK(optimal_partition([](double x) { return std::exp(x) + 1e9; }, bm::normal()).breakpoints ==
        plain.breakpoints);

  const auto constant =
      optimal_partition([](double /*x*/) { return 7.0; }, bm::normal(), {.strata = 3, .refine = true});
  CHECK(constant.breakpoints == partition::equal(3).breakpoints());
  CHECK(constant.variance_reduction == 1);

  // The cell around the jump, 0.3 of it low, is the only one that varies.
  const auto jump =
      optimal_partition([](double x) { return x < 0.333 ? 0 : 1; }, bm::uniform(), {.strata = 3});
  CHECK(jump.breakpoints == std::vector<double>{0, 0.33, 0.34, 1});
  test::check_relative(jump.variance, 1e-4 * 0.3 * 0.7, 1e-6);

  CHECK(optimal_partition([](double x) { return x < 0 ? 0 : 1; }, bm::normal(), {.strata = 2}).variance <
        1e-9);
  CHECK(optimal_partition([](double x) { return std::log(std::abs(x)); }, bm::normal()).variance_reduction >
        1);

  test::check_relative(optimal_partition(identity, bm::poisson(3), {.strata = 1}).variance, 3, 1e-3);
  test::check_relative(optimal_partition(identity, bm::pareto(1, 3), {.strata = 1}).variance, 0.75, 1e-3);
}

TEST_CASE("optimal_partition names what is wrong") {
  CHECK_REFUSED(optimal_partition(identity, bm::cauchy()), "not finite");
  CHECK_REFUSED(optimal_partition(identity, bm::pareto(1, 2)), "not finite");
  CHECK_REFUSED(optimal_partition([](double x) { return 1 / (x - 0.123); }, bm::normal()),
                "not finite between");
  CHECK_REFUSED(optimal_partition([](double x) { return 1 / x; }, bm::normal()), "not finite between");
  CHECK_REFUSED(optimal_partition([](double x) { return std::sqrt(x); }, bm::normal()), "h(-", "NaN");
  CHECK_REFUSED(optimal_partition(identity, bm::normal(), {.strata = 101}), "grid = 100", "101");
  CHECK_REFUSED(partition({0, 0.7, 0.3, 1}), "breakpoint 2 is 0.3 after 0.7");
  CHECK_REFUSED(partition({0, std::nan(""), 1}), "breakpoint 1 is NaN");
  CHECK_REFUSED(partition({0.25, 0.75}), "0 to 1");
}

TEST_CASE("Yang's Table 4: importance strata") {
  const auto task = problems::petroleum();
  const auto check = [&](const auto& cube, double spread) {
    const estimate result = estimate_mean(task.inputs(nonuniform(cube, partition{0, 0.25, 0.75, 1})),
                                          task.model, {.replicates = 4000});
    test::check_unbiased(result, task.mean);
    test::check_spread(result, spread);
  };
  check(stratified({27, 3}), 0.732);
  check(stratified_latin_hypercube({27, 3}), 0.404);
}

TEST_CASE("nonuniform stretches each column and multiplies weights") {
  const nonuniform design(test::weighted_points{{{0.25, 0.75, 0.75, 0.5}, 2}, {1, 10}},
                          {partition{0, 0.25, 1}, partition{0, 1}});
  CHECK(draw(design) == matrix<>{{0.125, 0.75}, {0.625, 0.5}});
  std::vector<double> weights(2);
  design.weights(0, weights);
  CHECK(weights == std::vector{0.5, 15.0});
  CHECK_REFUSED(nonuniform(sobol({4, 3}), design.partitions()), "2 partitions", "dimension 3");
  CHECK_REFUSED(nonuniform(sobol<float>({4, 1}), partition{0, 1 - 1e-9, 1}), "use double");
  test::check_shape<float>(
      [](const spec& shape) {
        return test::any_sampler<float>::of(nonuniform(sobol<float>(shape), partition{0, 0.9, 1}));
      },
      {3000, 3});
}

TEST_CASE("allocated_strata has the variance that its allocation promises") {
  const auto h = [](double x) { return std::exp(x); };
  const auto best = optimal_partition(h, bm::normal(), {.strata = 4});
  const allocated_strata neyman({200, 1}, best, {.deviations = best.deviations});
  const estimate result = estimate_mean(with_marginals(neyman, bm::normal()), [&](auto x) { return h(x[0]); },
                                        {.replicates = 4000});
  test::check_unbiased(result, std::exp(0.5));
  test::check_spread(result, std::sqrt(best.variance / 200));

  CHECK(allocated_strata({10, 1}, {0, 0.001, 0.3, 1}).allocation() == std::vector<std::uint64_t>{1, 3, 6});
  CHECK(allocated_strata({10, 1}, {0, 0.5, 1}, {.deviations = {1, 4}}).allocation() ==
        std::vector<std::uint64_t>{2, 8});
  CHECK_REFUSED(allocated_strata({1, 1}, {0, 0.5, 1}), "points = 1", "use 2");
  CHECK_REFUSED(allocated_strata({9, 1}, {0, 0.5, 1}, {.deviations = {1, -1}}), "-1");
}
