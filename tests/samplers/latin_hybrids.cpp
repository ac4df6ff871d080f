#include <evenly/evenly.hpp>

#include "support/statistics.hpp"
#include "support/user_sampler.hpp"

using namespace evenly;

namespace {

std::vector<std::size_t> slices(const matrix<>& table, std::size_t j) {
  std::vector<std::size_t> numbers(table.rows());
  for (std::size_t i = 0; i < table.rows(); ++i)
    numbers[i] = static_cast<std::size_t>(table(i, j) * static_cast<double>(table.rows()));
  return numbers;
}

std::vector<std::size_t> slow_ranks(const matrix<>& table, std::size_t j) {
  std::vector<std::size_t> ranks(table.rows());
  for (std::size_t i = 0; i < table.rows(); ++i) {
    for (std::size_t k = 0; k < table.rows(); ++k)
      ranks[i] += std::pair(table(k, j), k) < std::pair(table(i, j), i) ? 1U : 0U;
  }
  return ranks;
}

void check_ranked(const matrix<>& hybrid, const matrix<>& source) {
  for (std::size_t j = 0; j < source.cols(); ++j) CHECK((slices(hybrid, j) == slow_ranks(source, j)));
}

}  // namespace

TEST_CASE("the thesis's Table 12: Sobol' points and their ranks") {
  const sobol_options older{
      .scramble = scramble::none, .skip = 1, .directions = {{}, {0b11, {1}}, {0b111, {1, 1}}}};
  CHECK(draw(sobol({10, 3}, older)) == matrix<>{{0.5, 0.5, 0.5},
                                                {0.75, 0.25, 0.75},
                                                {0.25, 0.75, 0.25},
                                                {0.375, 0.375, 0.625},
                                                {0.875, 0.875, 0.125},
                                                {0.625, 0.125, 0.375},
                                                {0.125, 0.625, 0.875},
                                                {0.1875, 0.3125, 0.3125},
                                                {0.6875, 0.8125, 0.8125},
                                                {0.9375, 0.0625, 0.5625}});
  const auto table = draw(lhs_sobol({10, 3}, older));
  CHECK(slices(table, 0) == std::vector<std::size_t>{4, 7, 2, 3, 8, 5, 0, 1, 6, 9});
  CHECK(slices(table, 1) == std::vector<std::size_t>{5, 2, 7, 4, 9, 1, 6, 3, 8, 0});
  CHECK(slices(table, 2) == std::vector<std::size_t>{4, 7, 1, 6, 0, 3, 9, 2, 8, 5});
}

TEST_CASE("the thesis's direction numbers for x^3 + x + 1") {
  const auto table = draw(sobol({128, 1}, {.scramble = scramble::none, .directions = {{0b1011, {1, 3, 7}}}}));
  std::vector<double> m;
  // In Gray-code order, row 2^k - 1 is the k-th direction number alone.
  for (std::size_t power = 2; power <= 128; power *= 2)
    m.push_back(table(power - 1, 0) * static_cast<double>(power));
  CHECK(m == std::vector<double>{1, 3, 7, 5, 7, 43, 49});
}

TEST_CASE("a hybrid's slices are the ranks of its sequence") {
  for (const std::uint64_t n : {1U, 2U, 27U, 256U, 500U}) {
    for (const scramble kind : {scramble::nested, scramble::none}) {
      const spec shape{n, 19, n};
      check_ranked(draw(lhs_sobol(shape, {.scramble = kind})), draw(sobol(shape, {.scramble = kind})));
      check_ranked(draw(lhs_hammersley(shape, {.scramble = kind})),
                   draw(hammersley(shape, {.scramble = kind})));
    }
  }
}

TEST_CASE("latinized ranks clumped, nearly equal and equal values") {
  test::listed_points source{{1, 0, 1, 0, 1, 0}, 2};
  for (const auto x : rows(monte_carlo({400, 2})))
    source.values.insert(source.values.end(), {0.5 + x[0] * 1e-9, std::floor(x[1] * 5) / 5});
  check_ranked(draw(latinized(source)), draw(source));
  CHECK(draw(latinized(test::listed_points{{0.9, 0.8}}, {.midpoints = true})) == matrix<>{{0.75}, {0.25}});
  CHECK_REFUSED(latinized(test::listed_points{{0.5, std::nan("")}}), "row 1", "outside [0, 1]");
}

TEST_CASE("lhs_sobol needs no table at a power of two, and refuses one that cannot fit") {
  const std::uint64_t n = std::uint64_t{1} << 40;
  const double ours = draw(lhs_sobol({n, 100}), n - 1, 1)(0, 99),
               sequence = draw(sobol({n, 100}), n - 1, 1)(0, 99);
  CHECK(std::floor(std::ldexp(ours, 40)) == std::floor(std::ldexp(sequence, 40)));
  CHECK_REFUSED(lhs_sobol({n + 1, 100}), "power of two");
  CHECK_REFUSED(lhs_sobol({4'000'000'000, 20'000}), "does not fit in memory");
}

TEST_CASE("a Latin hypercube grows and stays Latin") {
  for (const std::uint64_t n : {1U, 10U, 1500U}) {
    const latin_hypercube first({n, 20, 1});
    const auto second = first.resized(3 * n);
    const auto third = second.resized(6 * n);
    CHECK(test::is_latin(draw(second)));
    CHECK(test::is_latin(draw(third)));
    CHECK(draw(third, 0, 3 * n) == draw(second));
    CHECK(draw(third.replicate(4), 0, n) == draw(first.replicate(4)));
    CHECK(draw(third, n / 2, 4 * n)(4 * n - 1, 7) == draw(third)(n / 2 + 4 * n - 1, 7));
  }
  CHECK(test::is_latin(draw(latin_hypercube<float>({1000, 20}).resized(4000))));
  CHECK_REFUSED(latin_hypercube({10, 2}).resized(25), "20 or 30");
  CHECK_REFUSED(latin_hypercube({10, 2}).resized(5), "10 or 20");
  CHECK_REFUSED(latin_hypercube({10, 2}, {.midpoints = true}).resized(20), "odd multiple", "10 or 30");
}

TEST_CASE("the new rows of a grown Latin hypercube are uniform") {
  matrix last_rows(20'000, 2);
  for (std::size_t k = 0; k < last_rows.rows(); ++k)
    latin_hypercube({3, 2, k}).resized(6).fill(5, last_rows.row(k));
  test::check_uniform_counts(test::cell_counts(last_rows, {12, 12}));
}
