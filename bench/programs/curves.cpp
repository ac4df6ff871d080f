// What a curve's analysis costs beside that of one of its points, and how the work on a table grows with the
// number of points. Times are the processor's. Each size has a process of its own, so that its peak is its
// own.

#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <ctime>
#include <evenly/evenly.hpp>
#include <filesystem>
#include <optional>
#include <sstream>

#include "peak_memory.hpp"
#include "support/curve_models.hpp"

namespace {

using namespace evenly;

constexpr std::uint64_t runs = 256;

template <std::invocable Work>
double seconds_of(const Work& work) {
  const std::clock_t start = std::clock();
  work();
  return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

double printing_seconds(const run_table& table) {
  std::ostringstream out;
  return seconds_of([&] { out << analyze(table); });
}

/// The least of a few, for the point in the middle of the curve.
double scalar_seconds(const problems::curve_problem& task) {
  const auto one_point = [&](std::span<const double> x) { return task.model(x)[task.positions.size() / 2]; };
  const run_table table = run_model(plan_runs(task.inputs, {runs}), one_point);
  return std::min({printing_seconds(table), printing_seconds(table), printing_seconds(table)});
}

void print_analysis(const problems::curve_problem& task) {
  const long before = peak_bytes();
  const run_table table =
      run_model(plan_runs(task.inputs, {runs}), task.model, {.outputs = curve_names("T", task.positions)});
  std::optional<analysis> result;
  const std::array steps{seconds_of([&] { result = analyze(table); }),
                         seconds_of([&] { result->curve("T").mean(); }),
                         seconds_of([&] { result->curve("T").quantile(0.9); }),
                         seconds_of([&] { result->curve("T").band(0.9); }),
                         seconds_of([&] { result->curve("T").sensitivity(); })};
  const auto bytes = static_cast<double>(peak_bytes() - before);
  const auto table_bytes = static_cast<double>(table.size() * task.positions.size() * sizeof(double));
  const double scalar = scalar_seconds(task);
  std::printf("%-8s %6zu", task.name.c_str(), task.positions.size());
  double all = 0;
  for (const double step : steps) {
    std::printf(" %8.3f", step);
    all += step;
  }
  std::printf(" %8.3f %8.1fx %8.1f %8.1fx\n", scalar, all / scalar, bytes / 1e6, bytes / table_bytes);
}

void print_table_work(const problems::curve_problem& task) {
  const run_table plan = plan_runs(task.inputs, {runs});
  model_options options{.outputs = curve_names("T", task.positions)};
  run_table table = plan;
  std::stringstream file;
  std::printf("%-8s %6zu", task.name.c_str(), task.positions.size());
  std::printf(" %9.3f", seconds_of([&] { table = run_model(plan, task.model, options); }));
  std::printf(" %9.3f", seconds_of([&] { write_csv(file, table); }));
  std::printf(" %9.3f", seconds_of([&] { table = read_csv(file, plan); }));
  const std::filesystem::path journal =
      std::filesystem::temp_directory_path() / ("evenly_curves_" + std::to_string(getpid()) + ".csv");
  options.journal = journal.string();
  std::printf(" %9.3f", seconds_of([&] { run_model(plan, task.model, options); }));
  std::printf(" %9.3f", seconds_of([&] { run_model(plan, task.model, options); }));
  std::filesystem::remove(journal);
  std::printf(" %9.3f\n", printing_seconds(table));
}

void at_each_size(void (*print)(const problems::curve_problem&),
                  problems::curve_problem (*make)(std::size_t)) {
  for (const std::size_t points : {1000U, 10000U}) {
    std::fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
      print(make(points));
      std::fflush(stdout);
      _exit(0);
    }
    int status = 0;
    if (waitpid(child, &status, 0) != child || status != 0) throw std::runtime_error("a case failed");
  }
}

}  // namespace

int main() {
  std::puts(
      "Seconds at 256 runs. The targets for 1,000 points are 20x one scalar, and 10x the table's memory.");
  std::puts(
      "curve    points  analyze     mean quantile     band   shares   scalar all/scalar  peak MB  /table");
  for (const auto make : {problems::cooling, problems::ringing, problems::backlog})
    at_each_size(print_analysis, make);
  std::puts("\ncurve    points run_model write_csv  read_csv   journal   resumed  printout");
  at_each_size(print_table_work, problems::cooling);
}
