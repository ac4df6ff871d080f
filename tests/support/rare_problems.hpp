#pragma once

// Events g < 0 with known chances. Those named RP, and the four branches, are from the otbenchmark
// collection.

#include <algorithm>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/extreme_value.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <cmath>
#include <evenly/evenly.hpp>
#include <functional>
#include <numbers>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

namespace problems {

struct rare_problem {
  std::string name;
  evenly::input_set inputs;
  std::function<double(std::span<const double>)> margin;
  double chance;
  /// Of a generated problem.
  std::string family = {};
  /// No method or constant may be tuned on it.
  bool is_held_out = false;
};

inline std::vector<evenly::marginal> normals(std::size_t count) { return {count, boost::math::normal()}; }
inline double normal_tail(double z) { return std::erfc(z / std::sqrt(2.0)) / 2; }
inline double sum_of(std::span<const double> x) { return std::accumulate(x.begin(), x.end(), 0.0); }
inline double squares_of(std::span<const double> x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
}

/// An undamped spring that yields under a pulse of force.
inline rare_problem oscillator() {
  using boost::math::normal;
  const evenly::input_set inputs = {{"mass", normal(1, 0.05)},      {"spring1", normal(1, 0.1)},
                                    {"spring2", normal(0.1, 0.01)}, {"yield", normal(0.5, 0.05)},
                                    {"force", normal(0.6, 0.1)},    {"time", normal(1, 0.2)}};
  const auto margin = [](std::span<const double> x) {
    const double stiffness = x[1] + x[2];
    const double frequency = std::sqrt(stiffness / x[0]);
    return 3 * x[3] - std::abs(2 * x[4] * std::sin(frequency * x[5] / 2) / stiffness);
  };
  return {"Oscillator", inputs, margin, 9.13097e-6};
}

inline std::vector<rare_problem> published_rare_problems() {
  using boost::math::normal, evenly::lognormal_from_moments;
  using list = std::vector<evenly::marginal>;
  const double root = std::sqrt(2.0);
  list frame(4, lognormal_from_moments(120, 12));
  frame.push_back(lognormal_from_moments(50, 10));
  frame.push_back(lognormal_from_moments(40, 8));
  return {
      {"RP8", frame, [](auto x) { return x[0] + 2 * x[1] + 2 * x[2] + x[3] - 5 * x[4] - 5 * x[5]; },
       7.8979e-4},
      {"RP22", normals(2),
       [=](auto x) { return 2.5 - (x[0] + x[1]) / root + 0.1 * std::pow(x[0] - x[1], 2); }, 4.207306e-3},
      {"RP28", list{normal(78064, 11710), normal(0.0104, 0.00156)},
       [](auto x) { return x[0] * x[1] - 146.14; }, 1.453295e-7},
      {"RP54", list(20, boost::math::exponential()), [](auto x) { return sum_of(x) - 8.951; }, 9.90603e-4},
      {"RP63", normals(100), [](auto x) { return 0.1 * squares_of(x.subspan(1)) - x[0] - 4.5; }, 3.7694e-4},
      {"RP107", normals(10), [](auto x) { return 5 * std::sqrt(10.0) - sum_of(x); }, 2.866516e-7},
      {"RP110", normals(2),
       [](auto x) {
         return std::min(x[0] <= 3.5 ? 0.85 - 0.1 * x[0] : 4 - x[0],
                         x[1] <= 2 ? 2.3 - x[1] : 0.5 - 0.1 * x[1]);
       },
       3.19579e-5},
      {"Four branches", normals(2),
       [=](auto x) {
         return std::min(3 + 0.1 * std::pow(x[0] - x[1], 2) - std::abs(x[0] + x[1]) / root,
                         7 / root - std::abs(x[0] - x[1]));
       },
       2.222795e-3},
      oscillator(),
      {"Softening", normals(2),
       [=](auto x) {
         const double load = (x[0] + x[1]) / root;
         return 5 - (load < 3 ? load : 2 * load - 3);
       },
       3.167124e-5}};
}

/// More of the otbenchmark collection. RP14's chance is the collection's. It gives most others to three
/// figures, so they are by quadrature of its formulas, which moves RP60, RP77 and RP111 by 2% to 6%.
inline std::vector<rare_problem> further_rare_problems() {
  using boost::math::normal, evenly::lognormal_from_moments;
  using list = std::vector<evenly::marginal>;
  const double gumbel_scale = 350 * std::sqrt(6.0) / std::numbers::pi;
  const boost::math::extreme_value gumbel(1500 - std::numbers::egamma * gumbel_scale, gumbel_scale);
  return {
      {"RP14",
       list{boost::math::uniform(70, 80), normal(39, 0.1), gumbel, normal(400, 0.1), normal(250'000, 35'000)},
       [](auto x) {
         return x[0] - 32 / (std::numbers::pi * std::pow(x[1], 3)) * std::hypot(x[2] * x[3] / 4, x[4]);
       },
       7.7285e-4},
      {"RP24", list(2, normal(10, 3)),
       [](auto x) { return 2.5 - 0.2357 * (x[0] - x[1]) + 0.00463 * std::pow(x[0] + x[1] - 20, 4); },
       2.8599e-3},
      {"RP25", normals(2),
       [](auto x) { return std::max(x[0] * x[0] - 8 * x[1] + 16, x[1] - 16 * x[0] + 32); }, 4.148566e-5},
      {"RP31", normals(2), [](auto x) { return 2 - x[1] + 256 * std::pow(x[0], 4); }, 3.226681e-3},
      {"RP33", normals(3), [](auto x) { return std::min(3 * std::sqrt(3.0) - sum_of(x), 3 - x[2]); },
       2.5756e-3},
      {"RP35", normals(2),
       [](auto x) {
         return std::min(2 - x[1] + std::exp(-0.1 * x[0] * x[0]) + std::pow(0.2 * x[0], 4),
                         4.5 - x[0] * x[1]);
       },
       3.478946e-3},
      {"RP53", list{normal(1.5, 1), normal(2.5, 1)},
       [](auto x) { return std::sin(2.5 * x[0]) + 2 - (x[0] * x[0] + 4) * (x[1] - 1) / 20; }, 3.1320e-2},
      {"RP57", normals(2),
       [](auto x) {
         const double corner = std::max(3 - x[0] * x[0] + std::pow(x[1], 3), 2 - x[0] - 8 * x[1]);
         return std::min(corner, std::pow(x[0] + 3, 2) + std::pow(x[1] + 3, 2) - 4);
       },
       2.8238e-2},
      {"RP60",
       list{lognormal_from_moments(2200, 220), lognormal_from_moments(2100, 210),
            lognormal_from_moments(2300, 230), lognormal_from_moments(2000, 200),
            lognormal_from_moments(1200, 480)},
       [](auto x) {
         const double shared = std::min({x[1], x[2], x[3]}) - x[4] / 2;
         const double alone = std::max(x[3], std::min(x[1], x[2])) - x[4];
         return std::min(x[0] - x[4], std::max(shared, alone));
       },
       4.4840e-2},
      {"RP75", normals(2), [](auto x) { return 3 - x[0] * x[1]; }, 9.819299e-3},
      {"RP77", list{normal(10, 0.5), normal(0, 1), normal(4, 1)},
       [](auto x) { return x[2] <= 5 ? x[0] - x[1] - x[2] : x[2] - x[1]; }, 2.6908e-7},
      {"RP89", normals(2), [](auto x) { return std::min(8 - x[0] * x[0] - x[1], 6 - x[0] / 5 - x[1]); },
       5.4713e-3},
      {"RP111", normals(2), [](auto x) { return 12.5 - std::abs(x[0] * x[1]); }, 8.0351e-7},
      {"Axial beam", list{lognormal_from_moments(300, 30), normal(75'000, 5000)},
       [](auto x) { return x[0] - x[1] / (100 * std::numbers::pi); }, 2.9198e-2}};
}

/// Each has a chance in closed form.
inline std::vector<rare_problem> exact_rare_problems() {
  const auto any_of = [](double count, double each) { return -std::expm1(count * std::log1p(-each)); };
  const auto most = [](std::span<const double> x) { return *std::max_element(x.begin(), x.end()); };
  const auto least = [](std::span<const double> x) { return *std::min_element(x.begin(), x.end()); };
  // The sum of 20 squares exceeds 60 when a Poisson count with mean 30 is under 10.
  double outside = 0, term = std::exp(-30.0);
  for (int k = 1; k <= 10; ++k) {
    outside += term;
    term *= 30.0 / k;
  }
  return {
      {"plane, 0.1", normals(5), [](auto x) { return 1.28 - sum_of(x) / std::sqrt(5.0); }, normal_tail(1.28)},
      {"plane, 1e-12", normals(4), [](auto x) { return 1 - std::exp(sum_of(x) / 2 - 7); }, normal_tail(7)},
      {"plane, 100 inputs", normals(100), [](auto x) { return 6 - sum_of(x) / 10; }, normal_tail(6)},
      {"both sides, 20 inputs", normals(20),
       [](auto x) { return 4.5 - std::abs(sum_of(x)) / std::sqrt(20.0); }, 2 * normal_tail(4.5)},
      {"both sides, 100 inputs", normals(100), [](auto x) { return 4 - std::abs(sum_of(x)) / 10; },
       2 * normal_tail(4)},
      {"any of 3 in 10", normals(10), [=](auto x) { return 4.5 - most(x.first(3)); },
       any_of(3, normal_tail(4.5))},
      {"any of 10", normals(10), [=](auto x) { return 4 - most(x); }, any_of(10, normal_tail(4))},
      {"any of 50", normals(50), [=](auto x) { return 4 - most(x); }, any_of(50, normal_tail(4))},
      {"all of 5", normals(5), [=](auto x) { return 1.5 - least(x); }, std::pow(normal_tail(1.5), 5)},
      {"all of 20", normals(20), [=](auto x) { return -least(x); }, std::pow(0.5, 20)},
      {"outside a circle", normals(2), [](auto x) { return 25 - squares_of(x); }, std::exp(-12.5)},
      {"outside a sphere", normals(20), [](auto x) { return 60 - squares_of(x); }, outside},
      {"a thin slab", normals(3), [](auto x) { return std::abs(x[0] - 3) - 0.02; },
       normal_tail(2.98) - normal_tail(3.02)},
      {"yes or no", normals(6), [](auto x) { return x[0] + x[1] + x[2] + x[3] > 8 ? -1 : 1; },
       normal_tail(4)}};
}

inline std::vector<rare_problem> rare_problems() {
  std::vector<rare_problem> all = published_rare_problems();
  for (const rare_problem& more : exact_rare_problems()) all.push_back(more);
  return all;
}

inline rare_problem rare_problem_named(const std::string& name) {
  for (const std::vector<rare_problem>& list : {rare_problems(), further_rare_problems()}) {
    const auto found = std::ranges::find(list, name, &rare_problem::name);
    if (found != list.end()) return *found;
  }
  throw std::invalid_argument("no problem is named " + name);
}

}  // namespace problems
