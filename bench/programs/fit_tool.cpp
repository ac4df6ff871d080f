// Our side of scripts/compare_fit.py.
//   fit_tool runs MODEL RUNS SEED    the true mean and variance and our mean; then, for the peer, the inputs
//                                    and output of each run of one Sobol' design of that size
//   fit_tool time MODEL RUNS SEED    the seconds for the mean and all indices, and the peak bytes

#include <chrono>
#include <iostream>

#include "peak_memory.hpp"
#include "support/analysis_models.hpp"

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  const std::vector<problems::problem> tasks = problems::analysis_models();
  const problems::problem& task = tasks.at(static_cast<std::size_t>(
      std::ranges::find(tasks, words.at(1), &problems::problem::name) - tasks.begin()));
  const std::uint64_t runs = std::stoul(words.at(2)), seed = std::stoul(words.at(3));
  const evenly::run_table table =
      evenly::run_model(evenly::plan_runs(task.marginals, {runs, seed}), task.model);

  const auto start = std::chrono::steady_clock::now();
  const evenly::analysis result = evenly::analyze(table);
  const double mean = result.mean().value, index = result.sensitivity().total[0].value;
  const std::chrono::duration<double> seconds = std::chrono::steady_clock::now() - start;
  std::cout.precision(17);
  if (words[0] == "time") {
    std::cout << seconds.count() << ' ' << peak_bytes() << ' ' << index << '\n';
    return 0;
  }
  std::cout << task.mean << ' ' << task.variance << ' ' << mean << '\n';
  const auto inputs = evenly::draw(task.inputs(evenly::sobol({runs, task.dimension(), seed})));
  for (std::size_t i = 0; i < inputs.rows(); ++i) {
    for (const double value : inputs.row(i)) std::cout << value << ' ';
    std::cout << task.model(inputs.row(i)) << '\n';
  }
}
