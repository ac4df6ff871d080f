#include <boost/math/special_functions/gamma.hpp>
#include <evenly/evenly.hpp>

#include "support/statistics.hpp"
#include "support/user_sampler.hpp"

using namespace evenly;

TEMPLATE_TEST_CASE("stratified puts one point in each cell", "", float, double) {
  CHECK(test::cell_counts(draw(stratified<TestType>({343, 3, 1})), {7, 7, 7}) == std::vector<double>(343, 1));
  const auto table = draw(stratified<TestType>({2 * 1001 * 3, 4, 1}, {.levels = {2, 1001, 1, 3}}));
  CHECK(test::all_equal(test::cell_counts(table, {2, 1001, 1, 3})));
}

TEST_CASE("stratified reaches the last cell of a huge grid") {
  const auto x = draw(stratified({1'000'000'000'000'000, 3}), 999'998'765'499'999, 1);
  CHECK((std::floor(x(0, 0) * 1e5) == 99999 && std::floor(x(0, 1) * 1e5) == 87654 &&
         std::floor(x(0, 2) * 1e5) == 99999));
}

TEST_CASE("stratified names the nearest valid size") {
  CHECK_REFUSED(stratified({100, 3}),
                "evenly::stratified: 100 points is not a whole number of levels in 3 dimensions; use 64 or "
                "125, or set levels");
  for (const std::size_t dimension : {64U, 812U}) {
    CHECK_REFUSED(stratified({1024, dimension}, {.levels = {2}}), "more than 2^50 cells");
    CHECK_REFUSED(stratified({1024, dimension}), "stratified_latin_hypercube");
  }
  CHECK_REFUSED(stratified({7, 2}, {.levels = {2, 3}}), "use 6 points");
  CHECK_REFUSED(stratified({6, 3}, {.levels = {2, 3}}), "2 levels for a design of dimension 3");
  CHECK_REFUSED(stratified({6, 2}, {.levels = {0, 3}}), "levels = 0");
}

TEST_CASE("the stratified Latin hypercube is Latin at every size, and fills its grid") {
  for (std::uint64_t n = 1; n < 140; ++n) {
    for (const std::size_t dimension : {1U, 2U, 3U, 20U})
      CHECK(test::is_latin(draw(stratified_latin_hypercube<float>({n, dimension, n}))));
  }
  for (std::uint64_t seed = 0; seed < 20; ++seed) {
    CHECK(test::all_equal(test::cell_counts(draw(stratified_latin_hypercube({125, 3, seed})), {5, 5, 5})));
    CHECK(test::all_equal(test::cell_counts(draw(stratified_latin_hypercube({48, 3, seed})), {4, 4, 3})));
    CHECK(test::all_equal(
        test::cell_counts(draw(stratified_latin_hypercube({16, 8, seed})), {1, 1, 1, 1, 2, 2, 2, 2})));
  }
}

TEST_CASE("every cell of slices is equally likely in an uneven stratified Latin hypercube") {
  for (const spec shape : {spec{7, 2}, spec{11, 3}}) {
    matrix first_rows(40'000, shape.dimension);
    for (std::size_t k = 0; k < first_rows.rows(); ++k)
      stratified_latin_hypercube(shape).replicate(k).fill(0, first_rows.row(k));
    test::check_uniform_counts(
        test::cell_counts(first_rows, std::vector<std::size_t>(shape.dimension, shape.points)));
  }
}

TEST_CASE("antithetic mirrors any sampler, with its weights") {
  const antithetic design(test::weighted_points{{{0.25, 1e-30, 0.5, 0.125}, 2}, {3, 4}});
  CHECK(draw(design) == matrix<>{{0.25, 1e-30}, {0.75, 1 - 0x1p-53}, {0.5, 0.125}, {0.5, 0.875}});
  std::vector<double> weights(3);
  design.weights(1, weights);
  CHECK(weights == std::vector<double>{3, 4, 4});
  CHECK(draw(antithetic(sobol({8, 2, 1})), 6, 1) == draw(sobol({8, 2, 1}), 3, 1));
  CHECK_REFUSED(antithetic({27, 3}), "27 points", "26 or 28");
  CHECK_REFUSED(draw(antithetic(test::listed_points{{1.5}})), "outside [0, 1]");
}

TEST_CASE("product_stratified puts one product in each of its equally likely ranges") {
  for (const spec shape : {spec{1000, 1}, spec{1000, 5}, spec{100, 800}, spec{std::uint64_t{1} << 30, 3}}) {
    for (const std::uint64_t first : {std::uint64_t{0}, shape.points / 2 - 25, shape.points - 50}) {
      const auto table = draw(product_stratified(shape), first, 50);
      for (std::size_t i = 0; i < 50; ++i) {
        double total = 0;
        for (const double u : table.row(i)) total -= std::log(u);
        const double probability = boost::math::gamma_p(static_cast<double>(shape.dimension), total);
        CHECK(static_cast<std::uint64_t>(probability * static_cast<double>(shape.points)) == first + i);
      }
    }
  }
}
