#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

#include "support/dense_checks.hpp"
#include "support/problems.hpp"

using namespace evenly;
using Eigen::MatrixXd;
using test::all_pairs, test::columns_of, test::check_second_moments;

TEST_CASE("Brownian paths have covariance min(s, t) on an uneven grid") {
  for (const std::vector<double>& times : {std::vector{2.0}, {0.1, 0.15, 1, 2.5, 2.6, 7}}) {
    const auto d = static_cast<Eigen::Index>(times.size());
    const Eigen::Map<const Eigen::VectorXd> t(times.data(), d);
    for (const auto way :
         {path_construction::steps, path_construction::bridge, path_construction::principal_components}) {
      check_second_moments(brownian_paths(sobol({4096, times.size()}), times, {way}),
                           t.replicate(1, d).cwiseMin(t.transpose().replicate(d, 1)));
    }
  }
  CHECK_REFUSED(brownian_paths(sobol({4, 2}), {-1, 1}), "times[0] = -1", "from 0 on");
  CHECK_REFUSED(brownian_paths(sobol({4, 2}), {0, 0}), "times[1] = 0");
  CHECK_REFUSED(brownian_paths(sobol({4, 2}), {1}), "1 time for");
}

TEST_CASE("the bridge and principal components sharpen the Asian option") {
  const problems::asian_call call;
  const auto run = [&](path_construction way) {
    const estimate result =
        estimate_mean(brownian_paths(sobol({1024, 10}), call.times(), {way}), call, {.replicates = 1000});
    test::check_unbiased(result, call.price());
    return result;
  };
  test::check_spread(run(path_construction::steps), 0.024);
  CHECK(test::spread(run(path_construction::bridge)) <= 0.0083 * 1.15);
  CHECK(test::spread(run(path_construction::principal_components)) <= 0.005);
}

TEST_CASE("a path may start at time 0, and leaves its last column unused") {
  for (const auto way :
       {path_construction::steps, path_construction::bridge, path_construction::principal_components}) {
    const auto with = draw(brownian_paths(sobol({8, 4}), {0, 0.5, 1, 3}, {way})),
               without = draw(brownian_paths(sobol({8, 3}), {0.5, 1, 3}, {way}));
    for (std::size_t i = 0; i < 8; ++i)
      CHECK((with(i, 0) == 0 && std::ranges::equal(with.row(i).subspan(1), without.row(i))));
    CHECK(draw(brownian_paths(sobol({1, 1}), {0.0}, {way}))(0, 0) == 0);
  }
}

TEST_CASE("correlated paths have covariance rho min(s, t), beside independent inputs") {
  for (const auto way :
       {path_construction::steps, path_construction::bridge, path_construction::principal_components}) {
    const path_bundle bundle{{0, 0.5, 2}, {{1, -0.6}, {-0.6, 1}}, {boost::math::normal(0, 3)}, way};
    const MatrixXd expected = MatrixXd::NullaryExpr(7, 7, [&](Eigen::Index i, Eigen::Index j) {
      if (i == 0 || j == 0) return i == j ? 9.0 : 0.0;
      return ((i > 3) == (j > 3) ? 1 : -0.6) *
             bundle.times[static_cast<std::size_t>(std::min((i - 1) % 3, (j - 1) % 3))];
    });
    check_second_moments(correlated_paths(sobol({1024, bundle.dimension()}), bundle), expected);
  }
  CHECK_REFUSED(correlated_paths(sobol({4, 5}), {.times = {1, 2}, .correlation = all_pairs(3, 0.5)}),
                "3 assets at 2 times", "dimension 5");
}

TEST_CASE("the first columns of correlated paths are the principal components of them all") {
  const path_bundle bundle{{1, 2, 3, 4}, all_pairs(3, 0.3), {}, path_construction::principal_components};
  // Row k moves column k alone, by one standard deviation.
  matrix<> cube(12, 12);
  for (std::size_t k = 0; k < 144; ++k) cube.values()[k] = k % 13 == 0 ? cdf(boost::math::normal(), 1) : 0.5;
  const MatrixXd loadings = columns_of(draw(correlated_paths(table_sampler(cube), bundle)));
  const Eigen::VectorXd variances =
      Eigen::SelfAdjointEigenSolver<MatrixXd>(loadings.transpose() * loadings).eigenvalues();
  for (Eigen::Index k = 0; k < 12; ++k)
    test::check_relative(loadings.row(k).squaredNorm(), variances(11 - k), 1e-6);
  // The largest eigenvalue of min(s, t) at 1 to 4, times that of the correlations.
  test::check_relative(loadings.row(0).squaredNorm(),
                       1.6 / (4 * std::pow(std::sin(std::numbers::pi / 18), 2)), 1e-6);
}
