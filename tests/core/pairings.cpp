// Every adapter over every sampler, in double and float, with weights and without.

#include <boost/math/distributions/uniform.hpp>
#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

#include "support/any_sampler.hpp"
#include "support/test.hpp"

using namespace evenly;
using test::any_sampler;

namespace {

constexpr spec shape{.points = 64, .dimension = 2, .seed = 3};

/// Rows do not depend on where a fill starts, and the last column has the mean square that theory gives it.
template <class Real, bool IsWeighted>
void check_erased(const any_sampler<Real, IsWeighted>& design, double mean_square) {
  const auto whole = draw(design), part = draw(design, 7, 20);
  CHECK(std::ranges::equal(part.values(), whole.values().subspan(7 * whole.cols(), 20 * whole.cols())));
  const estimate found = estimate_mean(
      design, [](auto x) { return std::pow(static_cast<double>(x.back()), 2); }, {.replicates = 24});
  // Student's t at 23 degrees of freedom passes 6 once in 240,000 times, and there are about 400 pairings.
  test::check_near(found.value, mean_square, 6 * found.standard_error);
  CHECK(found.standard_error < 0.08 * mean_square);
}

template <sampler S>
void check(const char* adapter, const S& design, double mean_square) {
  CAPTURE(adapter);
  check_erased(any_sampler<typename S::value_type, weighted_sampler<S>>::of(design), mean_square);
}

template <class Real, bool IsWeighted>
void check_adapters(const any_sampler<Real, IsWeighted>& cube) {
  const auto d = static_cast<Eigen::Index>(cube.dimension());
  const Eigen::MatrixXd correlation = (Eigen::MatrixXd::Identity(d, d).array() + 1) / 2;
  check("none", cube, 1. / 3);
  check("antithetic", antithetic(cube), 1. / 3);
  check("nonuniform", nonuniform(cube, partition{0, 0.4, 1}), 1. / 3);
  check("with_marginals", with_marginals(cube, boost::math::uniform(0, 3)), 3);
  check("with_gaussian_copula", with_gaussian_copula(cube, correlation), 1. / 3);
  check("with_student_copula", with_student_copula(cube, correlation, 4), 1. / 3);
  check("multivariate_normal", multivariate_normal(cube, Eigen::VectorXd::Ones(d), correlation), 2);
  check("brownian_paths", brownian_paths(cube, d == 1 ? std::vector{3.0} : std::vector{1.0, 3.0}), 3);
  if constexpr (!IsWeighted) {
    check("latinized", latinized(cube), 1. / 3);
    check("with_rank_correlation", with_rank_correlation(cube, correlation), 1. / 3);
    check("decorrelated", decorrelated(cube), 1. / 3);
    check("space_filling", space_filling(cube, {.steps = 200}), 1. / 3);
    check("sensitivity_design", sensitivity_design(cube, {boost::math::uniform(0, 3)}), 3);
  }
}

template <sampler S>
void check_over(const char* source, const S& cube) {
  CAPTURE(source);
  check_adapters(any_sampler<typename S::value_type, weighted_sampler<S>>::of(cube));
}

// clang-format off
template <class S>
constexpr int cube_reorderings = requires(S s) { latinized(s); } + requires(S s) { space_filling(s); }
                               + requires(S s, std::vector<marginal> inputs) { sensitivity_design(s, inputs); };

template <class S>
constexpr int reorderings = requires(S s) { decorrelated(s); }
                          + requires(S s, Eigen::MatrixXd r) { with_rank_correlation(s, r); };

template <class S>
constexpr int mappings = requires(S s) { antithetic(s); }
                       + requires(S s, partition strata) { nonuniform(s, strata); }
                       + requires(S s, marginal input) { with_marginals(s, input); }
                       + requires(S s, Eigen::MatrixXd r) { with_gaussian_copula(s, r); }
                       + requires(S s, Eigen::MatrixXd r) { with_student_copula(s, r, 4); }
                       + requires(S s, Eigen::MatrixXd r, Eigen::VectorXd mean) { multivariate_normal(s, mean, r); }
                       + requires(S s, std::vector<double> times) { brownian_paths(s, times); };
// clang-format on

}  // namespace

TEMPLATE_TEST_CASE("every adapter works over every sampler", "", double, float) {
  using real = TestType;
  check_over("monte_carlo", monte_carlo<real>(shape));
  check_over("antithetic", antithetic<real>(shape));
  check_over("stratified", stratified<real>(shape));
  check_over("product_stratified", product_stratified<real>(shape));
  check_over("latin_hypercube", latin_hypercube<real>(shape));
  check_over("stratified_latin_hypercube", stratified_latin_hypercube<real>(shape));
  check_over("orthogonal_latin_hypercube", orthogonal_latin_hypercube<real>(shape));
  check_over("weyl", weyl<real>(shape));
  check_over("halton", halton<real>(shape));
  check_over("hammersley", hammersley<real>(shape));
  check_over("sobol", sobol<real>(shape));
  check_over("lhs_hammersley", lhs_hammersley<real>(shape));
  check_over("lhs_sobol", lhs_sobol<real>(shape));
  check_over("lattice", lattice<real>(shape));
  check_over("digital_net", digital_net<real>(shape, {6, {{32, 16, 8, 4, 2, 1}, {1, 2, 4, 8, 16, 32}}}));

  // Without their weights, the mean square of these would be above 0.4.
  const std::vector<marginal> inputs(2, boost::math::uniform(0.2, 1));
  check_over("optimized_strata", optimized_strata<real>(shape, [](auto x) { return x[0] * x[1]; }, inputs,
                                                        {.approximation = approximation::multiplicative}));
  check_over("allocated_strata",
             allocated_strata<real>({64, 1}, partition{0, 0.5, 1}, {.deviations = {1, 3}}));
}

TEST_CASE("pairings that would be wrong do not compile") {
  using weighted = nonuniform<sobol<>>;
  using mapped = marginal_sampler<sobol<>>;
  STATIC_REQUIRE(
      (cube_reorderings<sobol<>> == 3 && cube_reorderings<weighted> == 0 && cube_reorderings<mapped> == 0));
  STATIC_REQUIRE((cube_reorderings<joint_sampler<sobol<>, true>> == 2 &&
                  cube_reorderings<latinized<reordered_sampler<sobol<>>>> == 2));
  STATIC_REQUIRE((reorderings<mapped> == 2 && reorderings<weighted> == 0));
  STATIC_REQUIRE((mappings<weighted> == 7 && mappings<mapped> == 0));
}
