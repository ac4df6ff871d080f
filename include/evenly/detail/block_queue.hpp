#pragma once

#include <algorithm>
#include <atomic>
#include <bit>
#include <concepts>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <mutex>
#include <optional>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

namespace evenly::detail {

/// Rows [first, first + count) of one replicate. `width` is a power of two that divides `first`; only the
/// last block of a replicate has fewer rows than that.
struct row_block {
  std::uint64_t replicate = 0, first = 0, count = 0, width = 0;
};

/// Cuts replicates into blocks that shrink as the work runs out, so that few blocks are needed and yet all
/// workers finish together, whatever a row costs.
class block_plan {
 public:
  block_plan(std::uint64_t points, std::uint64_t replicates, std::uint64_t workers)
      : points_(points), remaining_(points * replicates), shares_(workers == 1 ? 0 : 4 * workers) {}

  bool done() const { return remaining_ == 0; }

  row_block next() {
    const std::uint64_t share = shares_ == 0 ? points_ : (std::max)(remaining_ / shares_, std::uint64_t{1});
    std::uint64_t width = share >= points_ ? std::bit_ceil(points_) : std::bit_floor(share);
    if (row_ != 0) width = (std::min)(width, std::uint64_t{1} << std::countr_zero(row_));
    const row_block block{replicate_, row_, (std::min)(width, points_ - row_), width};
    remaining_ -= block.count;
    row_ += block.count;
    if (row_ == points_) row_ = 0, ++replicate_;
    return block;
  }

 private:
  std::uint64_t points_, remaining_, shares_, replicate_ = 0, row_ = 0;
};

/// Tells a worker that an earlier block has failed, so that its own result will not be needed.
class abandon_signal {
 public:
  abandon_signal(const std::atomic<std::uint64_t>& first_failure, std::uint64_t ticket)
      : first_failure_(&first_failure), ticket_(ticket) {}

  bool raised() const { return first_failure_->load(std::memory_order_relaxed) < ticket_; }

 private:
  const std::atomic<std::uint64_t>* first_failure_;
  std::uint64_t ticket_;
};

/// Hands blocks to threads and their results, in block order, to `consume`. The error that reaches the caller
/// is that of the earliest block, as on one thread.
template <std::movable Result, std::invocable<const row_block&, Result&> Consume>
class block_queue {
 public:
  block_queue(block_plan plan, Consume consume) : plan_(plan), consume_(std::move(consume)) {}

  /// Each thread works with its own copy of `worker(block, signal)`.
  template <std::invocable<const row_block&, abandon_signal> Worker>
  void run(std::size_t threads, const Worker& worker) {
    most_waiting_ = 64 * threads;
    std::vector<std::thread> helpers;
    helpers.reserve(threads - 1);
    try {
      while (helpers.size() + 1 < threads) helpers.emplace_back([&] { work(worker); });
    } catch (const std::system_error&) {
      // The threads that did start do all the work, and the result is the same.
    }
    work(worker);
    for (std::thread& helper : helpers) helper.join();
    if (error_) std::rethrow_exception(error_);
  }

 private:
  static constexpr std::uint64_t no_failure = UINT64_MAX;

  struct slot {
    row_block block;
    std::optional<Result> result;
  };

  template <class Worker>
  void work(const Worker& prototype) {
    std::unique_lock lock(mutex_);
    std::uint64_t ticket = consumed_ + slots_.size();
    try {
      Worker worker = prototype;
      for (;;) {
        room_.wait(lock, [&] { return slots_.size() < most_waiting_ || error_; });
        if (plan_.done() || error_) return;
        ticket = consumed_ + slots_.size();
        const row_block block = plan_.next();
        slots_.push_back({block, std::nullopt});
        lock.unlock();
        Result result = worker(block, abandon_signal(first_failure_, ticket));
        lock.lock();
        if (error_) return;
        slots_[static_cast<std::size_t>(ticket - consumed_)].result.emplace(std::move(result));
        consume_finished();
      }
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      if (ticket < first_failure_) first_failure_ = ticket, error_ = std::current_exception();
      room_.notify_all();
    }
  }

  void consume_finished() {
    for (; !slots_.empty() && slots_.front().result; slots_.pop_front(), ++consumed_) {
      consume_(slots_.front().block, *slots_.front().result);
    }
    room_.notify_all();
  }

  block_plan plan_;
  Consume consume_;
  std::size_t most_waiting_ = 0;
  std::deque<slot> slots_;
  std::uint64_t consumed_ = 0;
  std::exception_ptr error_;
  std::mutex mutex_;
  std::condition_variable room_;
  alignas(64) std::atomic<std::uint64_t> first_failure_{no_failure};
};

}  // namespace evenly::detail
