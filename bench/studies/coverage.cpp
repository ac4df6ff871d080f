#include "support/coverage.hpp"

#include "study.hpp"

namespace study {

const char* const description =
    "How often 95% intervals from 16 replicates hold the truth, at a fixed size and after stopping at a "
    "tolerance.";

void run(const invocation& settings) {
  const std::uint64_t trials = settings.count(1000, 10'000);
  table results{"coverage",
                "Coverage in percent, of " + std::to_string(trials) + " trials",
                {"problem", "sampler", "points", "mean", "variance", "quantile 0.95"}};
  steps work(40);
  for (const problems::problem& task : {problems::petroleum(), problems::pert()}) {
    for (const char* name :
         {"monte_carlo", "latin_hypercube", "stratified_latin_hypercube", "sobol", "lhs_sobol"}) {
      const auto make = [&](std::uint64_t points) {
        return [=, &task, &settings](std::uint64_t trial) {
          return design(name, {points, task.dimension(), settings.seed_of(trial)});
        };
      };
      const auto add = [&](const cell& points, const std::array<double, 3>& shares) {
        results.rows.push_back({task.name, name, points, 100 * shares[0], 100 * shares[1], 100 * shares[2]});
        work.advance();
      };
      for (const std::uint64_t points : {27U, 64U, 256U})
        add(points, problems::coverage(task, make(points), trials));
      add("32, to half the first error", problems::coverage(task, make(32), trials, true));
    }
  }
  settings.report(results);
}

}  // namespace study
