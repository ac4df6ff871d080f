// The kernel fit beside the textbook formulas, worked with Eigen one entry at a time.

#include <Eigen/Dense>
#include <evenly/fit/kernel_fit.hpp>
#include <evenly/fit/kernel_tuning.hpp>
#include <numbers>
#include <random>

#include "support/test.hpp"

using evenly::detail::kernel;
using evenly::detail::kernel_fit;
using evenly::detail::kernel_points;
using evenly::detail::kernel_shape;
using evenly::detail::kernel_tuner;

namespace {

/// A row for each point, uniform with variance 1.
Eigen::MatrixXd scattered(int count, int dimension, unsigned seed) {
  std::mt19937 engine(seed);
  Eigen::MatrixXd rows(count, dimension);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < dimension; ++j)
      rows(i, j) = std::numbers::sqrt3 * (static_cast<double>(engine()) * 0x1p-31 - 1);
  }
  return rows;
}

std::size_t place(Eigen::Index index) { return static_cast<std::size_t>(index); }

kernel_points points_of(const Eigen::MatrixXd& rows) {
  kernel_points points(place(rows.rows()), place(rows.cols()));
  for (int i = 0; i < rows.rows(); ++i) {
    for (int j = 0; j < rows.cols(); ++j) points.coordinates(place(i), place(j)) = rows(i, j);
  }
  return points;
}

std::span<const double> span_of(const Eigen::VectorXd& values) {
  return {values.data(), place(values.size())};
}

Eigen::MatrixXd covariance_of(const kernel& settings, const Eigen::MatrixXd& a, const Eigen::MatrixXd& b) {
  Eigen::MatrixXd result(a.rows(), b.rows());
  for (int i = 0; i < a.rows(); ++i) {
    for (int k = 0; k < b.rows(); ++k) {
      double square = 0;
      double along = 0;
      double product = 0;
      for (int j = 0; j < a.cols(); ++j) {
        square += std::pow(settings.scales[place(j)] * (a(i, j) - b(k, j)), 2);
        along += settings.direction[place(j)] * (a(i, j) - b(k, j));
        product += a(i, j) * b(k, j);
      }
      const double r = std::sqrt(square + along * along);
      const double matern = (1 + std::sqrt(5) * r + 5 * r * r / 3) * std::exp(-std::sqrt(5) * r);
      const double curved = settings.shape == kernel_shape::matern ? matern : std::exp(-r * r / 2);
      result(i, k) = 1 + settings.straight * product + settings.curved * curved;
    }
  }
  return result;
}

Eigen::MatrixXd noisy_covariance_of(const kernel& settings, const Eigen::MatrixXd& runs) {
  Eigen::MatrixXd result = covariance_of(settings, runs, runs);
  for (int i = 0; i < runs.rows(); ++i) result(i, i) += settings.noise;
  return result;
}

/// By LU, which shares nothing with the fit's Cholesky factor.
Eigen::MatrixXd precision_of(const kernel& settings, const Eigen::MatrixXd& runs) {
  return noisy_covariance_of(settings, runs).inverse();
}

kernel example_kernel(kernel_shape shape) {
  return {shape, {0.9, 0.3, 0.05}, {0.2, -0.4, 0.1}, 1.7, 0.2, 1e-3};
}

Eigen::VectorXd bent_outputs(const Eigen::MatrixXd& runs) {
  Eigen::VectorXd outputs(runs.rows());
  for (int i = 0; i < runs.rows(); ++i) outputs(i) = std::sin(2 * runs(i, 0)) + runs(i, 1) * runs(i, 1) - 1;
  return outputs;
}

/// Rounding, times the covariance's condition number of up to 1e6.
constexpr double kernel_tolerance = 1e-8;

}  // namespace

TEST_CASE("a kernel fit's means, variances and covariances are the textbook's") {
  const kernel settings = example_kernel(GENERATE(kernel_shape::matern, kernel_shape::gaussian));
  // On either side of the length to which columns are filled up.
  const int count = GENERATE(1, 31, 32, 70);
  CAPTURE(settings.shape, count);
  const Eigen::MatrixXd runs = scattered(count, 3, 1);
  const Eigen::MatrixXd others = scattered(35, 3, 2);
  const Eigen::VectorXd outputs = bent_outputs(runs);
  const Eigen::MatrixXd precision = precision_of(settings, runs);
  const Eigen::MatrixXd between = covariance_of(settings, others, runs);
  const Eigen::VectorXd weights = precision * outputs;
  const double size = outputs.dot(weights) / count;
  const Eigen::VectorXd means = between * weights;
  const Eigen::MatrixXd gains = precision * covariance_of(settings, runs, others);
  const Eigen::MatrixXd left = size * (covariance_of(settings, others, others) - between * gains);

  test::on_every_path([&] {
    const kernel_fit fit(settings, points_of(runs), span_of(outputs));
    const std::vector<double> found_means = fit.mean().at(points_of(others));
    const std::vector<double> variances = fit.variances_at(points_of(others));
    const evenly::detail::columns covariances = fit.covariances_at(points_of(others));
    REQUIRE(found_means.size() == place(others.rows()));
    for (int i = 0; i < others.rows(); ++i) {
      test::check_near(found_means[place(i)], means(i), kernel_tolerance);
      test::check_near(variances[place(i)], left(i, i) + size * settings.noise, kernel_tolerance);
      test::check_near(covariances(place(i), 33), left(i, 33), kernel_tolerance);
    }
  });
}

TEST_CASE("a kernel fit's leave-one-out misses are those of fits that lack the run") {
  const kernel settings = example_kernel(kernel_shape::matern);
  constexpr int count = 40;
  const Eigen::MatrixXd runs = scattered(count, 3, 3);
  const Eigen::VectorXd outputs = bent_outputs(runs);
  const std::vector<double> misses =
      kernel_fit(settings, points_of(runs), span_of(outputs)).leave_one_out_misses();
  REQUIRE(misses.size() == count);
  for (int i = 0; i < count; ++i) {
    Eigen::MatrixXd rest = runs;
    rest.row(i) = runs.row(count - 1);
    rest.conservativeResize(count - 1, 3);
    const Eigen::VectorXd weights = precision_of(settings, rest) * bent_outputs(rest);
    const Eigen::VectorXd predicted = covariance_of(settings, runs.row(i), rest) * weights;
    test::check_near(misses[place(i)], outputs(i) - predicted(0), kernel_tolerance);
  }
}

TEST_CASE("a kernel fit with no noise goes through a run that is listed twice") {
  kernel settings = example_kernel(kernel_shape::gaussian);
  settings.noise = 1e-10;
  Eigen::MatrixXd runs = scattered(12, 3, 4);
  runs.row(11) = runs.row(0);
  const Eigen::VectorXd outputs = bent_outputs(runs);
  const std::vector<double> found =
      kernel_fit(settings, points_of(runs), span_of(outputs)).mean().at(points_of(runs));
  for (int i = 0; i < runs.rows(); ++i) test::check_near(found[place(i)], outputs(i), 1e-6);
}

TEST_CASE("the tuner drops idle inputs") {
  const Eigen::MatrixXd runs = scattered(80, 6, 5);
  const Eigen::VectorXd outputs = bent_outputs(runs);
  const kernel_points points = points_of(runs);
  const kernel found = kernel_tuner(points, span_of(outputs), kernel_shape::matern).run(40).settings;
  const auto stretch = [&](std::size_t j) { return std::hypot(found.scales[j], found.direction[j]); };
  for (std::size_t j = 2; j < 6; ++j) CHECK(10 * stretch(j) < std::min(stretch(0), stretch(1)));
}

TEST_CASE("the tuner finds the direction of a ridge") {
  const Eigen::MatrixXd runs = scattered(80, 6, 6);
  Eigen::VectorXd ridge = Eigen::Vector<double, 6>{3, -2, 2, 1, -1, 1};
  ridge.normalize();
  const Eigen::VectorXd along = runs * ridge;
  Eigen::VectorXd outputs(runs.rows());
  for (int i = 0; i < runs.rows(); ++i) outputs(i) = 2 * std::max(along(i) - 0.3, 0.0) - 0.5;
  const kernel_points points = points_of(runs);
  const kernel found = kernel_tuner(points, span_of(outputs), kernel_shape::matern).run(40).settings;
  const Eigen::VectorXd direction = Eigen::Map<const Eigen::VectorXd>(found.direction.data(), 6);
  // The regression that it starts from is off by about 0.15.
  CHECK(std::sqrt(1 - std::pow(direction.normalized().dot(ridge), 2)) < 0.03);
  for (const double scale : found.scales) CHECK(10 * scale < direction.norm());
}

TEST_CASE("the tuner finds the variance of noise") {
  constexpr int count = 120;
  constexpr double deviation = 0.2;
  const Eigen::MatrixXd runs = scattered(count, 2, 7);
  const Eigen::VectorXd outputs = bent_outputs(runs) + deviation * scattered(count, 1, 8);
  const kernel_points points = points_of(runs);
  const kernel found = kernel_tuner(points, span_of(outputs), kernel_shape::matern).run(40).settings;
  // Three errors of a variance from that many normal values, which uniform ones are within.
  test::check_relative(kernel_fit(found, points, span_of(outputs)).noise(), deviation * deviation,
                       3 * std::sqrt(2.0 / count));
}
