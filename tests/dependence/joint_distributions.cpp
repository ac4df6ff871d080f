#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

#include "support/dense_checks.hpp"

using namespace evenly;
using Eigen::MatrixXd;
using test::all_pairs, test::check_second_moments;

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
