#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <evenly/conditional/known_strata.hpp>
#include <evenly/conditional/poisson_arrivals.hpp>
#include <evenly/conditional/poisson_counts.hpp>
#include <evenly/conditional/random_subsets.hpp>

#include "support/statistics.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

using counts = std::span<const std::size_t>;

double discounted_claims(std::span<const arrival> claims) {
  double total = 0;
  for (const arrival& claim : claims)
    total += claim.attributes[0] * claim.attributes[1] * std::exp(-claim.time);
  return total;
}

}  // namespace

TEST_CASE("Poisson arrivals match Campbell's formula, with less variance than plain simulation") {
  for (const double reach : {0.0, 3.0}) {
    const poisson_arrivals claims{
        .rate = 20, .horizon = 2, .attributes = {bm::exponential(0.5), bm::exponential(4)}, .reach = reach};
    const estimate result = estimate_arrivals(claims, discounted_claims, {.runs = 10'000});
    test::check_unbiased(result, 20 * 0.5 * (1 - std::exp(-2)));
    CHECK(std::pow(test::spread(result), 2) < 20 * (1 - std::exp(-4)) / 2);
  }
}

TEST_CASE("arrivals come in order of time") {
  const auto in_order = [](std::span<const arrival> all) {
    return std::ranges::is_sorted(all, {}, &arrival::time);
  };
  test::check_near(estimate_arrivals({.rate = 50, .reach = 1}, in_order).value, 1, 1e-14);
  CHECK(estimate_arrivals({.rate = 0}, [](auto all) { return all.size() + 7; }).value == 7);
}

TEST_CASE("a Poisson mean of 5,000 is unbiased, and calls only likely counts") {
  const auto squared_excess = [](counts x) { return std::pow(static_cast<double>(x[0]) - 5000, 2); };
  const estimate result = estimate_counts({{5000}}, squared_excess, {.runs = 2000});
  test::check_unbiased(result, 5000);
  // Only the two tail draws vary: sqrt(2 / 2000) x 0.00135 x 5000 x 1.9 = 0.41.
  CHECK(result.standard_error < 0.5);
  CHECK(result.evaluations <= 2000 * (6 * 71 + 5));
}

TEST_CASE("mixed Poisson counts have the right moments") {
  const auto product = [](counts x) { return x[0] * x[2] + x[1]; };
  // Its mean is 2 x 3 x E[theta^2].
  const estimate result = estimate_counts({{2, 0, 3}, bm::lognormal(0, 0.5)}, product, {.runs = 40'000});
  test::check_unbiased(result, 6 * std::exp(0.5));

  // Exponential mixing makes the count geometric.
  const estimate none =
      estimate_counts({{300}, bm::exponential()}, [](counts x) { return x[0] == 500; }, {.runs = 2});
  test::check_relative(none.value, std::pow(300. / 301, 500) / 301, 1e-7);

  CHECK_REFUSED(estimate_counts({{1, -2, 1}}, product), "a rate = -2");
  CHECK_REFUSED(estimate_counts({{1, 1, 1}, bm::lognormal(0, 5)}, product), "truncate");
  CHECK_REFUSED(estimate_counts({{1, 1, 1}}, product, {.runs = 0}), "runs = 0");
}

TEST_CASE("random subsets are unbiased at any size, and beat independent ones") {
  const auto largest = [](counts subset) { return std::ranges::max(subset) + 1; };
  for (const auto& [n, k] : {std::pair{12., 3.}, {11, 3}, {7, 1}, {5, 5}}) {
    const estimate result = estimate_subsets({static_cast<std::size_t>(n), static_cast<std::size_t>(k)},
                                             largest, {.runs = 20'000});
    test::check_unbiased(result, k * (n + 1) / (k + 1));
    const double plain_variance = k * (n - k) * (n + 1) / ((k + 1) * (k + 1) * (k + 2));
    CHECK(std::pow(result.standard_error, 2) <=
          0.8 * plain_variance / static_cast<double>(result.evaluations));
  }
  CHECK_REFUSED(estimate_subsets({3, 4}, largest), "size = 4", "1 to 3");
}

TEST_CASE("known strata have the variances of proportional and Neyman allocation") {
  // Stratum k is uniform on [0, widths[k]].
  const std::array<double, 4> widths = {1, std::nan(""), 10, 100};
  const auto model = [&](std::size_t k, std::span<const double> u) { return widths.at(k) * u[0]; };
  known_strata system{{0.8, 0, 0.15, 0.05}};
  const estimate proportional = estimate_strata(system, model, {.runs = 20'000});
  test::check_unbiased(proportional, 7.3 / 2);
  test::check_relative(proportional.standard_error, std::sqrt((0.8 + 15 + 500) / 12 / 20'000), 0.07);
  CHECK(proportional.evaluations == 20'000);

  system.pilot_runs = 100;
  const estimate neyman = estimate_strata(system, model, {.runs = 20'000});
  test::check_unbiased(neyman, 7.3 / 2);
  test::check_relative(neyman.standard_error, 7.3 / std::sqrt(12 * 20'000), 0.03);
  CHECK(neyman.evaluations == 20'300);

  test::check_unbiased(estimate_strata({{1, 0}}, model), 0.5);
  CHECK_REFUSED(estimate_strata({{0.5, 0.25}}, model), "sum to 0.75");
  CHECK_REFUSED(estimate_strata({{-0.5, 1.5}}, model), "probabilities[0] = -0.5");
  CHECK_REFUSED(estimate_strata(system, model, {.runs = 5}), "runs = 5", "use 6");
}

TEST_CASE("the count estimators cover a rare loss, or are in doubt") {
  const auto loss = [](std::size_t k, std::span<const double> u) { return k == 1 && u[0] < 0.008 ? 1e6 : 0; };
  const auto holds_first = [](counts subset) { return subset[0] + subset[1] == 1 ? 1.0 : 0.0; };
  std::array<int, 2> silent_misses{};
  for (std::uint64_t seed = 0; seed < 300; ++seed) {
    // Each meets its event 4 times on average, where the spread alone misses 9% of the time.
    const estimate strata = estimate_strata({{0.5, 0.5}}, loss, {.seed = seed}),
                   subsets = estimate_subsets({51, 2}, holds_first, {.runs = 204, .seed = seed});
    silent_misses[0] += strata.in_doubt() || strata.interval().contains(4000) ? 0 : 1;
    silent_misses[1] += subsets.in_doubt() || subsets.interval().contains(1. / 1275) ? 0 : 1;
  }
  CHECK(silent_misses[0] + silent_misses[1] <= 18);

  CHECK(estimate_counts({{3}}, [](counts x) { return x[0] > 1000 ? 1.0 : 0.0; }).doubt ==
        doubt::no_variation);
  const estimate never = estimate_counts({{3}}, [](counts x) { return x[0] > 1000; });
  CHECK((!never.in_doubt() && never.interval().lower == 0));
  test::check_relative(never.interval().upper, 3. / 1000, 0.03);
  CHECK(estimate_strata({{0.5, 0.5}}, [](std::size_t k, auto u) { return k == 0 ? 0 : 1 / u[0]; }).doubt ==
        doubt::long_tail);
  const estimate exact = estimate_strata({{0.5, 0.5}}, [](std::size_t k, auto /*u*/) { return k; });
  CHECK((exact.standard_error == 0 && !exact.in_doubt()));
}
