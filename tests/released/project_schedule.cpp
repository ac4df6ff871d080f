// A product launch of seven tasks (Schrage 1998, via Yang). When one task overruns, others tend to as well.
// That barely moves the expected finish, but it raises the risk of missing a deadline.

#include <algorithm>
#include <evenly/dependence/rank_correlation.hpp>
#include <evenly/evenly.hpp>
#include <iostream>

int main() {
  enum task { design, forecast, survey, price, schedule, cost_out, train, tasks };
  std::vector<evenly::marginal> days;
  for (const double likeliest : {10, 14, 3, 3, 7, 4, 10})
    days.push_back(evenly::pert(likeliest / 2, likeliest, 2 * likeliest));

  const auto finish = [](std::span<const double> x) {
    return x[design] +
           std::max(std::max(x[forecast], x[survey]) + x[price], x[forecast] + x[schedule] + x[cost_out]) +
           x[train];
  };
  const auto report = [&](const char* name, const evenly::sampler auto& cube) {
    const auto inputs = evenly::with_marginals(cube, days);
    std::cout << name << "\n  Expected days:      " << evenly::estimate_mean(inputs, finish)
              << "\n  Chance of over 60:  "
              << evenly::estimate_mean(inputs, [&](auto x) { return finish(x) > 60; }) << '\n';
  };

  Eigen::MatrixXd together = Eigen::MatrixXd::Constant(tasks, tasks, 0.5);
  together.diagonal().setOnes();
  const evenly::latin_hypercube cube({.points = 2000, .dimension = tasks, .seed = 1});
  report("Independent tasks", cube);
  report("Rank correlation 0.5", evenly::with_rank_correlation(cube, together));
}
