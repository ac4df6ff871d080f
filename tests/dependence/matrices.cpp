#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

#include "support/dense_checks.hpp"

using namespace evenly;
using Eigen::MatrixXd;
using test::all_pairs, test::columns_of;

TEST_CASE("impossible correlations are refused, and repaired only on request") {
  const sobol cube({64, 3});
  CHECK_REFUSED(with_rank_correlation(cube, all_pairs(3, -0.6)), "no inputs have these correlations",
                "nearest_correlation");
  CHECK_REFUSED(with_gaussian_copula(cube, MatrixXd{{1, 1, 0}, {1, 1, 0.5}, {0, 0.5, 1}}),
                "no inputs have these correlations");
  CHECK_REFUSED(with_gaussian_copula(cube, all_pairs(2, 0)), "2 x 2", "dimension 3");
  CHECK_REFUSED(with_gaussian_copula(cube, all_pairs(3, 1.5)), "(0, 1) is 1.5");
  CHECK_REFUSED(with_gaussian_copula(cube, MatrixXd{{1, 0.5, 0}, {0, 1, 0}, {0, 0, 1}}), "make them equal");
  CHECK((nearest_correlation(all_pairs(3, -0.6)) - all_pairs(3, -0.5)).norm() < 1e-8);
  CHECK(with_rank_correlation(cube, nearest_correlation(all_pairs(3, -0.6))).correlation_error() < 0.05);
  // Higham's example.
  const MatrixXd repaired = nearest_correlation(MatrixXd{{1, 1, 0}, {1, 1, 1}, {0, 1, 1}});
  test::check_near(repaired(0, 1), 0.7607, 1e-4);
  test::check_near(repaired(0, 2), 0.1573, 1e-4);
}

TEST_CASE("a smooth covariance, singular but for rounding, is accepted") {
  constexpr Eigen::Index d = 50;
  const Eigen::MatrixXd smooth = Eigen::MatrixXd::NullaryExpr(d, d, [](Eigen::Index i, Eigen::Index j) {
    return std::exp(-static_cast<double>((i - j) * (i - j)) / 200);
  });
  const auto field = multivariate_normal(sobol({1024, d}), Eigen::VectorXd::Zero(d), smooth);
  CHECK(estimate_mean(field, [](auto x) { return x[39] * x[49]; }).interval(0.9999).contains(std::exp(-0.5)));
}

TEST_CASE("matrices may be typed with braces, rounded, tiny or huge") {
  const sobol cube({8, 2});
  const auto typed = draw(multivariate_normal(cube, {2, 1}, {{4, 1}, {1, 1}}));
  CHECK(typed == draw(multivariate_normal(cube, Eigen::Vector2d(2, 1), Eigen::Matrix2d{{4, 1}, {1, 1}})));
  CHECK(typed == draw(multivariate_normal(cube, std::vector{2., 1.},
                                          std::vector<std::vector<double>>{{4, 1}, {1, 1}})));
  for (const double scale : {1e-150, 1e150}) {
    const auto scaled = draw(
        multivariate_normal(cube, {2 * scale, scale}, MatrixXd(MatrixXd{{4, 1}, {1, 1}} * scale * scale)));
    test::check_relative(scaled(3, 1), typed(3, 1) * scale, 1e-14);
    CHECK_REFUSED(multivariate_normal(sobol({8, 3}), {0, 0, 0}, all_pairs(3, -0.6) * scale * scale),
                  "nearest_covariance");
    CHECK((nearest_covariance(all_pairs(3, -0.6) * scale) / scale - all_pairs(3, -0.5) * 16 / 15).norm() <
          1e-12);
  }
  CHECK_REFUSED(
      multivariate_normal(sobol({8, 3}), {0, 0, 0}, {{1e18, 0, 0}, {0, 1e-4, 2e-4}, {0, 2e-4, 1e-4}}),
      "contradict");
  CHECK_REFUSED(multivariate_normal(cube, {0, 0}, {{4, 1}, {0, 1}}), "make them equal");
  CHECK_REFUSED(with_gaussian_copula(cube, {{1}, {0.5, 1}}), "row 1 has 2 values");

  const MatrixXd rounded{{0.99999994, 0.5}, {0.50000006, 1.0000001}};
  test::check_near(draw(with_gaussian_copula(cube, rounded))(3, 1),
                   draw(with_gaussian_copula(cube, {{1, 0.5}, {0.5, 1}}))(3, 1), 1e-7);
  CHECK((nearest_correlation(rounded) - all_pairs(2, 0.50000003)).norm() < 1e-15);
  CHECK((nearest_correlation({{1, 1.02}, {1.02, 1}}) - all_pairs(2, 1)).norm() < 1e-8);
  CHECK_REFUSED(nearest_correlation({{1, 70}, {70, 1}}), "is 70");
  CHECK_REFUSED(detail::projected_correlation(dense_matrix(all_pairs(3, -0.9)).values(), 2),
                "after 2 rounds");
  CHECK_REFUSED(detail::eigen_parts_of("test", dense_matrix(all_pairs(3, std::nan(""))).values()),
                "no eigenvalues");
}

TEST_CASE("a Gaussian process's posterior is accepted, or repaired by the call that the message names") {
  constexpr Eigen::Index d = 41;
  const MatrixXd prior = MatrixXd::NullaryExpr(d, d, [](Eigen::Index i, Eigen::Index j) {
    return std::exp(-static_cast<double>((i - j) * (i - j)) / 300);
  });
  MatrixXd posterior = prior;
  for (Eigen::Index seen = 0; seen < d; seen += 4) {
    const Eigen::VectorXd column = posterior.col(seen);
    posterior -= column * (column / column(seen)).transpose();
  }
  REQUIRE(posterior(2, 2) < 1e-7);
  const auto check = [&](const MatrixXd& covariance, double variance) {
    const auto field = multivariate_normal(sobol({4096, d}), std::vector(d, 0.0), covariance);
    test::check_relative(estimate_mean(field, [](auto x) { return x[2] * x[2]; }).value, variance, 0.01);
  };
  check(posterior, posterior(2, 2));
  CHECK_REFUSED(check((posterior * 1e12).array().round() - 3, 0), "nearest_covariance");
  check(nearest_covariance(((posterior * 1e12).array().round() - 3).matrix()), 1e12 * posterior(2, 2));
}

TEST_CASE("eigenvalues are Eigen's, and their vectors give the matrix back") {
  const auto random = draw(monte_carlo({60, 60}));
  const MatrixXd general = columns_of(random) + columns_of(random).transpose();
  for (const MatrixXd& symmetric :
       {general, MatrixXd(general * 1e-200), all_pairs(9, 1), all_pairs(7, 0), all_pairs(1, 0)}) {
    const detail::eigen_parts parts = detail::eigen_parts_of("test", dense_matrix(symmetric).values());
    const Eigen::Index d = symmetric.rows();
    const double size = symmetric.cwiseAbs().maxCoeff();
    const Eigen::VectorXd values = Eigen::Map<const Eigen::VectorXd>(parts.values.data(), d) / size;
    const MatrixXd vectors = Eigen::Map<const MatrixXd>(parts.vectors.col(0), d, d),
                   scaled = vectors * values.asDiagonal();
    CHECK(
        (values.reverse() - Eigen::SelfAdjointEigenSolver<MatrixXd>(MatrixXd(symmetric / size)).eigenvalues())
            .norm() < 1e-12);
    CHECK((scaled * vectors.transpose() - symmetric / size).norm() < 1e-12);
  }
}
