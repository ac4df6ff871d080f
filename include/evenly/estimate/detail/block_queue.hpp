#pragma once

#include <atomic>
#include <condition_variable>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <mutex>
#include <optional>
#include <span>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "evenly/estimate/detail/block_plan.hpp"

namespace evenly::detail {

/// Tells a worker that the work has ended before its block, so that its result will not be needed.
class abandon_signal {
 public:
  abandon_signal(const std::atomic<std::uint64_t>& last_ticket, std::uint64_t ticket)
      : last_ticket_(&last_ticket), ticket_(ticket) {}

  bool raised() const { return last_ticket_->load(std::memory_order_relaxed) < ticket_; }

 private:
  const std::atomic<std::uint64_t>* last_ticket_;
  std::uint64_t ticket_;
};

using block_source = std::function<std::optional<row_block>()>;
/// Adds a block's numbers to an empty vector. Each thread works with its own copy.
using block_worker = std::function<void(const row_block&, abandon_signal, std::vector<double>&)>;
/// Takes the blocks one at a time and in order, and returns whether to go on.
using block_consumer = std::function<bool(const row_block&, std::span<const double>)>;

/// Hands blocks to threads and their results to the consumer. Whatever the timing, the consumer sees what it
/// would on one thread, and the error that reaches the caller is that of the earliest block.
class block_queue {
 public:
  block_queue(block_source source, block_consumer consume, std::size_t threads)
      : source_(std::move(source)),
        consume_(std::move(consume)),
        threads_(threads),
        slots_(threads == 1 ? 1 : 64 * threads) {}

  void run(const block_worker& worker) {
    std::vector<std::thread> helpers;
    helpers.reserve(threads_ - 1);
    try {
      for (std::size_t t = 1; t < threads_; ++t) helpers.emplace_back([&] { work(worker); });
    } catch (const std::system_error&) {
      // The threads that did start do all the work, and the result is the same.
    }
    work(worker);
    for (std::thread& helper : helpers) helper.join();
    if (error_) std::rethrow_exception(error_);
  }

 private:
  struct slot {
    row_block block;
    std::vector<double> result;
    bool is_ready = false;
  };

  slot& slot_of(std::uint64_t ticket) { return slots_[static_cast<std::size_t>(ticket % slots_.size())]; }

  void work(const block_worker& prototype) {
    std::unique_lock lock(mutex_);
    std::vector<double> result;
    std::uint64_t ticket = issued_;
    try {
      // Copied here, so that its memory shares no cache line with another thread's.
      const block_worker worker = prototype;
      for (;;) {
        room_.wait(lock, [&] { return issued_ - consumed_ < slots_.size() || issued_ > last_ticket_; });
        const std::optional<row_block> block = issued_ > last_ticket_ ? std::nullopt : source_();
        if (!block) return;
        ticket = issued_++;
        lock.unlock();
        result.clear();
        worker(*block, abandon_signal(last_ticket_, ticket), result);
        lock.lock();
        slot& mine = slot_of(ticket);
        mine.block = *block, mine.is_ready = true;
        mine.result.swap(result);
        for (; consumed_ <= last_ticket_ && slot_of(consumed_).is_ready; ++consumed_) {
          slot& next = slot_of(ticket = consumed_);
          next.is_ready = false;
          if (!consume_(next.block, next.result)) end_at(ticket, nullptr);
        }
        room_.notify_all();
      }
    } catch (...) {
      if (!lock.owns_lock()) lock.lock();
      end_at(ticket, std::current_exception());
      room_.notify_all();
    }
  }

  void end_at(std::uint64_t ticket, std::exception_ptr error) {
    if (ticket < last_ticket_) last_ticket_ = ticket, error_ = std::move(error);
  }

  block_source source_;
  block_consumer consume_;
  std::size_t threads_;
  std::vector<slot> slots_;
  std::uint64_t issued_ = 0, consumed_ = 0;
  std::exception_ptr error_;
  std::mutex mutex_;
  std::condition_variable room_;
  alignas(64) std::atomic<std::uint64_t> last_ticket_{UINT64_MAX};
};

}  // namespace evenly::detail
