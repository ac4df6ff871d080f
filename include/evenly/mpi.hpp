#pragma once

// Runs any estimator over an MPI communicator. This header alone needs MPI.

#include <mpi.h>

#include <climits>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/detail/gathering_group.hpp"
#include "evenly/estimate/options.hpp"

namespace evenly {
namespace detail {

class mpi_group : public gathering_group {
 public:
  explicit mpi_group(MPI_Comm communicator) : communicator_(communicator) {
    check_running();
    int joins_two_groups = 0;
    if (communicator != MPI_COMM_NULL) check(MPI_Comm_test_inter(communicator, &joins_two_groups));
    if (communicator == MPI_COMM_NULL || joins_two_groups != 0)
      refuse(name, "the communicator is null or an intercommunicator; give one such as MPI_COMM_WORLD");
    check(MPI_Comm_rank(communicator, &rank_));
    check(MPI_Comm_size(communicator, &size_));
  }

  std::size_t rank() const override { return static_cast<std::size_t>(rank_); }

  std::vector<message> all_gather(const message& mine) const override {
    check_running();
    const auto ranks = static_cast<std::size_t>(size_);
    const unsigned long long own_length = mine.size();
    std::vector<unsigned long long> lengths(ranks);
    check(MPI_Allgather(&own_length, 1, MPI_UNSIGNED_LONG_LONG, lengths.data(), 1, MPI_UNSIGNED_LONG_LONG,
                        communicator_));
    std::vector<int> counts(ranks), starts(ranks + 1);
    for (std::size_t r = 0; r < ranks; ++r) {
      if (lengths[r] > static_cast<unsigned long long>(INT_MAX - starts[r])) {
        refuse<std::length_error>(
            name, "one round's results pass MPI's limit of 2^31 numbers; give the model fewer outputs");
      }
      counts[r] = static_cast<int>(lengths[r]);
      starts[r + 1] = starts[r] + counts[r];
    }
    message joined(static_cast<std::size_t>(starts.back()));
    check(MPI_Allgatherv(mine.data(), counts[rank()], MPI_DOUBLE, joined.data(), counts.data(), starts.data(),
                         MPI_DOUBLE, communicator_));
    std::vector<message> all(ranks);
    for (std::size_t r = 0; r < ranks; ++r)
      all[r].assign(joined.begin() + starts[r], joined.begin() + starts[r + 1]);
    return all;
  }

  /// Only the calling thread uses MPI, but even that needs more than MPI_THREAD_SINGLE.
  void check_threads_allowed(std::string_view function) const override {
    int level = 0;
    check(MPI_Query_thread(&level));
    if (level < MPI_THREAD_FUNNELED)
      refuse(function,
             "MPI was started for a single thread; start it by MPI_Init_thread with MPI_THREAD_FUNNELED, or "
             "use .threads = 1");
  }

 private:
  static constexpr const char* name = "mpi_cluster";

  /// MPI returns errors only if the communicator's handler lets it; by default it aborts.
  static void check(int code) {
    if (code == MPI_SUCCESS) return;
    std::string text(MPI_MAX_ERROR_STRING, ' ');
    int length = 0;
    MPI_Error_string(code, text.data(), &length);
    text.resize(static_cast<std::size_t>(length));
    refuse<std::runtime_error>(name, "MPI failed with \"", text,
                               "\"; check that the communicator is alive on every rank");
  }

  static void check_running() {
    int started = 0, ended = 0;
    check(MPI_Initialized(&started));
    check(MPI_Finalized(&ended));
    if (started == 0 || ended != 0)
      refuse<std::logic_error>(name, "MPI is not running; use the cluster between MPI_Init and MPI_Finalize");
    int level = 0, is_main = 0;
    check(MPI_Query_thread(&level));
    check(MPI_Is_thread_main(&is_main));
    if (is_main == 0 && level < MPI_THREAD_SERIALIZED)
      refuse<std::logic_error>(name,
                               "only the thread that started MPI may use it; call from there, or ask "
                               "MPI_Init_thread for MPI_THREAD_SERIALIZED");
  }

  MPI_Comm communicator_;
  int rank_ = 0, size_ = 0;
};

}  // namespace detail

/// For `.cluster` in an estimator's options. Every rank makes the same call, and gets the whole result.
inline cluster mpi_cluster(MPI_Comm communicator) {
  return std::make_shared<const detail::mpi_group>(communicator);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
