#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/monte_carlo.hpp>

#include "tables.hpp"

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
    work.peers = {mersenne_twister(size)};
    work.ours = {{"evenly", filling<evenly::monte_carlo<>>(size), 10}};
    add(work);
  }
});

const suite latin_hypercube_suite([] {
  for (const evenly::spec& size : table_sizes()) {
    comparison work = table_comparison("latin_hypercube", size);
    work.peers = {shuffled_latin_hypercube(size)};
    work.ours = {
        {"evenly", building_and_filling<evenly::latin_hypercube<>>(size), size.points > 1024 ? 8. : 5.}};
    add(work);
  }
});

}  // namespace
}  // namespace bench
