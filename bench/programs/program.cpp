// What a run of an outside program costs, beyond starting it and waiting for it.

#include <spawn.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <evenly/inputs/continuous_inputs.hpp>
#include <evenly/program.hpp>
#include <evenly/runs/plan_runs.hpp>
#include <evenly/runs/run_model.hpp>
#include <filesystem>
#include <fstream>
#include <string>

namespace {

constexpr std::size_t runs = 256;

template <std::invocable Work>
double best_milliseconds_a_run(const Work& work) {
  constexpr int repeats = 5;
  double best = HUGE_VAL;
  for (int repeat = 0; repeat < repeats; ++repeat) {
    const auto start = std::chrono::steady_clock::now();
    work();
    const std::chrono::duration<double, std::milli> taken = std::chrono::steady_clock::now() - start;
    best = std::min(best, taken.count() / runs);
  }
  return best;
}

void start_and_wait() {
  std::string name = "/bin/cat";
  std::string file = "/dev/null";
  const std::array<char*, 3> arguments = {name.data(), file.data(), nullptr};
  for (std::size_t run = 0; run < runs; ++run) {
    pid_t child = 0;
    if (posix_spawn(&child, name.c_str(), nullptr, nullptr, arguments.data(), environ) == 0)
      waitpid(child, nullptr, 0);
  }
}

}  // namespace

int main() {
  const std::filesystem::path folder =
      std::filesystem::temp_directory_path() / ("evenly-bench-" + std::to_string(getpid()));
  std::filesystem::create_directory(folder);
  std::ofstream(folder / "deck.txt") << "x = {{x}}\n";
  const auto model = evenly::program(
      {.command = {"/bin/cat", "deck.txt"}, .templates = {folder / "deck.txt"}, .folder = folder},
      [](const evenly::program_run& run) { return evenly::number_after(run.output(), "x"); });
  const evenly::run_table plan = evenly::plan_runs({{"x", evenly::log_uniform(1, 2)}}, {runs});

  const double bare = best_milliseconds_a_run(start_and_wait);
  const double ours = best_milliseconds_a_run([&] { evenly::run_model(plan, model); });
  std::printf("posix_spawn and waitpid alone: %.2f ms a run\n", bare);
  std::printf("with a folder, a template and reading: %.2f ms, %.2f times as long\n", ours, ours / bare);
  std::printf("overhead: %.2f ms (target: under 5)\n", ours - bare);
  std::filesystem::remove_all(folder);
}
