// Uses each part of the library once, in the unfriendly surroundings of a user's program.

#include <boost/math/distributions.hpp>
#include <cstdio>

#include "dependencies.hpp"

#ifdef _WIN32
#include <windows.h>
#endif
#undef min
#undef max
#define min(a, b) (((a) < (b)) ? (a) : (b))
#define max(a, b) (((a) > (b)) ? (a) : (b))

#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>

// Names that the library also uses.
int a, b, count, d, design, dimension, first, i, inputs, j, k, model, n, options, out, row, u, values, x, y;

namespace {

using namespace evenly;
namespace bm = boost::math;

int failures = 0;

void expect(const char* what, bool holds) {
  if (!holds) {
    std::printf("%s is wrong\n", what);
    ++failures;
  }
}

void expect(const char* what, const estimate& found, double truth) {
  expect(what, std::abs(found.value - truth) <= 6 * found.standard_error + 1e-9 &&
                   found.standard_error < 0.03 * truth);
}

constexpr auto sum = [](auto point) { return std::accumulate(point.begin(), point.end(), 0.0); };
constexpr auto product = [](std::span<const double> point) { return point[0] * point[1]; };
const sobol plane({.points = 1024, .dimension = 2});

void check_inputs() {
  const std::vector<marginal> list = {bm::normal(1, 2),
                                      bm::uniform(0, 2),
                                      bm::triangular(0, 1, 2),
                                      bm::exponential(1),
                                      bm::weibull(1, 1),
                                      bm::lognormal(-0.125, 0.5),
                                      bm::poisson(1),
                                      bm::binomial(4, 0.25),
                                      bm::gamma_distribution<>(2, 0.5),
                                      pert(0, 1, 2),
                                      whole_numbers(0, 2),
                                      categorical({1, 2, 1}),
                                      truncated(bm::normal(1, 1), 0, 2),
                                      lognormal_from_moments(1, 0.2)};
  expect("with_marginals", estimate_mean(with_marginals(lhs_sobol({2048, 14}), list), sum, {.threads = 2}),
         14);
  const auto wide = with_marginals(latin_hypercube<long double>({100, 2}), list[1]);
  expect("long double", estimate_mean(wide, [](auto point) { return static_cast<double>(point[1]); }), 1);
}

void check_dependence() {
  const Eigen::MatrixXd half{{1, 0.5}, {0.5, 1}};
  // The mean of uv is 1/4 + Spearman's correlation / 12.
  const estimate paired = estimate_mean(with_rank_correlation(plane, half), product);
  expect("with_rank_correlation", std::abs(paired.value - 7. / 24) < 0.01 / 12);
  expect("gaussian copula", estimate_mean(with_gaussian_copula(plane, half), product),
         0.25 + std::asin(0.25) / 2 / std::numbers::pi);
  expect("student copula", estimate_mean(with_student_copula(plane, nearest_correlation(half), 5), sum), 1);
  expect("multivariate_normal",
         estimate_mean(multivariate_normal(plane, Eigen::Vector2d(1, 2), half), product), 2.5);
  expect("brownian_paths",
         estimate_mean(brownian_paths(plane, {1, 2}, {path_construction::principal_components}), product), 1);
}

void check_estimates() {
  const summary spread = summarize(plane, sum);
  expect("variance", spread.variance(), 1. / 6);
  expect("quantile", spread.quantile(0.875), 1.5);
  expect("estimate_to_tolerance", estimate_to_tolerance(plane, product, {.absolute = 1e-5}), 0.25);
  const sensitivity_design runs({1024, 2}, {bm::uniform(0, 1), bm::uniform(0, 2)});
  expect("estimate_sensitivity", estimate_sensitivity(runs, sum).total[1], 0.8);
  std::ostringstream text;
  write_csv(text, table_sampler(matrix<>{{0.1, 1e-20}}));
  expect("write_csv", text.str() == "replicate,row,weight,x0,x1\n0,0,1,0.1,1e-20\n");
}

void check_runs() {
  const input_set named = correlated({{"p", bm::normal(1, 1)}, {"q", bm::normal(2, 1)}}, {{"p", "q", 0.5}});
  const run_table plan = plan_runs(named, {.runs = 96});
  std::stringstream file, page;
  write_csv(file, run_model(plan, product, {.threads = 2}));
  const analysis result = analyze(read_csv(file, plan));
  expect("analyze", std::abs(result.mean().value - 2 - 2 * std::sin(std::numbers::pi / 12)) < 1e-3);
  write_report(page, result);
  expect("write_report", page.str().find("<svg") != std::string::npos);
  // p + q is normal, with a variance of 2 + twice their correlation.
  expect("estimate_rare_event", estimate_rare_event(named, sum, above(10)),
         cdf(bm::normal(), -7 / std::sqrt(2 + 4 * std::sin(std::numbers::pi / 12))));
}

void check_sheets_and_questions() {
  std::istringstream sheet("name,low,likely,high,p10,p90,chance\nwork,0,1,2,,,\nstorm,,,,1,3,25%\n");
  const input_set costs = read_inputs(sheet);
  const analysis result = analyze(costs, sum, {.runs = 512});
  expect("read_inputs", result.mean(), 1.5);
  expect("chance", result.chance([](const run_values& run) { return run["work"] > 1; }), 0.5);
  const input_set normals = {{"p", bm::normal()}, {"q", bm::normal()}};
  expect("the kernel fit", estimate_rare_event(normals, sum, above(6), {.runs = 100}),
         cdf(bm::normal(), -6 / std::sqrt(2.0)));
}

void check_point_sets() {
  std::istringstream rule("# lattice\n2\n1024\n1\n275\n");
  expect("lattice", estimate_mean(lattice({1024, 2}, {.rule = read_lattice(rule)}), product), 0.25);
  std::istringstream net("# dnet\n2\n2\n3\n3\n4 2 1\n1 2 4\n");
  expect("digital_net", estimate_mean(digital_net({8, 2}, read_digital_net(net)), sum), 1);
  const auto draws = [](row_engine& engine) {
    return drop_in::normal_distribution(2.0, 1.0)(engine) + drop_in::poisson_distribution(3.0)(engine);
  };
  expect("with_engine",
         estimate_mean(latin_hypercube({256, 2}, {.generator = generator::xoshiro}), with_engine(draws)), 5);
}

void check_counts() {
  const auto how_many = [](auto list) { return static_cast<double>(list.size()); };
  const auto total = [](auto list) {
    return static_cast<double>(std::accumulate(list.begin(), list.end(), std::size_t{0}));
  };
  expect("estimate_arrivals", estimate_arrivals({.rate = 3}, how_many), 3);
  expect("estimate_counts", estimate_counts({.rates = {1, 2}, .mixing = bm::uniform(0, 2)}, total), 3);
  expect("estimate_system", estimate_system({.probabilities = {0.2, 0.9}}, total), 1.1);
  expect("estimate_subsets", estimate_subsets({5, 2}, total), 4);
  const auto shifted = [](std::size_t stratum, auto point) {
    return static_cast<double>(stratum) + point[0];
  };
  expect("estimate_strata", estimate_strata({.probabilities = {0.5, 0.5}}, shifted), 1);
}

void check_strata_and_quality() {
  const std::vector<marginal> skewed(2, bm::exponential(1));
  expect("optimized_strata",
         estimate_mean(with_marginals(optimized_strata({50, 2}, product, skewed), skewed), product), 1);
  const auto halves = optimal_partition([](double z) { return z; }, bm::normal(), {.strata = 2});
  expect("optimal_partition", halves.breakpoints[1] == 0.5);
  const latin_hypercube rough({30, 3});
  expect("space_filling", centered_discrepancy(draw(space_filling(rough, {.steps = 5000}))) <
                              0.8 * centered_discrepancy(draw(rough)));
  expect("phi_p", std::abs(phi_p(matrix<>{{0, 0}, {0.3, 0.4}}) - 2) < 1e-12);
}

}  // namespace

int main() {
  check_inputs();
  check_dependence();
  check_estimates();
  check_runs();
  check_sheets_and_questions();
  check_point_sets();
  check_counts();
  check_strata_and_quality();
  return failures;
}
