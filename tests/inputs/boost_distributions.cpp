// Every univariate Boost.Math distribution, through the adapter and back through its own distribution
// function.

#include <boost/math/distributions.hpp>
#include <boost/math/distributions/geometric.hpp>
#include <evenly/inputs/truncated.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/latin_hypercube.hpp>

#include "support/statistics.hpp"

using namespace evenly;
namespace bm = boost::math;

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
template <template <class, class> class Family, class... Parameters>
void check(Parameters... parameters) {
  // Promotion would compile every function a second time, for long double.
  const Family<double, bm::policies::policy<bm::policies::promote_double<false>>> d(parameters...);
  CAPTURE(typeid(d).name());
  const auto below = [&](double x) { return x < static_cast<double>(support(d).first) ? 0 : cdf(d, x); };
  for (const std::uint64_t points : {3U, 2500U})
    check_inverse(d, below, detail::boost_discrete<std::decay_t<decltype(d)>>, points);
}

}  // namespace

TEST_CASE("every continuous Boost.Math distribution") {
  check<bm::arcsine_distribution>(1., 3.);
  check<bm::beta_distribution>(0.7, 2.5);
  check<bm::cauchy_distribution>(1., 2.);
  check<bm::chi_squared_distribution>(3.);
  check<bm::exponential_distribution>(2.);
  check<bm::extreme_value_distribution>(1., 2.);
  check<bm::fisher_f_distribution>(4., 7.);
  check<bm::gamma_distribution>(0.3, 2.);
  check<bm::hyperexponential_distribution>(std::vector{0.3, 0.7}, std::vector{1., 5.});
  check<bm::inverse_chi_squared_distribution>(5.);
  check<bm::inverse_gamma_distribution>(3., 2.);
  check<bm::inverse_gaussian_distribution>(1., 2.);
  check<bm::laplace_distribution>(1., 2.);
  check<bm::logistic_distribution>(1., 2.);
  check<bm::lognormal_distribution>(1., 0.5);
  check<bm::non_central_beta_distribution>(2., 3., 1.);
  check<bm::non_central_chi_squared_distribution>(3., 2.);
  check<bm::non_central_f_distribution>(4., 7., 1.);
  check<bm::non_central_t_distribution>(5., 1.);
  check<bm::normal_distribution>(1., 2.);
  check<bm::pareto_distribution>(1., 2.);
  check<bm::rayleigh_distribution>(2.);
  check<bm::skew_normal_distribution>(1., 2., 3.);
  check<bm::students_t_distribution>(2.5);
  check<bm::triangular_distribution>(1., 2., 5.);
  check<bm::uniform_distribution>(-1., 3.);
  check<bm::weibull_distribution>(0.8, 2.);
#if __has_include(<boost/math/distributions/kolmogorov_smirnov.hpp>)
  check<bm::kolmogorov_smirnov_distribution>(10.);
#endif
}

TEST_CASE("every discrete Boost.Math distribution") {
  check<bm::bernoulli_distribution>(0.3);
  check<bm::binomial_distribution>(500., 0.3);
  check<bm::geometric_distribution>(0.01);
  check<bm::hypergeometric_distribution>(40U, 30U, 60U);
  check<bm::negative_binomial_distribution>(2.5, 0.2);
  check<bm::poisson_distribution>(2719.13);
}
