// Each continuous input's time a value, as a multiple of the normal's.

#include <boost/math/distributions.hpp>
#include <evenly/inputs/continuous_inputs.hpp>
#include <evenly/inputs/rescaled.hpp>
#include <evenly/inputs/truncated.hpp>

#include "stored_points.hpp"

namespace bench {
namespace {

struct named_input {
  std::string name;
  evenly::marginal input;
};

std::vector<named_input> continuous_families() {
  namespace bm = boost::math;
  return {{"arcsine", bm::arcsine()},
          {"beta", bm::beta_distribution<>(2, 5)},
          {"cauchy", bm::cauchy()},
          {"chi_squared", bm::chi_squared(4)},
          {"exponential", bm::exponential(2)},
          {"extreme_value", bm::extreme_value()},
          {"fisher_f", bm::fisher_f(5, 12)},
          {"gamma", bm::gamma_distribution<>(2.5)},
          {"hyperexponential", bm::hyperexponential({0.3, 0.7}, {1., 4.})},
          {"inverse_chi_squared", bm::inverse_chi_squared(5)},
          {"inverse_gamma", bm::inverse_gamma(3, 2)},
          {"inverse_gaussian", bm::inverse_gaussian(1, 3)},
          {"laplace", bm::laplace()},
          {"logistic", bm::logistic()},
          {"lognormal", bm::lognormal(1, 0.5)},
          {"non_central_beta", bm::non_central_beta(2, 5, 3)},
          {"non_central_chi_squared", bm::non_central_chi_squared(4, 3)},
          {"non_central_f", bm::non_central_f(5, 12, 3)},
          {"non_central_t", bm::non_central_t(5, 1)},
          {"pareto", bm::pareto(1, 3)},
          {"rayleigh", bm::rayleigh()},
          {"skew_normal", bm::skew_normal(0, 1, 4)},
          {"students_t", bm::students_t(5)},
          {"triangular", bm::triangular(1, 2, 5)},
          {"uniform", bm::uniform(1, 3)},
          {"weibull", bm::weibull(1.5, 2)},
          {"pert", evenly::pert(1, 2, 5)},
          {"log_uniform", evenly::log_uniform(1, 100)},
          {"truncated normal", evenly::truncated(bm::normal(), -1, 2)},
          {"truncated normal, upper tail", evenly::truncated(bm::normal(), 3, 8)},
          {"truncated gamma", evenly::truncated(bm::gamma_distribution<>(2.5), 1, 6)},
          {"rescaled gamma", evenly::rescaled(bm::gamma_distribution<>(2.5), {1, 2})},
          {"rescaled lognormal, mirrored", evenly::rescaled(bm::lognormal(1, 0.5), {1, -2})}};
}

/// Makes the design, with any table that it wants, and draws as many of its rows as `rows` says.
auto making_and_mapping(const evenly::spec& size, const evenly::marginal& input, std::size_t rows) {
  return [=]() -> job {
    return [=, cube = stored_points(size), out = output(rows)] {
      evenly::with_marginals(cube, input).fill(0, out);
    };
  };
}

const suite families_suite([] {
  constexpr double most_normals = 3;
  const evenly::spec large{1 << 18, 1, 1};
  const evenly::spec small{1024, 1, 1};
  const evenly::marginal normal = boost::math::normal();
  comparison values = table_comparison("families, without set-up", large);
  values.limit = {{"normal", mapping(large, normal)}};
  comparison set_up{.name = "families, set-up of a large sample"};
  for (const auto& [name, input] : continuous_families()) {
    values.ours.push_back({name, mapping(large, input), 0, most_normals});
    set_up.ours.push_back({name, making_and_mapping(large, input, 1)});
    // Equal times show that a small sample pays for no table.
    comparison few = table_comparison("families, small sample with set-up, " + name, small);
    few.limit = {{"untabulated", making_and_mapping(small, untabulated(input), small.points)}};
    few.ours = {{"evenly", making_and_mapping(small, input, small.points)}};
    add(few);
  }
  add(values);
  add(set_up);
});

}  // namespace
}  // namespace bench
