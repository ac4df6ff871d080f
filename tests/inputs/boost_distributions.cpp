// Every univariate Boost.Math distribution, through the adapter and back through its own distribution
// function.

#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/latin_hypercube.hpp>

#include "support/quantile_sweep.hpp"
#include "support/statistics.hpp"

using namespace evenly;

namespace {

void check_inverse(const marginal& input, const std::function<double(double)>& below, bool is_discrete,
                   std::uint64_t points) {
  const latin_hypercube cube({points, 1, 1});
  const auto u = draw(cube), x = draw(with_marginals(cube, input));
  std::size_t wrong = 0;
  for (std::size_t i = 0; i < points; ++i) {
    const bool right = is_discrete ? below(x(i, 0)) >= u(i, 0) && below(x(i, 0) - 1) < u(i, 0)
                                   : std::abs(below(x(i, 0)) - u(i, 0)) <= 1e-10;
    wrong += right ? 0 : 1;
  }
  CHECK(wrong == 0);
}

/// With few points and with many, so before and after any table.
void check(const char* name, const std::vector<double>& parameters) {
  CAPTURE(name);
  const sweep::law d = sweep::law_named(name, parameters);
  for (const std::uint64_t points : {3U, 2500U})
    check_inverse(
        d.whole, [&](double x) { return d.tail(x, false); }, d.is_discrete, points);
}

}  // namespace

TEST_CASE("every continuous Boost.Math distribution") {
  check("arcsine", {1., 3.});
  check("beta", {0.7, 2.5});
  check("cauchy", {1., 2.});
  check("chi_squared", {3.});
  check("exponential", {2.});
  check("extreme_value", {1., 2.});
  check("fisher_f", {4., 7.});
  check("gamma", {0.3, 2.});
  check("hyperexponential", {1, 5});
  check("inverse_chi_squared", {5, 0.2});
  check("inverse_gamma", {3., 2.});
  check("inverse_gaussian", {1., 2.});
  check("laplace", {1., 2.});
  check("logistic", {1., 2.});
  check("lognormal", {1., 0.5});
  check("non_central_beta", {2., 3., 1.});
  check("non_central_chi_squared", {3., 2.});
  check("non_central_f", {4., 7., 1.});
  check("non_central_t", {5., 1.});
  check("normal", {1., 2.});
  check("pareto", {1., 2.});
  check("rayleigh", {2.});
  check("skew_normal", {1., 2., 3.});
  check("students_t", {2.5});
  check("triangular", {1., 2., 5.});
  check("uniform", {-1., 3.});
  check("weibull", {0.8, 2.});
#if __has_include(<boost/math/distributions/kolmogorov_smirnov.hpp>)
  check("kolmogorov_smirnov", {10.});
#endif
}

TEST_CASE("every discrete Boost.Math distribution") {
  check("bernoulli", {0.3});
  check("binomial", {500., 0.3});
  check("geometric", {0.01});
  check("hypergeometric", {40, 30, 60});
  check("negative_binomial", {2.5, 0.2});
  check("poisson", {2719.13});
}

TEST_CASE("at small and large parameters, in both far tails, a value satisfies the cdf or is refused") {
  for (const sweep::candidate& tried : sweep::candidates()) {
    if (tried.is_huge && !tried.is_ordinary) continue;
    CAPTURE(tried.name);
    const sweep::verdict found = sweep::judge(tried, tried.is_ordinary);
    CAPTURE(found.wrong);
    CHECK(found.wrong.empty());
    if (tried.is_ordinary) CHECK((found.refused == 0 && found.right >= 45));
  }
}
