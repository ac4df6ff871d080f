// Drives a simulator that is another program, through files. The first job is killed part of the way through,
// as by a power cut; the second finds its journal, and makes only the runs that are left. After Ctrl-C, start
// it again. It needs a POSIX system. Usage: outside_simulator [SIMULATOR]

#include <sys/wait.h>
#include <unistd.h>

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <csignal>
#include <evenly/evenly.hpp>
#include <evenly/program.hpp>
#include <filesystem>
#include <iostream>
#include <string>

namespace {

/// Returns whether the job got to its end.
bool study(const std::string& simulator, const evenly::progress_callback& progress) try {
  const evenly::input_set inputs = {{"load", boost::math::normal(10, 1)},
                                    {"width", boost::math::uniform(1, 2)}};
  const std::string input_template = std::filesystem::path(__FILE__).replace_filename("simulator/beam.in");
  const auto model = evenly::program(
      {.command = {simulator, "beam.in", "beam.out"}, .templates = {input_template}},
      [](const evenly::program_run& run) { return evenly::number_after(run.file("beam.out"), "stress"); });
  std::cout << evenly::analyze(inputs, model,
                               {.runs = 128,
                                .seed = 1,
                                .journal = "runs.csv",
                                .progress = progress,
                                .outputs = {"stress"},
                                .tag = "beam 1"})
            << "\n\nThe exact mean is 6.931472.\n";
  return true;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return false;
}

/// Returns whether the job was killed as planned.
bool start_doomed_job(const std::string& simulator) {
  const pid_t job = fork();
  if (job == 0) {
    study(simulator, [](const evenly::progress& now) { return now.done < 50 || std::raise(SIGKILL) != 0; });
    _exit(1);
  }
  int status = 0;
  waitpid(job, &status, 0);
  return WIFSIGNALED(status) && WTERMSIG(status) == SIGKILL;
}

}  // namespace

int main(int argc, char** argv) {
  const std::string simulator = argc > 1 ? argv[1] : BEAM_SIMULATOR;
  const std::filesystem::path folder = std::filesystem::absolute("evenly-beam-job");
  const bool is_new = std::filesystem::create_directory(folder);
  std::filesystem::current_path(folder);

  if (is_new) {
    if (!start_doomed_job(simulator)) return 1;
    std::cout << "The first job was killed after 50 runs. The same call goes on:\n\n" << std::flush;
  }
  if (!study(simulator, nullptr)) return 1;
  std::filesystem::remove_all(folder);
}
