#pragma once

// Runs a program to its end, and takes what it prints as it comes.
//
// The child is not reaped until its whole group has been killed. While it is a zombie its number cannot be
// given to another process, so the signal cannot reach a stranger.

#include <poll.h>
#include <sys/wait.h>

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <thread>
#include <utility>
#include <vector>

#include "evenly/program/detail/kept_text.hpp"
#include "evenly/program/detail/spawn.hpp"

namespace evenly::detail {

using seconds = std::chrono::duration<double>;

class stopwatch {
 public:
  seconds elapsed() const { return std::chrono::steady_clock::now() - start_; }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// How often a waiting run looks for a signal, a timeout, or a child that has ended and left its pipes open.
inline constexpr std::chrono::milliseconds waiting_tick{20};

/// Returns early, with its number, if a signal comes.
inline int signal_within(seconds limit) {
  const stopwatch watch;
  while (stop_signals::heeded() == 0 && watch.elapsed() < limit)
    std::this_thread::sleep_for((std::min)(seconds(waiting_tick), limit));
  return stop_signals::heeded();
}

struct child_ending {
  enum class cause { exit, signal, timeout, job_stopped, unknown };
  cause why;
  /// The exit status, or the signal.
  int number = 0;
};

class child_process {
 public:
  explicit child_process(launch job)
      : id_(spawner().start(std::move(job), streams_[0].pipe.writing(), streams_[1].pipe.writing())) {
    for (stream& own : streams_) own.pipe.close_writing();
  }
  child_process(const child_process&) = delete;
  child_process& operator=(const child_process&) = delete;
  ~child_process() { end_group(); }

  /// A `timeout` of 0 is none.
  child_ending wait(seconds timeout) {
    const stopwatch watch;
    while (!has_ended()) {
      if (const int number = stop_signals::heeded(); number != 0)
        return ask_to_end({cause::job_stopped, number});
      if (timeout > seconds::zero() && watch.elapsed() > timeout) return ask_to_end({cause::timeout});
      wait_a_little();
    }
    end_group();
    const bool may_be_stopped =
        std::any_of(stop_signals::numbers.begin(), stop_signals::numbers.end(), [&](int own) {
          return ending_.number == (ending_.why == cause::signal ? own : shell_signal_base + own);
        });
    const bool is_good = ending_.why == cause::exit && ending_.number == 0;
    const int number = is_good ? 0 : signal_within(may_be_stopped ? scheduler_lag : seconds::zero());
    return number != 0 ? child_ending{cause::job_stopped, number} : ending_;
  }

  std::string output() const { return streams_[0].kept.text(); }
  std::string errors() const { return streams_[1].kept.text(); }

 private:
  using cause = child_ending::cause;

  /// Between SIGTERM and SIGKILL, for handing back a licence. Open MPI gives this process itself one second.
  static constexpr seconds grace{0.5};
  /// A scheduler signals every process of a job, and may reach the child first. That run has not failed.
  static constexpr seconds scheduler_lag{0.25};
  /// A shell that a signal ends may exit with this plus its number.
  static constexpr int shell_signal_base = 128;
  /// What a pipe holds on Linux, by default and at the most.
  static constexpr std::size_t pipe_bytes = std::size_t{1} << 16;
  static constexpr std::size_t most_pipe_bytes = std::size_t{1} << 20;

  struct stream {
    pipe_ends pipe;
    kept_text kept;
  };

  bool has_ended() {
    siginfo_t found{};
    if (::waitid(P_PID, static_cast<id_t>(id_), &found, WEXITED | WNOHANG | WNOWAIT) != 0)
      return errno != EINTR;
    if (found.si_pid == 0) return false;
    ending_ = {found.si_code == CLD_EXITED ? cause::exit : cause::signal, found.si_status};
    return true;
  }

  /// Returns whether there was anything to read.
  bool read_some(stream& own) {
    if (own.pipe.reading() < 0) return false;
    const ssize_t count = ::read(own.pipe.reading(), buffer_.data(), buffer_.size());
    if (count > 0) own.kept.add({buffer_.data(), static_cast<std::size_t>(count)});
    if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) own.pipe.close_reading();
    return count > 0;
  }

  void wait_a_little() {
    std::array<pollfd, 2> pipes = {
        {{streams_[0].pipe.reading(), POLLIN, 0}, {streams_[1].pipe.reading(), POLLIN, 0}}};
    if (pipes[0].fd < 0 && pipes[1].fd < 0) {
      // The pipes close an instant before the child ends, as a rule.
      std::this_thread::sleep_for(pause_);
      pause_ = (std::min)(2 * pause_, seconds(waiting_tick));
      return;
    }
    ::poll(pipes.data(), pipes.size(), static_cast<int>(waiting_tick.count()));
    for (stream& own : streams_) read_some(own);
  }

  child_ending ask_to_end(child_ending ending) {
    ::kill(-id_, SIGTERM);
    const stopwatch watch;
    while (!has_ended() && watch.elapsed() < grace) wait_a_little();
    end_group();
    return ending;
  }

  void end_group() {
    if (id_ == 0) return;
    ::kill(-id_, SIGKILL);
    // It may have left its group.
    if (!has_ended()) ::kill(id_, SIGKILL);
    while (::waitpid(id_, nullptr, 0) < 0 && errno == EINTR) {
    }
    id_ = 0;
    // A process that has left the group could write for ever.
    for (stream& own : streams_) {
      for (std::size_t taken = 0; taken <= most_pipe_bytes && read_some(own);) taken += pipe_bytes;
    }
  }

  std::array<stream, 2> streams_;
  std::vector<char> buffer_ = std::vector<char>(pipe_bytes);
  pid_t id_;
  child_ending ending_{cause::unknown};
  seconds pause_ = std::chrono::microseconds(20);
};

}  // namespace evenly::detail
