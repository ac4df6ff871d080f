#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

#include "support/dense_checks.hpp"
#include "support/dige_problems.hpp"
#include "support/problems.hpp"

using namespace evenly;
using Eigen::MatrixXd;
using test::all_pairs, test::columns_of;

namespace {

/// A Latin design's slices are its ranks.
MatrixXd spearman_of_latin(const matrix<>& table) {
  const auto n = static_cast<double>(table.rows());
  const MatrixXd ranks = (columns_of(table) * n).array().floor() - (n - 1) / 2;
  return ranks.transpose() * ranks / (n * (n * n - 1) / 12);
}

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
