// Each line marked "fails" is a likely mistake, followed by the words that the compiler's message must hold.
// With "at once with", they must be in its first eight lines.
// Where the compilers differ, GCC's words come before a "|" and Clang's after it.

#include <array>
#include <evenly/core/detail/dependence_hints.hpp>
#include <evenly/estimate/estimate_mean.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/rare/estimate_rare_event.hpp>
#include <evenly/runs/plan_runs.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <random>
#include <vector>

struct identity {
  static double quantile(double u) { return u; }
};

void mistakes([[maybe_unused]] const evenly::input_set& inputs) {
  const evenly::monte_carlo design({.points = 8, .dimension = 2});
  // clang-format off
  evenly::estimate_mean(design, [](const char* x) { return x[0]; });  // fails model_of; Take std::span<const value_type>
  evenly::with_marginals(design, identity{}, std::normal_distribution<>());  // fails at once with use_a_boost_math_distribution|Write boost::math::normal
  std::vector<evenly::marginal> list = {std::poisson_distribution<>()};  // fails at once with use_a_boost_math_distribution
  evenly::with_gaussian_copula(design, {{1, 0.5}, {0.5, 1}});  // fails at once with include_evenly_dependence_hpp|Add #include <evenly/dependence
  evenly::with_marginals(design, 3.0);  // fails distribution<; Use Boost.Math's
  evenly::estimate_mean(std::vector<double>(), [](auto x) { return x[0]; });  // fails sampler<|does not satisfy 'sampler'
  evenly::monte_carlo<int> whole({.points = 8, .dimension = 2});  // fails floating_point
  evenly::with_marginals(evenly::with_marginals(design, identity{}), identity{});  // fails unit_cube_sampler; Apply with_marginals last
  evenly::run_model(evenly::plan_runs(inputs, {.runs = 64}), [](double) { return "text"; });  // fails single_run_model; Take one double for each input
  evenly::estimate_rare_event(inputs, [](double x) { return std::array{x, x}; }, evenly::above(3));  // fails single_output_model; Return one double
  // clang-format on
}
