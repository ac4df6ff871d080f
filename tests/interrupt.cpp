// Usage: interrupt NAME SIMULATOR RUNS PROGRAM...
//
// The program starts a simulator called NAME for each of its runs. A stand-in of that name counts them, and
// during one of them sends SIGINT to the program's process group, as a terminal does on Ctrl-C. The program
// must stop there, and make only the runs that are left when it is started again.

#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <csignal>
#include <cstdint>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <string>

namespace {

/// Runs the program in a process group of its own, and waits for all of the group. Returns whether it
/// succeeded.
bool run(char** program) {
  const pid_t job = ::fork();
  if (job == 0) {
    if (::setpgid(0, 0) != 0) ::_exit(2);
    ::setenv("JOB", std::to_string(::getpid()).c_str(), 1);
    ::signal(SIGINT, SIG_DFL);
    ::execv(program[0], program);
    ::_exit(2);
  }
  int status = 0;
  ::waitpid(job, &status, 0);
  return status == 0;
}

/// As `run`. The program's own children may outlive it, and each of them holds the pipe until it ends.
bool run_to_the_end(char** program) {
  std::array<int, 2> ends{};
  if (::pipe(ends.data()) != 0) std::abort();
  const bool succeeded = run(program);
  ::close(ends[1]);
  char nothing = 0;
  if (::read(ends[0], &nothing, 1) != 0) std::abort();
  ::close(ends[0]);
  return succeeded;
}

/// `ending` is what the stand-in does in place of call number `fatal`.
bool stops_and_resumes(char** words, std::uintmax_t fatal, const char* ending) {
  const std::filesystem::path folder = std::filesystem::current_path();
  for (const auto& entry : std::filesystem::directory_iterator(folder)) std::filesystem::remove_all(entry);
  const std::filesystem::path calls = folder / "calls";
  std::ofstream(words[1]) << "#!/bin/sh\nprintf x >> " << calls << "\nif [ $(wc -c < " << calls << ") -eq "
                          << fatal << " ]; then " << ending << "; fi\nexec '" << words[2] << "' \"$@\"\n";
  std::filesystem::permissions(words[1], std::filesystem::perms::owner_all);
  const bool has_stopped = !run_to_the_end(words + 4) && std::filesystem::file_size(calls) == fatal;
  // A run that had been recorded as failed would not be made again, and would fail the analysis.
  const bool has_resumed =
      run_to_the_end(words + 4) && std::filesystem::file_size(calls) == std::stoull(words[3]) + 1;
  if (!has_stopped || !has_resumed)
    std::cerr << "FAILED to " << (has_stopped ? "resume" : "stop") << " at call " << fatal << ": " << ending
              << '\n';
  return has_stopped && has_resumed;
}

}  // namespace

int main(int count, char** words) {
  std::string folder = (std::filesystem::temp_directory_path() / "evenly-interrupt-XXXXXX").string();
  const char* const path = std::getenv("PATH");
  if (count < 5 || path == nullptr || ::mkdtemp(folder.data()) == nullptr) return 2;
  std::filesystem::current_path(folder);
  ::setenv("PATH", (folder + ":" + path).c_str(), 1);
  const char* const signal_to_all = "kill -s INT -- -$JOB; exit 1";
  // As a scheduler does, and the simulator would never end by itself.
  const char* const signal_to_job = "kill -s TERM $JOB; sleep 1000";
  const bool passes = stops_and_resumes(words, 5, signal_to_all) &&
                      stops_and_resumes(words, 70, signal_to_all) &&
                      stops_and_resumes(words, 70, signal_to_job);
  std::filesystem::remove_all(folder);
  return passes ? 0 : 1;
}
