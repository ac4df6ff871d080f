#pragma once

// Estimators that stratify on a count make independent runs, each of several model calls. They go through the
// replicate loop as the rows of one replicate.

#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "evenly/conditional/run_options.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/estimate/detail/error_bars.hpp"
#include "evenly/estimate/detail/replicate_loop.hpp"

namespace evenly::detail {

/// One run's random numbers, and its count of model calls.
struct run_state {
  std::string_view function;
  std::uint64_t number;
  random_sequence random;
  std::uint64_t calls = 0;

  /// Counts and checks one output. `describe()` says what the model was given.
  template <std::convertible_to<double> Output, std::invocable Describe>
  double output(Output value, const Describe& describe) {
    ++calls;
    const auto y = static_cast<double>(value);
    if (std::isfinite(y)) return y;
    refuse<std::domain_error>(function, "the model returned ", y, " in run ", number, ", given ", describe(),
                              "; make it finite there");
  }
};

/// For runs in which each thread holds `rows` x `columns` numbers. A rank that refused alone would leave the
/// others waiting.
inline void check_run_memory(std::string_view function, const run_options& options, std::uint64_t rows,
                             std::size_t columns, std::string_view way_out) {
  if (options.cluster) return;
  check_threads(function, options.threads);
  check_table(function, rows, columns * options.threads, sizeof(double), way_out);
}

/// Passes `run(state)` of each run, in order, to `take(number, value)`.
/// Each thread has its own copy of `run`.
template <std::invocable<run_state&> Run, std::invocable<std::uint64_t, double> Take>
effort for_runs(std::string_view function, const run_options& options, Run run, const Take& take) {
  check_count(function, "runs", options.runs, 1, max_count);
  const std::uint64_t key = derive(options.seed, stream::runs);
  std::uint64_t calls = 0;
  block_job job{
      function, {0, 1, 0, options.runs}, most_streamed_rows, static_cast<double>(key >> 40), nullptr,
      nullptr};
  job.worker = [=](const row_block& block, abandon_signal abandon, std::vector<double>& result) mutable {
    for (std::uint64_t i = block.first; i < block.first + block.count && !abandon.raised(); ++i) {
      run_state state{function, i, random_sequence(derive(key, i))};
      result.push_back(run(state));
      result.push_back(static_cast<double>(state.calls));
    }
  };
  job.consume = [&](const row_block& block, std::span<const double> result) {
    for (std::size_t i = 0; i < block.count; ++i) {
      take(block.first + i, result[2 * i]);
      calls += static_cast<std::uint64_t>(result[2 * i + 1]);
    }
  };
  const std::uint64_t done = run_blocks(job, {1, options.threads, options.progress, options.cluster});
  return {calls, done < options.runs};
}

template <std::invocable<run_state&> Run>
estimate average_of_runs(std::string_view function, const run_options& options, const Run& run) {
  running_moments values;
  const effort spent =
      for_runs(function, options, run, [&](std::uint64_t /*number*/, double value) { values.add(value); });
  return from_replicates(function, values, spent);
}

}  // namespace evenly::detail
