#pragma once

// Models that strain an error bar, with their true statistics, for the coverage study and its slice in the
// tests.

#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <numbers>

#include "support/problems.hpp"

namespace problems {

struct risk_model {
  std::string kind;
  /// Its mean is exact.
  problem task;
  /// Of the event that drives it. A design should have 3 / chance runs or more.
  double chance = 1;
  /// E[y^p], where many runs would not find it well enough.
  std::function<double(double)> moment = nullptr;
};

inline std::vector<evenly::marginal> uniforms(std::size_t count) { return {count, boost::math::uniform()}; }

/// Water through a borehole (Morris, Mitchell and Ylvisaker 1993).
inline problem borehole() {
  using boost::math::uniform;
  const auto flow = [](row x) {
    const double g = std::log(x[1] / x[0]);
    return 2 * std::numbers::pi * x[2] * (x[3] - x[5]) /
           (g * (1 + 2 * x[6] * x[2] / (g * x[0] * x[0] * x[7]) + x[2] / x[4]));
  };
  return {"borehole",
          {uniform(0.05, 0.15), uniform(100, 50000), uniform(63070, 115600), uniform(990, 1110),
           uniform(63.1, 116), uniform(700, 820), uniform(1120, 1680), uniform(9855, 12045)},
          flow,
          77.6513164835,
          2078.93,
          162.64};
}

/// Ishigami and Homma (1990).
inline problem ishigami() {
  const auto model = [](row x) {
    return std::sin(x[0]) * (1 + 0.1 * x[2] * x[2] * x[2] * x[2]) + 7 * std::sin(x[1]) * std::sin(x[1]);
  };
  return {"Ishigami", {3, boost::math::uniform(-std::numbers::pi, std::numbers::pi)}, model, 3.5, 13.8446,
          9.299};
}

inline risk_model from_moments(std::string kind, problem task, std::function<double(double)> moment,
                               double chance = 1) {
  task.mean = moment(1);
  return {std::move(kind), std::move(task), chance, std::move(moment)};
}

inline risk_model lognormal_model(const char* name, double sigma, double sign = 1) {
  return from_moments("long tail",
                      {name, {boost::math::normal()}, [=](row x) { return sign * std::exp(sigma * x[0]); }},
                      [=](double p) { return std::pow(sign, p) * std::exp(p * p * sigma * sigma / 2); });
}

inline std::vector<risk_model> risk_models() {
  namespace bm = boost::math;
  const auto first = [](row x) { return x[0]; };
  const auto product = [](row x) { return std::accumulate(x.begin(), x.end(), 1.0, std::multiplies()); };
  const auto sum = [](row x) { return std::accumulate(x.begin(), x.end(), 0.0); };
  // Just past 1/4, so that at a power of two the replicates seldom show the step.
  constexpr double edge = 0.25008;
  return {
      {"smooth", petroleum()},
      {"smooth", pert()},
      {"smooth", borehole()},
      {"smooth", ishigami()},
      {"smooth", asian(0.45)},
      {"smooth", {"sum of 3 normals", {3, bm::normal()}, sum, 0}},
      {"step",
       {"loss of 1e6 at 0.001", {bm::bernoulli(0.001)}, [](row x) { return 1e6 * x[0]; }, 1000},
       0.001},
      {"step",
       {"loss at 0.016 + normal",
        {bm::bernoulli(0.016), bm::normal(1e9, 1)},
        [](row x) { return x[1] - 50 * x[0]; },
        1e9 - 0.8},
       0.016},
      {"step", {"step at 0.3", uniforms(1), [](row x) { return x[0] < 0.3 ? 7.0 : 5.0; }, 5.6}, 0.3},
      {"step",
       {"step under a slope", uniforms(2), [](row x) { return 2 * x[0] + (x[1] < edge ? 1 : 0); }, 1 + edge},
       edge},
      {"step",
       {"sum of 5 above 3", uniforms(5), [=](row x) { return sum(x) > 3 ? 1.0 : 0.0; }, 0.225},
       0.225},
      from_moments(
          "step", {"exponential loss at 0.01", {bm::bernoulli(0.01), bm::exponential()}, product},
          [](double p) { return 0.01 * std::tgamma(1 + p); }, 0.01),
      from_moments(
          "step", {"lognormal loss at 0.02", {bm::bernoulli(0.02), bm::lognormal()}, product},
          [](double p) { return 0.02 * std::exp(p * p / 2); }, 0.02),
      lognormal_model("lognormal 0.5", 0.5),
      lognormal_model("lognormal 1", 1),
      lognormal_model("minus lognormal 1.5", 1.5, -1),
      lognormal_model("lognormal 2", 2),
      lognormal_model("lognormal 3", 3),
      from_moments("long tail", {"Pareto 2.5", uniforms(1), [](row x) { return std::pow(x[0], -0.4); }},
                   [](double p) { return p < 2.5 ? 2.5 / (2.5 - p) : HUGE_VAL; }),
      from_moments("product", {"3 exponentials", {3, bm::exponential()}, product},
                   [](double p) { return std::pow(std::tgamma(1 + p), 3); }),
      from_moments("product", {"8 uniforms", uniforms(8), product},
                   [](double p) { return std::pow(1 + p, -8); }),
      {"count", {"Poisson 3", {bm::poisson(3)}, first, 3}},
      {"count", {"Poisson 0.2 x price", {bm::poisson(0.2), bm::uniform(9, 11)}, product, 2}, 0.18},
  };
}

}  // namespace problems
