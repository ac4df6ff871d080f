#include <evenly/core/draw.hpp>
#include <evenly/core/rows.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <ranges>

#include "support/test.hpp"
#include "support/user_sampler.hpp"

using namespace evenly;

static_assert(sampler<test::listed_points> && !replicable_sampler<test::listed_points>);
static_assert(weighted_sampler<test::weighted_points> && !weighted_sampler<monte_carlo<>>);
static_assert(extensible_sampler<monte_carlo<float>> && !sampler<std::vector<double>>);
static_assert(std::ranges::input_range<row_range<monte_carlo<>>>);

TEST_CASE("draw gives a user's rows in row-major order") {
  const test::listed_points design{{1, 2, 3, 4, 5, 6}, 2};
  CHECK(draw(design) == matrix<>{{1, 2}, {3, 4}, {5, 6}});
  CHECK(draw(design, 2, 1)(0, 1) == 6);
  CHECK(draw(design, 3, 0).rows() == 0);
  CHECK_REFUSED(draw(design, 2, 2), "2 rows from row 2", "3 points");
  CHECK_REFUSED(draw(test::listed_points{}), "points = 0");
}

TEST_CASE("a table past memory is refused before it is allocated") {
  CHECK_REFUSED(draw(monte_carlo({std::uint64_t{1} << 50, 100})), "does not fit in memory", "evenly::rows");
  CHECK_REFUSED(matrix(SIZE_MAX, SIZE_MAX), "does not fit in memory");
}

TEST_CASE("a matrix checks its shape and indices") {
  CHECK_REFUSED(matrix(2, 3)(2, 0), "(2, 0)", "2 x 3");
  CHECK_REFUSED(matrix(2, 3)(0, 3), "(0, 3)");
  CHECK_REFUSED((matrix<>{{1, 2}, {3}}), "same length");
}

TEST_CASE("rows streams the table that draw gives, from a temporary design") {
  for (const spec shape : {spec{1, 1}, spec{1024, 3}, spec{2500, 7}, spec{3, 200'000}}) {
    std::vector<double> streamed;
    for (const auto x : rows(monte_carlo(shape))) streamed.insert(streamed.end(), x.begin(), x.end());
    const auto table = draw(monte_carlo(shape));
    CHECK(std::ranges::equal(streamed, table.values()));
  }
}
