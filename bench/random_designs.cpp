#include <evenly/samplers/antithetic.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/lhs_hammersley.hpp>
#include <evenly/samplers/lhs_sobol.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <evenly/samplers/product_stratified.hpp>
#include <evenly/samplers/stratified.hpp>
#include <evenly/samplers/stratified_latin_hypercube.hpp>
#include <evenly/samplers/weyl.hpp>

#include "xoshiro_peers.hpp"

namespace bench {
namespace {

contender mersenne_twister(const evenly::spec& size) {
  return {"std::mt19937_64", [=]() -> job {
            return [out = output(size), engine = std::mt19937_64(size.seed)]() mutable {
              std::uniform_real_distribution<double> uniform;
              for (double& x : out) x = uniform(engine);
            };
          }};
}

const suite monte_carlo_suite([] {
  for (const evenly::spec& size : table_sizes()) {
    comparison work = table_comparison("monte_carlo", size);
    work.peers = {mersenne_twister(size), xoshiro_uniforms(size)};
    work.ours = {
        {"evenly", filling<evenly::monte_carlo<>>(size), 0.85},
        {"evenly, xoshiro",
         filling<evenly::monte_carlo<>>(size, evenly::monte_carlo_options{evenly::generator::xoshiro}), 2}};
    add(work);
  }
});

const suite latin_hypercube_suite([] {
  for (const evenly::spec& size : table_sizes()) {
    comparison work = table_comparison("latin_hypercube", size);
    work.peers = {shuffled_latin_hypercube(size), xoshiro_latin_hypercube(size)};
    const evenly::latin_hypercube_options fast{.generator = evenly::generator::xoshiro};
    work.ours = {{"evenly", building_and_filling<evenly::latin_hypercube<>>(size), 1},
                 {"evenly, xoshiro", building_and_filling<evenly::latin_hypercube<>>(size, fast), 1.5},
                 {"evenly, lhs_sobol", building_and_filling<evenly::lhs_sobol<>>(size), 1.2}};
    add(work);
  }
});

/// Deals the factors of two in the points round the columns.
evenly::stratified_options grid_for(const evenly::spec& size) {
  std::vector<std::uint64_t> levels(size.dimension, 1);
  for (std::size_t j = 0; std::uint64_t{1} << j < size.points; ++j) levels[j % size.dimension] *= 2;
  return {levels};
}

const suite simple_designs_suite([] {
  for (const evenly::spec& size : table_sizes()) {
    comparison work = table_comparison("simple_designs", size);
    work.limit = {{"monte_carlo", filling<evenly::monte_carlo<>>(size)}};
    work.ours = {{"weyl", filling<evenly::weyl<>>(size), 0, 1.5},
                 {"antithetic", filling<evenly::antithetic<>>(size), 0, 1.5},
                 {"stratified", filling<evenly::stratified<>>(size, grid_for(size)), 0, 1.5}};
    if (size.points <= 1024)
      work.ours.push_back({"product_stratified", filling<evenly::product_stratified<>>(size)});
    add(work);
  }
});

const suite stored_designs_suite([] {
  for (const std::uint64_t points : {10'000U, 100'000U}) {
    const evenly::spec size{points, 800, 1};
    const double target = points == 10'000 ? 2 : 0;
    comparison work = table_comparison("stored_designs", size);
    work.peers = {shuffled_latin_hypercube(size)};
    work.ours = {{"stratified_latin_hypercube",
                  building_and_filling<evenly::stratified_latin_hypercube<>>(size), target},
                 {"lhs_sobol", building_and_filling<evenly::lhs_sobol<>>(size), target},
                 {"lhs_hammersley", building_and_filling<evenly::lhs_hammersley<>>(size)}};
    add(work);
  }
});

}  // namespace
}  // namespace bench
