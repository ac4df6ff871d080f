#include <evenly/strata/detail/partition_solver.hpp>

#include "comparison.hpp"
#include "support/slow_partition.hpp"

namespace bench {
namespace {

auto solving(std::size_t strata, std::size_t grid, bool neyman) {
  return [=]() -> job {
    return [=, cells = test::random_cells(grid, 1)] {
      benchmark::DoNotOptimize(evenly::detail::partition_solver(cells, neyman).solve("", strata));
    };
  };
}

const suite partition_suite([] {
  const auto plain_loop = []() -> job {
    return [slow = test::slow_partition(test::random_cells(1000, 1), false)] {
      benchmark::DoNotOptimize(slow.least_cost(100));
    };
  };
  add({.name = "partition K=100 L=1000",
       .items = 100 * 1000,
       .ours = {{"evenly, one a stratum", solving(100, 1000, false), 10},
                {"evenly, Neyman", solving(100, 1000, true)}},
       .peers = {{"plain loop over stored edges", plain_loop}}});
  add({.name = "partition K=100 L=100000",
       .items = 100 * 100'000,
       .ours = {{"evenly, one a stratum", solving(100, 100'000, false)}}});
});

}  // namespace
}  // namespace bench
