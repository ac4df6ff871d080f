#pragma once

// Starts a program by posix_spawn, which is safe among threads and does not copy the parent's memory.

#include <fcntl.h>
#include <spawn.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>
#include <vector>

#include "evenly/program/detail/stop_signals.hpp"

// POSIX has programs declare this themselves.
extern "C" char** environ;  // NOLINT(*-redundant-declaration)

namespace evenly::detail {

inline void check_system_call(int error, const std::string& what) {
  if (error != 0) throw std::system_error(error, std::generic_category(), what);
}

class pipe_ends {
 public:
  pipe_ends() {
    std::array<int, 2> made{};
#ifdef __APPLE__
    const int result = ::pipe(made.data());
#else
    // Another thread's child must not inherit these, even for an instant.
    const int result = ::pipe2(made.data(), O_CLOEXEC);
#endif
    check_system_call(result == 0 ? 0 : errno, "no pipe could be made");
    // If this process has closed its own standard streams, the pipe took their numbers.
    reading_ = ::fcntl(made[0], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    writing_ = ::fcntl(made[1], F_DUPFD_CLOEXEC, STDERR_FILENO + 1);
    for (int& end : made) close(end);
    ::fcntl(reading_, F_SETFL, O_NONBLOCK);
  }
  pipe_ends(const pipe_ends&) = delete;
  pipe_ends& operator=(const pipe_ends&) = delete;
  ~pipe_ends() {
    close_reading();
    close_writing();
  }

  /// -1 once it is closed.
  int reading() const { return reading_; }
  int writing() const { return writing_; }
  void close_reading() { close(reading_); }
  void close_writing() { close(writing_); }

 private:
  static void close(int& end) {
    if (end >= 0) ::close(end);
    end = -1;
  }

  int reading_ = -1;
  int writing_ = -1;
};

struct launch {
  /// Absolute, or from the folder.
  std::string executable;
  std::vector<std::string> arguments;
  std::string folder;
  std::string standard_input;
};

class spawner {
 public:
  spawner() {
    check_system_call(::posix_spawn_file_actions_init(&actions_), "a program could not be started");
    ::posix_spawnattr_init(&attributes_);
  }
  spawner(const spawner&) = delete;
  spawner& operator=(const spawner&) = delete;
  ~spawner() {
    ::posix_spawn_file_actions_destroy(&actions_);
    ::posix_spawnattr_destroy(&attributes_);
  }

  /// To be called once. The child leads a new process group, whose number is its own.
  pid_t start(launch job, int output, int errors) {
    const std::string failure = job.executable + " could not be started";
    set_files(job, output, errors, failure);
    set_signals();
    std::vector<char*> arguments;
    arguments.reserve(job.arguments.size() + 1);
    for (std::string& argument : job.arguments) arguments.push_back(argument.data());
    arguments.push_back(nullptr);
    // Some programs take their directory from this.
    std::string directory = "PWD=" + job.folder;
    std::vector<char*> environment = {directory.data()};
    for (char** entry = environ; entry != nullptr && *entry != nullptr; ++entry) {
      if (!std::string_view(*entry).starts_with("PWD=")) environment.push_back(*entry);
    }
    environment.push_back(nullptr);

    // A script that was just written stays busy while another thread's child, not yet started, holds it open.
    constexpr int most_tries = 100;
    constexpr useconds_t pause = 2000;
    pid_t child = 0;
    int error = ETXTBSY;
    for (int tries = 0; error == ETXTBSY && tries < most_tries; ++tries) {
      if (tries > 0) ::usleep(pause);
      error = ::posix_spawn(&child, job.executable.c_str(), &actions_, &attributes_, arguments.data(),
                            environment.data());
    }
    check_system_call(
        error, error == ENOEXEC ? failure + "; a script needs a first line such as #!/bin/sh" : failure);
    return child;
  }

 private:
  /// The child takes these steps in order, so a relative path is from its folder.
  void set_files(const launch& job, int output, int errors, const std::string& failure) {
    check_system_call(::posix_spawn_file_actions_addchdir_np(&actions_, job.folder.c_str()), failure);
    check_system_call(
        ::posix_spawn_file_actions_addopen(&actions_, STDIN_FILENO, job.standard_input.c_str(), O_RDONLY, 0),
        failure);
    check_system_call(::posix_spawn_file_actions_adddup2(&actions_, output, STDOUT_FILENO), failure);
    check_system_call(::posix_spawn_file_actions_adddup2(&actions_, errors, STDERR_FILENO), failure);
#if defined(__GLIBC__) && (__GLIBC__ > 2 || __GLIBC_MINOR__ >= 34)
    check_system_call(::posix_spawn_file_actions_addclosefrom_np(&actions_, STDERR_FILENO + 1), failure);
#endif
  }

  /// A child inherits the signals that its parent blocks or ignores, and could then not be asked to end.
  void set_signals() {
    sigset_t signals;
    sigemptyset(&signals);
    ::posix_spawnattr_setsigmask(&attributes_, &signals);
    sigaddset(&signals, SIGPIPE);
    for (const int number : stop_signals::numbers) sigaddset(&signals, number);
    ::posix_spawnattr_setsigdefault(&attributes_, &signals);
    ::posix_spawnattr_setpgroup(&attributes_, 0);
    ::posix_spawnattr_setflags(&attributes_,
                               POSIX_SPAWN_SETPGROUP | POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF);
  }

  posix_spawn_file_actions_t actions_{};
  posix_spawnattr_t attributes_{};
};

}  // namespace evenly::detail
