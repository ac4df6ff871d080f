#include <boost/math/distributions/normal.hpp>
#include <evenly/estimate/estimate_mean.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/rare/estimate_rare_event.hpp>
#include <evenly/samplers/sobol.hpp>

#include "tables.hpp"
#include "workloads.hpp"

namespace bench {
namespace {

template <class Design, class Model>
auto estimating(const Design& design, Model model, evenly::estimate_options options) {
  return [=]() -> job {
    return [=] { benchmark::DoNotOptimize(evenly::estimate_mean(design, model, options)); };
  };
}

const suite threads_suite([] {
  for (const std::size_t dimension : {3U, 10U, 32U, 800U}) {
    const evenly::spec size{std::bit_floor((1U << 20) / dimension), dimension, 1};
    const auto inputs = evenly::with_marginals(evenly::sobol(size), boost::math::normal());
    comparison work = table_comparison("threads", size);
    work.items *= 16;
    work.peers = {{"one thread", estimating(inputs, sum_of_squares, {.replicates = 16})}};
    work.ours = {{"two threads", estimating(inputs, sum_of_squares, {.replicates = 16, .threads = 2}), 1.8}};
    add(work);
  }
});

const suite workloads_suite([] {
  for (const workload& load : parallel_workloads()) {
    const evenly::sobol design(load.size);
    add({.name = std::string("threads, ") + load.name,
         .items = static_cast<double>(load.size.points * load.replicates),
         .ours = {{"two threads",
                   estimating(design, load.model, {.replicates = load.replicates, .threads = 2}), 1.8}},
         .peers = {{"one thread", estimating(design, load.model, {.replicates = load.replicates})}}});
  }
});

const suite overhead_suite([] {
  // Judging the error bar costs the same however many runs there are, so it shows at the smaller size.
  for (const std::uint64_t points : {1U << 14, 1U << 18}) {
    const evenly::sobol design({points, 3});
    const auto points_alone = [=]() -> job {
      return [=, tile = std::vector<double>(3 * 1024)]() mutable {
        for (std::uint64_t k = 0; k < 16; ++k) {
          const evenly::sobol replicate = design.replicate(k);
          for (std::uint64_t row = 0; row < points; row += 1024) replicate.fill(row, tile);
        }
      };
    };
    add({.name = "estimator, 16 x " + std::to_string(points) + " rows of 3, a trivial model (may add 2.5 ns)",
         .items = static_cast<double>(16 * points),
         .ours = {{"estimate_mean", estimating(design, [](auto x) { return x[0]; }, {.replicates = 16})}},
         .limit = {{"the points alone", points_alone}}});
  }
});

const suite rare_suite([] {
  const evenly::input_set inputs(std::vector<evenly::marginal>(10, boost::math::normal()));
  const auto searching = [=](auto model, double limit) {
    return [=]() -> job {
      return [=] { benchmark::DoNotOptimize(estimate_rare_event(inputs, model, evenly::above(limit))); };
    };
  };
  add({.name = "rare event, 10 inputs, a trivial model (may take 10,000 ns)",
       .items = 10'000,
       .ours = {
           {"one region", searching([](std::span<const double> x) { return x[0]; }, 5)},
           {"ten regions",
            searching([](std::span<const double> x) { return *std::max_element(x.begin(), x.end()); }, 4)}}});
});

}  // namespace
}  // namespace bench
