#include <boost/multiprecision/cpp_bin_float.hpp>
#include <evenly/samplers/halton.hpp>
#include <evenly/samplers/hammersley.hpp>
#include <evenly/samplers/weyl.hpp>

#include "support/statistics.hpp"

using namespace evenly;

namespace {

constexpr halton_options thesis_form{.scramble = scramble::none, .reflected = true};

double slow_radical_inverse(std::uint64_t index, std::uint64_t base) {
  return index == 0 ? 0
                    : (static_cast<double>(index % base) + slow_radical_inverse(index / base, base)) /
                          static_cast<double>(base);
}

void check_column(const matrix<>& table, std::size_t j, const std::vector<double>& numerators,
                  double denominator) {
  REQUIRE(table.rows() == numerators.size());
  for (std::size_t i = 0; i < table.rows(); ++i) CHECK(table(i, j) == numerators[i] / denominator);
}

}  // namespace

TEST_CASE("the thesis's Table 3: thirty Hammersley points") {
  const auto table = draw(hammersley({30, 2}, thesis_form));
  std::vector<double> counting(30);
  std::iota(counting.begin(), counting.end(), 1);
  check_column(table, 0, counting, 30);
  check_column(table, 1, {16, 24, 8,  28, 12, 20, 4,  30, 14, 22, 6,  26, 10, 18, 2,
                          31, 15, 23, 7,  27, 11, 19, 3,  29, 13, 21, 5,  25, 9,  17},
               32);
}

TEST_CASE("the thesis's Tables 4 and 5: the third dimension, and a leap of 5") {
  // The thesis misprints row 19 as 17 / 27.
  check_column(draw(hammersley({20, 3}, thesis_form)), 2,
               {18, 9, 24, 15, 6, 21, 12, 3, 26, 17, 8, 23, 14, 5, 20, 11, 2, 25, 16, 7}, 27);
  check_column(draw(hammersley({4, 3}, {.scramble = scramble::none, .leap = 5, .reflected = true})), 2,
               {6, 17, 20, 7}, 27);
}

TEST_CASE("plain Halton is the radical inverse, at any row and in 21,201 dimensions") {
  const halton design({std::uint64_t{1} << 33, 21201}, {.scramble = scramble::none});
  for (const std::uint64_t first : {0ULL, 239'700ULL, (1ULL << 31) - 20, (1ULL << 32) - 20}) {
    const auto table = draw(design, first, 40);
    for (std::size_t i = 0; i < 40; ++i) {
      for (const auto& [j, base] : {std::pair{0U, 2U}, {1, 3}, {999, 7919}, {21200, 239737}}) {
        test::check_near(table(i, j), slow_radical_inverse(first + i, base), 3e-16);
      }
    }
  }
}

TEST_CASE("scrambled Halton and Hammersley keep their boxes") {
  for (const scramble kind : {scramble::nested, scramble::linear}) {
    for (const std::uint64_t skip : {0U, 1234567U}) {
      const auto table = draw(halton({8 * 27 * 25, 3, 1}, {.scramble = kind, .skip = skip, .leap = 7}));
      CHECK(test::all_equal(test::cell_counts(table, {8, 27, 25})));
    }
    CHECK(test::all_equal(
        test::cell_counts(draw(hammersley({7 * 16 * 9, 3, 1}, {.scramble = kind})), {7, 16, 9})));
  }
}

TEST_CASE("nested Halton has the variance of stratified sampling at a power of its base") {
  // The sum of n jittered points has variance 1 / (12 n).
  constexpr int trials = 4000;
  for (const auto& [j, n] : {std::pair{0U, 64U}, {1, 81}, {3, 49}}) {
    double squares = 0;
    for (std::uint64_t seed = 0; seed < trials; ++seed) {
      const auto table = draw(halton({n, 4, seed}));
      double error = 0;
      for (std::size_t i = 0; i < n; ++i) error += table(i, j) - 0.5;
      squares += error * error;
    }
    test::check_relative(squares / trials, 1 / (12.0 * n), test::sigmas * std::sqrt(2.0 / trials));
  }
}

TEST_CASE("Halton and Hammersley name the nearest valid choice") {
  CHECK_REFUSED(halton({8, 3}, {.leap = 9}), "leap = 9", "base 3", "7 or 11");
  CHECK_REFUSED(hammersley({8, 2}, {.leap = 0}), "leap = 0");
  CHECK_REFUSED(halton({8, 65537}), "65536");
  CHECK_REFUSED(halton({std::uint64_t{1} << 51, 1}), "1125899906842623");
  CHECK_REFUSED(halton({8, 1}, {.skip = UINT64_MAX}), "skip");
  CHECK_REFUSED(hammersley({8, 2}, thesis_form).replicate(1), "no randomness");
}

TEST_CASE("Weyl's row 10^12, or 10^18, is as exact as its first") {
  using wide = boost::multiprecision::cpp_bin_float_50;
  const weyl design({std::uint64_t{1} << 60, 4}, {.shift = false});
  for (const std::uint64_t k : {1ULL, 2ULL, 1ULL << 32, 1'000'000'000'000ULL, 1'000'000'000'000'000'000ULL}) {
    const auto x = draw(design, k - 1, 1);
    for (const auto& [j, prime] : {std::pair{0U, 2}, {1, 3}, {2, 5}, {3, 7}}) {
      const wide multiple = sqrt(wide(prime)) * k;
      test::check_near(x(0, j), static_cast<double>(multiple - floor(multiple)), 0x1.1p-52);
    }
  }
}

TEST_CASE("Weyl takes the user's irrationals") {
  const auto x = draw(weyl({5, 2}, {.irrationals = {std::cbrt(2), std::exp(1)}, .shift = false}));
  test::check_near(x(4, 0), 5 * std::cbrt(2) - 6, 1e-14);
  test::check_near(x(4, 1), 5 * std::exp(1) - 13, 1e-14);
  CHECK_REFUSED(weyl({5, 2}, {.irrationals = {std::exp(1)}}), "more irrationals");
  for (const double bad : {0.25, 3.0, -0.3, std::nan(""), HUGE_VAL})
    CHECK_REFUSED(weyl({5, 1}, {.irrationals = {bad}}), "irrationals[0]");
  CHECK_REFUSED(weyl({5, 2}, {.irrationals = {0.3, 0.3}}), "different ones");
}
