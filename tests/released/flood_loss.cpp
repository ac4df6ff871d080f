// The expected loss from a flood is a product of skewed factors, so a few rare runs carry most of it.
// Optimised strata send more of the runs there, and weights make up for it. The figures are made up.

#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <evenly/evenly.hpp>
#include <iostream>

int main() {
  namespace bm = boost::math;
  const std::vector<evenly::marginal> inputs = {
      bm::weibull(0.9, 0.6),        // depth of water, metres
      bm::lognormal(5, 1),          // buildings reached
      bm::lognormal(-1.2, 0.5),     // value of a building, millions
      bm::triangular(0.9, 1, 1.6),  // rise in repair prices
  };
  const auto loss = [](std::span<const double> x) { return std::tanh(x[0] / 3) * x[1] * x[2] * x[3]; };
  const evenly::spec spec{.points = 128, .dimension = inputs.size(), .seed = 1};

  const auto report = [&](const char* name, const evenly::sampler auto& design) {
    std::cout << name
              << evenly::estimate_mean(evenly::with_marginals(design, inputs), loss, {.replicates = 256})
              << '\n';
  };
  const evenly::optimized_strata optimized(spec, loss, inputs);
  std::cout << "Expected loss in millions. Choosing the strata took " << optimized.evaluations()
            << " runs.\n\n";
  report("Latin hypercube           ", evenly::latin_hypercube(spec));
  report("Sobol'                    ", evenly::sobol(spec));
  report("Optimised strata          ", optimized);
  report("The same strata on Sobol' ", evenly::nonuniform(evenly::sobol(spec), optimized.partitions()));
}
