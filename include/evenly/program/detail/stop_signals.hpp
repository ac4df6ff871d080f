#pragma once

#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>
#include <mutex>

namespace evenly::detail {

/// While one of these lives, Ctrl-C, a scheduler's SIGTERM and a closed terminal only set a flag. The
/// children have process groups of their own, so if this process died they would run on.
///
/// The last to go puts the user's handlers back, and passes on a signal that no run took note of. A signal
/// that the process ignores, as under nohup, stays ignored.
class stop_signals {
 public:
  static constexpr std::array<int, 3> numbers = {SIGINT, SIGTERM, SIGHUP};

  stop_signals() {
    const std::lock_guard lock(mutex_);
    ++holders_;
    if (holders_ > 1) return;
    struct sigaction own = {};
    own.sa_handler = [](int number) { caught_ = number; };
    own.sa_flags = SA_RESTART;
    sigemptyset(&own.sa_mask);
    for (std::size_t k = 0; k < numbers.size(); ++k) {
      ::sigaction(numbers[k], nullptr, &users_[k]);
      if (users_[k].sa_handler != SIG_IGN) ::sigaction(numbers[k], &own, nullptr);
    }
  }
  stop_signals(const stop_signals&) = delete;
  stop_signals& operator=(const stop_signals&) = delete;

  ~stop_signals() {
    if (const int unheeded = release(); unheeded != 0) static_cast<void>(std::raise(unheeded));
  }

  /// The signal that has come, or 0. Whoever gets one must end its run.
  static int heeded() {
    const int number = caught_;
    if (number != 0) is_heeded_ = true;
    return number;
  }

 private:
  static int release() {
    const std::lock_guard lock(mutex_);
    --holders_;
    if (holders_ > 0) return 0;
    for (std::size_t k = 0; k < numbers.size(); ++k) ::sigaction(numbers[k], &users_[k], nullptr);
    const int number = caught_.exchange(0);
    return is_heeded_.exchange(false) ? 0 : number;
  }

  static_assert(std::atomic<int>::is_always_lock_free, "A signal handler may touch only such atomics.");
  static inline std::atomic<int> caught_ = 0;
  static inline std::atomic<bool> is_heeded_ = false;
  static inline std::mutex mutex_;
  static inline std::size_t holders_ = 0;
  static inline std::array<struct sigaction, numbers.size()> users_ = {};
};

}  // namespace evenly::detail
