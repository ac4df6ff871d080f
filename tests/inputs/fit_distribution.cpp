#include <boost/math/distributions/gamma.hpp>
#include <evenly/inputs/fit_distribution.hpp>
#include <evenly/inputs/input_set.hpp>
#include <sstream>

#include "support/test.hpp"

using namespace evenly;

namespace {

/// Lives of ball bearings, in millions of turns (Lieblein and Zelen, 1956).
const std::vector<double> bearings = {17.88, 28.92, 33.00,  41.52,  42.12,  45.60,  48.48, 51.84,
                                      51.96, 54.12, 55.56,  67.80,  68.64,  68.64,  68.88, 84.12,
                                      93.12, 98.64, 105.12, 105.84, 127.92, 128.04, 173.40};

std::string printed(const distribution_fit& fit) {
  std::ostringstream out;
  out << fit;
  return out.str();
}

}  // namespace

TEST_CASE("fitted families agree with SciPy") {
  struct reference {
    std::string name;
    std::vector<double> parameters;
    double aic;
    double ks_distance;
    double mean;
    double fifth_percentile;
    double passed_once_in_a_billion;
  };
  // From scipy.stats 1.10.1: fit, with floc=0 for the positive families, and kstest.
  const std::vector<reference> references = {
      {"gamma", {4.02541462, 17.9420891}, 230.058563, 0.122971771, 72.2243478, 24.7792764, 524.169251},
      {"lognormal", {4.15045449, 0.521649334}, 230.257133, 0.0897869544, 72.7125144, 26.90784, 1449.83717},
      {"Gumbel", {55.661894, 27.7735798}, 230.339489, 0.114934184, 71.6932394, 25.189036, 631.221172},
      {"Weibull", {2.10205887, 81.8783341}, 231.382582, 0.151087563, 72.5186518, 19.9302971, 346.289921},
      {"logistic", {68.3218049, 20.4746831}, 234.713243, 0.145358661, 68.3218049, 8.0353498, 492.624107},
      {"normal", {72.2243478, 36.6646694}, 234.954598, 0.188512818, 72.2243478, 11.9163334, 292.131959},
      {"exponential", {0.0138457463}, 244.869752, 0.306790225, 72.2243478, 3.70462473, 1496.72436}};
  const distribution_fit fit = fit_distribution(bearings);
  REQUIRE(fit.ranking().size() == references.size());
  for (std::size_t k = 0; k < references.size(); ++k) {
    const fitted_family& ours = fit.ranking()[k];
    const reference& theirs = references[k];
    CAPTURE(theirs.name);
    REQUIRE(ours.name == theirs.name);
    for (std::size_t j = 0; j < theirs.parameters.size(); ++j)
      test::check_relative(ours.parameters.at(j), theirs.parameters[j], 1e-6);
    test::check_near(ours.aic, theirs.aic, 1e-5);
    test::check_near(ours.ks_distance, theirs.ks_distance, 1e-6);
    test::check_relative(ours.distribution.mean(), theirs.mean, 1e-6);
    test::check_relative(ours.distribution.quantile(0.05), theirs.fifth_percentile, 1e-6);
    test::check_relative(ours.distribution.upper_quantile(1e-9), theirs.passed_once_in_a_billion, 1e-6);
  }
}

TEST_CASE("a fit serves as its best marginal, and prints its ranking") {
  const distribution_fit fit = fit_distribution(bearings);
  const input_set inputs = {{"life", fit}};
  CHECK(inputs.marginals()[0].description() == "gamma shape 4.025, scale 17.94");
  CHECK(fit.quantile(0.3) == fit.ranking()[0].distribution.quantile(0.3));
  CHECK_THAT(printed(fit), Catch::Contains("230.1     0.123  gamma") && !Catch::Contains("empirical"));

  std::vector<double> two_heaps(100);
  for (std::size_t i = 0; i < two_heaps.size(); ++i) two_heaps[i] = static_cast<double>(i % 2 * 1000 + i) - 5;
  CHECK(fit_distribution(two_heaps).ranking().size() == 3);
  CHECK_THAT(printed(fit_distribution(two_heaps)), Catch::Contains("empirical"));
}

TEST_CASE("the gamma's quantiles agree with Boost.Math's at any shape") {
  for (const double shape : {0.05, 0.7, 1.0, 4.0, 29.0, 31.0, 2000.0, 1e5}) {
    const boost::math::gamma_distribution<> theirs(shape, 1 / shape);
    const detail::gamma_law ours(shape);
    for (const double p : {1e-12, 0.01, 0.5, 0.8}) {
      CAPTURE(shape, p);
      test::check_relative(ours.point_with_tail(p, false), quantile(theirs, p), 1e-11);
      test::check_relative(ours.point_with_tail(p, true), quantile(complement(theirs, p)), 1e-11);
    }
  }
}

TEST_CASE("a fit does not depend on the data's units or offset") {
  const auto normal_scale = [](const distribution_fit& fit) {
    return std::ranges::find(fit.ranking(), "normal", &fitted_family::name)->parameters[1];
  };
  const distribution_fit plain = fit_distribution(bearings);
  for (const double unit : {1e-200, 1e200}) {
    std::vector<double> data = bearings;
    for (double& x : data) x *= unit;
    const distribution_fit fit = fit_distribution(data);
    for (std::size_t k = 0; k < plain.ranking().size(); ++k)
      test::check_near(fit.ranking().at(k).ks_distance, plain.ranking()[k].ks_distance, 1e-9);
  }
  std::vector<double> shifted = bearings;
  for (double& x : shifted) x += 1e9;
  test::check_relative(normal_scale(fit_distribution(shifted)), normal_scale(plain), 1e-7);
}

TEST_CASE("data that no family can fit are refused") {
  CHECK_REFUSED(fit_distribution({1, 2}), "= 2", "3 or more");
  CHECK_REFUSED(fit_distribution({1, std::nan(""), 2}), "value 1 is NaN");
  CHECK_REFUSED(fit_distribution({4, 4, 4}), "all 3 values are 4", "constant");
  CHECK_REFUSED(fit_distribution({-1e308, 0, 1e308}), "other units");
}
