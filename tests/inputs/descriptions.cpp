#include <boost/math/distributions/hyperexponential.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

#include "support/test.hpp"

using namespace evenly;
namespace bm = boost::math;

TEST_CASE("each marginal describes itself") {
  struct own_type {
    double quantile(double u) const { return u * u; }
  };
  const std::vector<std::pair<marginal, std::string>> cases = {
      {pert(80, 100, 150), "PERT 80, 100, 150"},
      {tabulated(pert(80, 100, 150, 2)), "PERT 80, 100, 150, weight 2"},
      {untabulated(bm::normal(1250000, 1. / 3)), "normal mean 1250000, sd 0.3333"},
      {bm::uniform(1.00001, 1.00002), "uniform 1.00001 to 1.00002"},
      {bm::poisson(3), "Poisson mean 3"},
      {bm::hyperexponential({0.25, 0.75}, {1, 2}), "hyperexponential 25% at rate 1, 75% at rate 2"},
      {truncated(bm::normal(30, 20), 0, HUGE_VAL), "normal mean 30, sd 20, truncated to [0, inf]"},
      {rescaled(log_uniform(1, 10), {.shift = 5, .scale = -2}), "5 - 2 x (log-uniform 1 to 10)"},
      {lognormal_from_moments(9, 1.5), "lognormal mean 9, sd 1.5"},
      {lognormal_from_percentiles({0.1, 2}, {0.9, 7}), "lognormal P10 2, P90 7"},
      {from_percentiles({{0.025, 2}, {0.9, 7}}, {0, 10}), "P2.5 2, P90 7, at least 0, at most 10"},
      {constant(7), "constant 7"},
      {whole_numbers(1, 6), "whole numbers 1 to 6"},
      {categorical({1, 3}), "categorical 0 (25%), 1 (75%)"},
      {empirical({3, 1, 2}), "empirical, 3 values from 1 to 3"},
      {risk_event(0.07, 500), "7% chance of 500"},
      {risk_event(0.04, pert(1, 2, 3)), "4% chance of PERT 1, 2, 3"},
      {mixture({{1, constant(0)}, {3, own_type{}}}),
       "mixture of 25% (constant 0), 75% (P10 0.01, P50 0.25, P90 0.81)"}};
  for (const auto& [input, text] : cases) CHECK(input.description() == text);
}
