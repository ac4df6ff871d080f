// How much oil is in a reservoir whose area, thickness and yield are uncertain? (Murtha 2000, via Yang.)
// Three samplers get the same number of runs, and their error bars say what those runs were worth.
// Then two harder questions show an error bar that allows for a rare event, and one that says it may not
// hold.

#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <cmath>
#include <evenly/evenly.hpp>
#include <iomanip>
#include <iostream>

namespace {

using boost::math::triangular;

double million_barrels(std::span<const double> x) { return x[0] * x[1] * x[2] / 1e6; }

auto reservoir(const evenly::sampler auto& design) {
  return evenly::with_marginals(design, triangular(1000, 2000, 4000),  // acres
                                triangular(20, 50, 100),               // feet
                                triangular(80, 120, 200));             // barrels an acre-foot
}

}  // namespace

int main() {
  const evenly::spec spec{.points = 1024, .dimension = 3, .seed = 42};

  // A replicate of one point is one random run, so this error bar gives the spread of a single run.
  constexpr std::uint64_t single_runs = 100'000;
  const evenly::estimate singles =
      evenly::estimate_mean(reservoir(evenly::monte_carlo({.points = 1, .dimension = 3})), million_barrels,
                            {.replicates = single_runs});
  const double spread = singles.replicate_error * std::sqrt(single_runs);

  const auto report = [&](const char* name, const evenly::sampler auto& design) {
    const evenly::estimate mean =
        evenly::estimate_mean(reservoir(design), million_barrels, {.replicates = 32});
    const double worth = std::pow(spread / mean.replicate_error, 2) / static_cast<double>(mean.evaluations);
    std::cout << std::left << std::setw(17) << name << std::setw(60) << mean << std::fixed
              << std::setprecision(1) << worth << '\n';
  };
  std::cout << "Mean reserve in million barrels; the exact answer is 17.62963.\n\n"
            << std::left << std::setw(17) << "Sampler" << std::setw(60) << "Estimate"
            << "Random runs that each run is worth\n";
  report("Monte Carlo", evenly::monte_carlo(spec));
  report("Latin hypercube", evenly::latin_hypercube(spec));
  report("Sobol'", evenly::sobol(spec));

  const auto mean_of = [](const evenly::marginal& input, double factor) {
    return evenly::estimate_mean(
        evenly::with_marginals(evenly::sobol({.points = 1024, .dimension = 1}), input),
        [=](std::span<const double> x) { return factor * x[0]; });
  };
  std::cout << "\nA blowout costs a million and has a chance of 0.001; the exact mean is 1000.\n"
            << mean_of(boost::math::bernoulli(0.001), 1e6)
            << "\n\nThe cost of a spill is lognormal with sigma 3; the exact mean is 90.0.\n"
            << mean_of(boost::math::lognormal(0, 3), 1) << '\n';
}
