#pragma once

#include <benchmark/benchmark.h>

#include <cstddef>
#include <functional>
#include <span>
#include <string>
#include <vector>

namespace bench {

using job = std::function<void()>;

struct contender {
  std::string name;
  /// Does the set-up that is not timed, and returns the work that is.
  std::function<job()> prepare;
  /// For ours: the least speed, as a multiple of the fastest peer's. 0 sets none.
  double target = 0;
  /// For ours: the most time, as a multiple of the limit's. 0 sets none.
  double limit_target = 0;
  /// If set, times are multiplied by what this returns, such as a variance.
  std::function<double()> weight = {};
};

/// One piece of work, timed for us and for each peer in the same run.
struct comparison {
  std::string name;
  /// Times are divided by this count of values, rows or runs.
  double items = 1;
  std::vector<contender> ours = {};
  std::vector<contender> peers = {};
  /// What nothing can beat, such as `memset`.
  std::vector<contender> limit = {};
};

void add(comparison work);

/// Registers a function that adds comparisons, once the flags are known.
struct suite {
  explicit suite(void (*add_all)()) noexcept;
};

/// Whether --full asked for the cases that take minutes and gigabytes.
bool full();

/// One shared buffer whose pages are already mapped.
std::span<double> output(std::size_t values);

}  // namespace bench
