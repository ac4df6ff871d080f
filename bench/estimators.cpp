#include <boost/math/distributions/normal.hpp>
#include <evenly/estimate/estimate_mean.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/sobol.hpp>

#include "tables.hpp"

namespace bench {
namespace {

double sum_of_squares(std::span<const double> x) {
  return std::inner_product(x.begin(), x.end(), x.begin(), 0.0);
}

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

}  // namespace
}  // namespace bench
