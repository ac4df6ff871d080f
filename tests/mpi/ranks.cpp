#include <atomic>
#include <cstdlib>
#include <evenly/mpi.hpp>
#include <evenly/program.hpp>
#include <iostream>
#include <thread>

#include "support/cluster_checks.hpp"
#include "support/run_tables.hpp"

namespace {

/// The allocation that this counts down to fails.
std::atomic<long> allocations_left = -1;

/// Fails each allocation of an estimate in turn on the last rank. All must fail together, and none may wait.
std::string memory_failures(const evenly::cluster& cluster, bool is_last) {
  const evenly::latin_hypercube design({2, 1});
  for (long allowed = 0;; ++allowed) {
    std::array<int, 2> outcome = {0, 0}, sums = {0, 0};
    allocations_left = is_last ? allowed : -1;
    try {
      evenly::estimate_mean(design, [](auto x) { return x[0]; }, {.replicates = 2, .cluster = cluster});
    } catch (const std::exception&) {
      outcome[0] = 1;
    }
    outcome[1] = is_last && allocations_left.exchange(-1) >= 0 ? 1 : 0;
    int ranks = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    MPI_Allreduce(outcome.data(), sums.data(), 2, MPI_INT, MPI_SUM, MPI_COMM_WORLD);
    if (sums[1] > 0) return sums[0] == 0 && allowed > 20 ? "" : "the run with enough memory; ";
    if (sums[0] != ranks) return "allocation " + std::to_string(allowed) + "; ";
  }
}

}  // namespace

// Not inlined, or GCC takes the pairing of new with free for a mistake.
[[gnu::noinline]] void* operator new(std::size_t bytes) {
  void* const memory = allocations_left >= 0 && allocations_left-- == 0 ? nullptr : std::malloc(bytes + 1);
  return memory != nullptr ? memory : throw std::bad_alloc();
}
[[gnu::noinline]] void operator delete(void* memory) noexcept { std::free(memory); }
[[gnu::noinline]] void operator delete(void* memory, std::size_t /*bytes*/) noexcept { std::free(memory); }

/// Every rank starts programs in one directory, and all get every result.
std::string program_failures(const evenly::cluster& cluster) {
  const auto echo = evenly::program({.command = {"echo", "y", "{{x}}"}}, [](const evenly::program_run& run) {
    return evenly::number_after(run.output(), "y");
  });
  const evenly::run_table table =
      run_model(evenly::plan_runs({{"x", evenly::log_uniform(1, 2)}}, {24}), echo, {.cluster = cluster});
  return std::ranges::equal(table.output("y"), table.input("x")) ? "" : "an outside program; ";
}

int main(int argc, char** argv) {
  std::string failures;
  try {
    evenly::mpi_cluster(MPI_COMM_WORLD);
    failures = "a cluster before MPI_Init; ";
  } catch (const std::logic_error&) {
    // As it should be.
  }
  int level = 0, rank = 0, ranks = 0;
  MPI_Init_thread(&argc, &argv, MPI_THREAD_FUNNELED, &level);
  MPI_Comm_rank(MPI_COMM_WORLD, &rank);
  MPI_Comm_size(MPI_COMM_WORLD, &ranks);
  // The cluster outlives both its communicator and MPI.
  MPI_Comm own = MPI_COMM_NULL;
  MPI_Comm_dup(MPI_COMM_WORLD, &own);
  const evenly::cluster cluster = evenly::mpi_cluster(own);
  MPI_Comm_free(&own);
  failures +=
      test::cluster_failures(cluster, static_cast<std::size_t>(rank), static_cast<std::size_t>(ranks));
  failures += test::table_failures(cluster, test::scratch_file().path, static_cast<std::size_t>(ranks));
  failures += program_failures(cluster);
  failures += memory_failures(evenly::mpi_cluster(MPI_COMM_WORLD), rank + 1 == ranks);
  const auto from_other_thread = [&] {
    try {
      evenly::mpi_cluster(MPI_COMM_WORLD);
      failures += "a cluster on another thread at MPI_THREAD_FUNNELED; ";
    } catch (const std::logic_error&) {
      // As it should be.
    }
  };
  if (level == MPI_THREAD_FUNNELED) std::thread(from_other_thread).join();
  if (!failures.empty()) std::cerr << "Rank " << rank << " failed: " << failures << '\n';
  MPI_Finalize();
  return failures.empty() ? 0 : 1;
}
