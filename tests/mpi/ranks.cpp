#include <evenly/mpi.hpp>
#include <iostream>
#include <thread>

#include "support/cluster_checks.hpp"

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
  failures += test::cluster_failures(evenly::mpi_cluster(MPI_COMM_WORLD), static_cast<std::size_t>(rank),
                                     static_cast<std::size_t>(ranks));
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
