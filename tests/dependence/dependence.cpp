#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

#include "support/dige_problems.hpp"
#include "support/problems.hpp"
#include "support/statistics.hpp"

using namespace evenly;
using Eigen::MatrixXd;

namespace {

MatrixXd all_pairs(Eigen::Index dimension, double correlation) {
  MatrixXd result = MatrixXd::Constant(dimension, dimension, correlation);
  result.diagonal().setOnes();
  return result;
}

MatrixXd columns_of(const matrix<>& table) {
  return Eigen::Map<const MatrixXd>(table.data(), static_cast<Eigen::Index>(table.cols()),
                                    static_cast<Eigen::Index>(table.rows()))
      .transpose();
}

/// A Latin design's slices are its ranks.
MatrixXd spearman_of_latin(const matrix<>& table) {
  const auto n = static_cast<double>(table.rows());
  const MatrixXd ranks = (columns_of(table) * n).array().floor() - (n - 1) / 2;
  return ranks.transpose() * ranks / (n * (n * n - 1) / 12);
}

template <class Design>
void check_second_moments(const Design& design, const MatrixXd& expected) {
  for (std::size_t i = 0; i < design.dimension(); ++i) {
    for (std::size_t j = 0; j <= i; ++j) {
      test::check_unbiased(estimate_mean(design, [=](auto x) { return x[i] * x[j]; }),
                           expected(static_cast<Eigen::Index>(i), static_cast<Eigen::Index>(j)));
    }
  }
}

}  // namespace

TEST_CASE("rank correlation meets its target and keeps each column's values") {
  const MatrixXd fading = MatrixXd::NullaryExpr(
      10, 10, [](Eigen::Index i, Eigen::Index j) { return std::pow(-0.9, std::abs(i - j)); });
  for (const MatrixXd& target : {all_pairs(10, 0.7), all_pairs(10, -0.1), fading, all_pairs(10, 1)}) {
    const latin_hypercube source({1000, 10, 1});
    const auto design = with_rank_correlation(source, target).replicate(2);
    const auto table = draw(design);
    const double error = (spearman_of_latin(table) - target).cwiseAbs().maxCoeff();
    CHECK(error <= 0.01);
    test::check_near(design.correlation_error(), error, 1e-12);
    MatrixXd before = columns_of(draw(source.replicate(2))), after = columns_of(table);
    for (MatrixXd* values : {&before, &after}) std::sort(values->data(), values->data() + values->size());
    CHECK(test::is_latin(table));
    CHECK((before == after));
  }
}

TEST_CASE("rank correlation works at the least sizes, and on columns that start in step") {
  for (std::uint64_t seed = 0; seed < 20; ++seed)
    CHECK(test::is_latin(draw(decorrelated(latin_hypercube<float>({3, 2, seed})))));
  CHECK(decorrelated(latin_hypercube({2, 1})).correlation_error() == 0);
  CHECK(decorrelated(halton({100, 40}, {.scramble = scramble::none})).correlation_error() < 0.05);
  CHECK_REFUSED(decorrelated(latin_hypercube({10, 10})), "points = 10", "use 11");
}

TEST_CASE("decorrelation makes the thesis's function 4 accurate in 800 dimensions") {
  const auto task = problems::dige(4, 800);
  test::check_relative(task.mean, 686.45359047, 1e-10);
  test::check_relative(task.variance, 454.19335330, 1e-10);
  constexpr int designs = 3;
  double mean_squares = 0, variance_squares = 0;
  for (std::uint64_t seed = 0; seed < designs; ++seed) {
    detail::running_moments outputs;
    for (const auto x : rows(decorrelated(latin_hypercube({1000, 800, seed})))) outputs.add(task.model(x));
    mean_squares += std::pow(outputs.mean() / task.mean - 1, 2);
    variance_squares += std::pow(std::pow(outputs.standard_deviation(), 2) / task.variance - 1, 2);
  }
  CHECK(std::sqrt(mean_squares / designs) <= 3e-5);
  CHECK(std::sqrt(variance_squares / designs) <= 0.015);
}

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

TEST_CASE("the multivariate normal has its mean and covariance, constant inputs included") {
  const Eigen::VectorXd mean{{1, -2, 5, 0}};
  const MatrixXd covariance{{4, 3, 0, -2}, {3, 9, 0, -1.5}, {0, 0, 0, 0}, {-2, -1.5, 0, 1}};
  check_second_moments(multivariate_normal(sobol({1024, 4}), mean, covariance),
                       covariance + mean * mean.transpose());
  CHECK_REFUSED(multivariate_normal(sobol({4, 4}), mean, -covariance), "variance = -4");
  CHECK_REFUSED(multivariate_normal(sobol({4, 4}), mean.head(3), covariance), "give 4");
}

TEST_CASE("copulas have uniform margins, and the right dependence in the middle and the tail") {
  const sobol cube({16384, 3});
  const auto gaussian = with_gaussian_copula(cube, all_pairs(3, 0.5));
  const auto student = with_student_copula(cube, all_pairs(3, 0.5), 3);
  const auto both_below = [](double u) { return [=](auto x) { return x[1] < u && x[2] < u; }; };
  const auto fourth_power = [](auto x) { return std::pow(x[2], 4); };
  // Every elliptical copula has 1/4 + asin(r) / (2 pi) in the lower quarter.
  test::check_unbiased(estimate_mean(gaussian, both_below(0.5)), 1. / 3);
  test::check_unbiased(estimate_mean(student, both_below(0.5)), 1. / 3);
  test::check_unbiased(estimate_mean(gaussian, fourth_power), 0.2);
  test::check_unbiased(estimate_mean(student, fourth_power), 0.2);
  // By SciPy's quadrature.
  test::check_unbiased(estimate_mean(gaussian, both_below(0.05)), 0.0121894);
  test::check_unbiased(estimate_mean(student, both_below(0.05)), 0.0182929);

  const auto twins = draw(with_gaussian_copula(sobol<float>({8, 2}), all_pairs(2, 1)));
  CHECK(twins(5, 0) == twins(5, 1));
  test::on_every_path([&] { CHECK(draw(student, 1037, 1)(0, 2) == draw(student, 1000, 100)(37, 2)); });
  CHECK_REFUSED(with_student_copula(cube, all_pairs(3, 0), 0), "degrees_of_freedom = 0");
}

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

TEST_CASE("a smooth covariance, singular but for rounding, is accepted") {
  constexpr Eigen::Index d = 50;
  const Eigen::MatrixXd smooth = Eigen::MatrixXd::NullaryExpr(d, d, [](Eigen::Index i, Eigen::Index j) {
    return std::exp(-static_cast<double>((i - j) * (i - j)) / 200);
  });
  const auto field = multivariate_normal(sobol({1024, d}), Eigen::VectorXd::Zero(d), smooth);
  CHECK(estimate_mean(field, [](auto x) { return x[39] * x[49]; }).interval(0.9999).contains(std::exp(-0.5)));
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

namespace {

/// The slow, obvious Spearman correlations with tied ranks averaged.
MatrixXd spearman(const matrix<>& table) {
  const MatrixXd values = columns_of(table);
  MatrixXd ranks = values;
  for (Eigen::Index j = 0; j < values.cols(); ++j) {
    for (Eigen::Index i = 0; i < values.rows(); ++i) {
      ranks(i, j) = 0;
      for (Eigen::Index k = 0; k < values.rows(); ++k)
        ranks(i, j) += (values(k, j) < values(i, j) ? 1 : 0) - (values(k, j) > values(i, j) ? 1 : 0);
    }
    ranks.col(j).normalize();
  }
  return ranks.transpose() * ranks;
}

}  // namespace

TEST_CASE("rank correlation reaches its target on events, counts, categories and mixtures") {
  namespace bm = boost::math;
  const marginal event = bm::bernoulli(0.1), rare = bm::bernoulli(0.03), kinds = categorical({5, 1, 3}),
                 smooth = bm::normal();
  const std::vector<std::pair<std::vector<marginal>, double>> cases = {
      {{event, event}, 0.7},
      {{event, event}, -0.1},
      {{event, event}, 1},
      {{event, smooth}, 0.5},
      {{smooth, event}, -0.5},
      {std::vector(6, event), 0.6},
      {{rare, event, kinds, bm::poisson(0.7), smooth}, 0.2},
      {std::vector(30, kinds), 0}};
  for (const auto& [marginals, correlation] : cases) {
    CAPTURE(marginals.size(), correlation);
    const MatrixXd target = all_pairs(static_cast<Eigen::Index>(marginals.size()), correlation);
    const auto source = with_marginals(latin_hypercube({1000, marginals.size(), 1}), marginals);
    const auto design =
        (correlation == 0 ? decorrelated(source) : with_rank_correlation(source, target)).replicate(1);
    const double error = (spearman(draw(design)) - target).cwiseAbs().maxCoeff();
    CHECK(error <= 0.02);
    test::check_near(design.correlation_error(), error, 1e-9);
    CHECK(columns_of(draw(design))
              .colwise()
              .sum()
              .isApprox(columns_of(draw(source.replicate(1))).colwise().sum()));
  }
  const auto pair = [](const marginal& a, const marginal& b) {
    return with_marginals(latin_hypercube({1000, 2}), std::vector{a, b});
  };
  // Two events of chance p reach down to -p / (1 - p), and one beside a continuous input up to sqrt(3 p (1 -
  // p)).
  CHECK_REFUSED(with_rank_correlation(pair(event, event), all_pairs(2, -0.5)), "-0.5 between columns 0 and 1",
                "use -0.111");
  CHECK_REFUSED(with_rank_correlation(pair(event, smooth), all_pairs(2, 0.7)), "out of reach", "to 0.519");
  CHECK(decorrelated(pair(constant(1), smooth)).correlation_error() == 0);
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
