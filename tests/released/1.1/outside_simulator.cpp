// Drives a simulator that is another program, through files. The first job is killed part of the way through,
// as by a power cut; the second finds its journal, and makes only the runs that are left. It needs a POSIX
// system.

#include <sys/wait.h>
#include <unistd.h>

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <csignal>
#include <cstdlib>
#include <evenly/evenly.hpp>
#include <filesystem>
#include <fstream>
#include <iostream>

namespace {

/// Writes the simulator's input file, starts it, and reads its output file.
double simulate(double load, double width) {
  std::ofstream input("beam.in");
  input.precision(17);
  input << load << ' ' << width << std::endl;
  if (std::system("'" BEAM_SIMULATOR "' beam.in beam.out") != 0)
    throw std::runtime_error("the simulator failed");
  double stress = 0;
  if (!(std::ifstream("beam.out") >> stress)) throw std::runtime_error("the simulator wrote no number");
  return stress;
}

evenly::analysis study(const evenly::progress_callback& progress) {
  const evenly::input_set inputs = {{"load", boost::math::normal(10, 1)},
                                    {"width", boost::math::uniform(1, 2)}};
  return evenly::analyze(
      inputs, simulate,
      {.runs = 128, .seed = 1, .journal = "runs.csv", .progress = progress, .outputs = {"stress"}});
}

}  // namespace

int main() {
  const auto folder = std::filesystem::temp_directory_path() / ("evenly-beam-" + std::to_string(getpid()));
  std::filesystem::create_directory(folder);
  std::filesystem::current_path(folder);

  const pid_t first_job = fork();
  if (first_job == 0)
    study([](const evenly::progress& now) { return now.done < 50 || std::raise(SIGKILL) != 0; });
  waitpid(first_job, nullptr, 0);
  std::cout << "The first job was killed after 50 runs. The same call goes on:\n\n";

  const evenly::analysis result = study(nullptr);
  std::cout << result << "\n\nThe exact mean is 6.931472.\n";
  std::filesystem::remove_all(folder);
  return result.table().reused() == 50 ? 0 : 1;
}
