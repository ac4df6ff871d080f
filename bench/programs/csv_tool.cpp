// Writes and reads tables of runs for scripts/compare_csv.py.
//   csv_tool write RUNS FILE    a finished table of 12 columns
//   csv_tool time FILE          reads it with no plan, and prints the seconds and the bytes that this took
//   csv_tool time FILE RUNS     the same with its plan
//   csv_tool check FILE RUNS    prints the largest relative difference from what was written

#include <boost/math/distributions/normal.hpp>
#include <chrono>
#include <evenly/evenly.hpp>
#include <fstream>
#include <iostream>

#include "peak_memory.hpp"

namespace {

evenly::run_table plan(const std::string& runs) {
  std::vector<evenly::named_input> inputs;
  for (const char* name : {"load, kN", "=1+1", "größe", "a \"b\"", "1/2", "e", "f"})
    inputs.push_back({name, boost::math::normal(1, 3)});
  return evenly::plan_runs(
      evenly::with_marginals(evenly::sobol({std::stoul(runs) / 8, 7}), evenly::input_set(inputs).marginals()),
      {.names = evenly::input_set(inputs).names(), .replicates = 8});
}

evenly::run_table finished(const std::string& runs) {
  return evenly::run_model(plan(runs),
                           [](auto x) { return x[0] < 6 ? x[0] * std::exp(3 * x[1]) : std::nan(""); });
}

double largest_difference(const evenly::run_table& read, const evenly::run_table& written) {
  double largest = read.failed() == written.failed() && read.missing().empty() ? 0 : 1;
  for (std::size_t run = 0; run < read.size(); ++run)
    largest = std::fmax(largest, std::abs(read.output("y")[run] / written.output("y")[run] - 1));
  return largest;
}

}  // namespace

int main(int argc, char** argv) {
  const std::vector<std::string> words(argv + 1, argv + argc);
  if (words.at(0) == "write") {
    std::ofstream out(words.at(2), std::ios::binary);
    evenly::write_csv(out, finished(words[1]));
    return 0;
  }
  std::ifstream in(words.at(1), std::ios::binary);
  if (words[0] == "check") {
    std::cout << largest_difference(evenly::read_csv(in, plan(words.at(2))), finished(words[2])) << '\n';
    return 0;
  }
  const std::optional<evenly::run_table> known =
      words.size() > 2 ? std::optional(plan(words[2])) : std::nullopt;
  const auto start = std::chrono::steady_clock::now();
  const evenly::run_table table =
      known ? evenly::read_csv(in, *known) : evenly::read_csv(in, {.outputs = {"y"}});
  std::cout << std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count() << ' '
            << peak_bytes() << ' ' << table.size() << '\n';
}
