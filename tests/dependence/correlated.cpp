#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/normal.hpp>
#include <evenly/dependence/correlated.hpp>
#include <evenly/evenly.hpp>
#include <numbers>
#include <sstream>

#include "support/test.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

std::vector<double> centred_ranks(std::span<const double> values) {
  std::vector<double> sorted(values.begin(), values.end()), ranks;
  std::ranges::sort(sorted);
  for (const double x : values)
    ranks.push_back(static_cast<double>((std::ranges::lower_bound(sorted, x) - sorted.begin()) -
                                        (sorted.end() - std::ranges::upper_bound(sorted, x))));
  return ranks;
}

double spearman(const run_table& table, const char* first, const char* second) {
  const auto dot = [](const auto& x, const auto& y) {
    return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
  };
  const auto a = centred_ranks(table.input(first)), b = centred_ranks(table.input(second));
  return dot(a, b) / std::sqrt(dot(a, a) * dot(b, b));
}

const input_set inputs = {{"a", bm::normal()},           {"b", log_uniform(1, 9)},
                          {"c", bm::normal(5, 2)},       {"fire", bm::bernoulli(0.1)},
                          {"flood", bm::bernoulli(0.1)}, {"kind", categorical({3, 1, 2})}};

}  // namespace

TEST_CASE("named pairs get their rank correlation, ties averaged, and the others none") {
  for (const input_pair& pair : std::vector<input_pair>{{"b", "a", 0.6},
                                                        {"a", "c", -1},
                                                        {"fire", "flood", 0.7},
                                                        {"fire", "flood", 0.98},
                                                        {"fire", "flood", -0.1},
                                                        {"kind", "b", -0.8},
                                                        {"a", "fire", 0.5}}) {
    CAPTURE(pair.first, pair.second);
    const run_table plan = plan_runs(correlated(inputs, {pair}), {.runs = 1 << 16});
    test::check_near(spearman(plan, pair.first.c_str(), pair.second.c_str()), pair.correlation, 0.004);
    test::check_near(spearman(plan, "c", "kind"), 0, 0.004);
  }
  const run_table twice =
      plan_runs(correlated(correlated(inputs, {{"a", "b", 0.5}}), {{"b", "c", 0.5}}), {.runs = 1 << 16});
  test::check_near(spearman(twice, "a", "b"), 0.5, 0.004);
  test::check_near(spearman(twice, "a", "c"), 0, 0.004);
}

TEST_CASE("an impossible pair is named, with the range open to it") {
  // The copula's 0.8135 twice leaves a and c 2 x 0.8135^2 - 1 = 0.3235 or more, a rank correlation of 0.3103.
  CHECK_REFUSED(correlated(inputs, {{"a", "c", 0.8}, {"b", "a", 0.8}, {"b", "c", 0}}),
                "with a, \"b\" and \"c\"", "from 0.311 to 1");
  CHECK_REFUSED(correlated(inputs, {{"a", "c", 0.8}, {"b", "a", 0.8}, {"b", "c", 0}, {"c", "kind", 0.1}}),
                "with a, \"b\" and \"c\"", "from 0.311 to 1");
  CHECK_REFUSED(correlated(inputs, {{"fire", "flood", -0.5}}), "-0.5", "use -0.111 to 1");
  CHECK_REFUSED(correlated(inputs, {{"a", "b", 60}}), "60", "use -1 to 1");
  CHECK_REFUSED(correlated(inputs, {{"a", "d", 0.1}}), "no input is named \"d\"");
  CHECK_REFUSED(correlated(inputs, {{"a", "b", 0.1}, {"b", "a", 0.2}}), "twice");
}

TEST_CASE("where 0 is impossible, a pair left out gets what the others imply") {
  // Along a chain, the normal scores' correlations multiply.
  const double link = 2 * std::sin(std::numbers::pi / 6 * 0.8);
  const double implied = 6 / std::numbers::pi * std::asin(link * link / 2);
  const input_set chain =
      correlated(inputs, {{"a", "b", 0.8}, {"b", "c", 0.8}, {"fire", "kind", 0.1}, {"kind", "flood", 0.1}});
  REQUIRE(chain.completed_pairs() == 1);
  test::check_near(chain.correlations().back().correlation, implied, 1e-9);
  const run_table plan = plan_runs(chain, {.runs = 1 << 14});
  test::check_near(spearman(plan, "a", "c"), implied, 0.01);
  test::check_near(spearman(plan, "a", "b"), 0.8, 0.01);
  std::ostringstream text;
  text << chain;
  CHECK(text.str().find("a and c: rank correlation 0.644 (not stated") != std::string::npos);
  CHECK(correlated(chain, {{"a", "c", 0.5}}).completed_pairs() == 0);
  test::check_near(correlated(inputs, {{"a", "b", 1}, {"b", "c", -1}}).correlations().back().correlation, -1,
                   1e-6);
}

TEST_CASE("a ring of correlations is completed, or named") {
  const input_set five = std::vector<marginal>(5, bm::normal());
  const auto ring = [&](double last) {
    return correlated(
        five,
        {{"x0", "x1", 0.9}, {"x1", "x2", 0.9}, {"x2", "x3", 0.9}, {"x3", "x0", last}, {"x3", "x4", 0.2}});
  };
  // With r around a ring of four, the inverse has 0 across it when c^2 + c = 2 r^2.
  const double r = 2 * std::sin(std::numbers::pi / 6 * 0.9);
  const double across = (std::sqrt(1 + 8 * r * r) - 1) / 2;
  const input_pair filled = ring(0.9).correlations()[5];
  CHECK(filled.first + filled.second == "x0x2");
  test::check_near(filled.correlation, 6 / std::numbers::pi * std::asin(across / 2), 1e-8);
  CHECK_REFUSED(ring(-0.5), "\"x0\" with \"x3\"", "and \"x2\" with \"x3\" contradict");
}
