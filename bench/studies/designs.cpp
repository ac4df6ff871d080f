#include <evenly/dependence/rank_correlation.hpp>
#include <evenly/evenly.hpp>
#include <map>

#include "study.hpp"

namespace study {
namespace {

using namespace evenly;
using any = test::any_sampler<>;

template <class Sampler, class... Options>
std::function<any(const spec&)> maker(const Options&... options) {
  return [=](const spec& shape) { return any::of(Sampler(shape, options...)); };
}

}  // namespace

test::any_sampler<> design(const std::string& name, const spec& shape) {
  // The thesis reflects Hammersley's points, and leaves out the origin of Sobol's.
  const halton_options plain_hammersley{.scramble = scramble::none, .reflected = true};
  const sobol_options plain_sobol{.scramble = scramble::none, .skip = 1};
  static const std::map<std::string, std::function<any(const spec&)>> makers = {
      {"monte_carlo", maker<monte_carlo<>>()},
      {"weyl", maker<weyl<>>()},
      {"antithetic", maker<antithetic<>>()},
      {"stratified", maker<stratified<>>()},
      {"product_stratified", maker<product_stratified<>>()},
      {"latin_hypercube", maker<latin_hypercube<>>()},
      {"stratified_latin_hypercube", maker<stratified_latin_hypercube<>>()},
      {"orthogonal_latin_hypercube", maker<orthogonal_latin_hypercube<>>()},
      {"space_filling",
       [](const spec& size) {
         return any::of(space_filling(latin_hypercube(size),
                                      {.steps = 100 * size.points * size.dimension, .seed = size.seed}));
       }},
      {"lattice", maker<lattice<>>()},
      {"halton", maker<halton<>>()},
      {"hammersley", maker<hammersley<>>()},
      {"sobol", maker<sobol<>>()},
      {"lhs_hammersley", maker<lhs_hammersley<>>()},
      {"lhs_sobol", maker<lhs_sobol<>>()},
      {"plain hammersley", maker<hammersley<>>(plain_hammersley)},
      {"plain sobol", maker<sobol<>>(plain_sobol)},
      {"plain lhs_hammersley", maker<lhs_hammersley<>>(plain_hammersley)},
      {"plain lhs_sobol", maker<lhs_sobol<>>(plain_sobol)},
      {"decorrelated", [](const spec& size) { return any::of(decorrelated(latin_hypercube(size))); }}};
  return makers.at(name)(shape);
}

}  // namespace study
