// The released point streams, pinned by a hash of their bits on every vector path. Other tests show that the
// points are right; this shows that they never change. It needs only the standard library, so it runs
// anywhere.

#include <bit>
#include <cinttypes>
#include <cstdio>
#include <evenly/core/draw.hpp>
#include <evenly/samplers/antithetic.hpp>
#include <evenly/samplers/halton.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/lhs_hammersley.hpp>
#include <evenly/samplers/lhs_sobol.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <evenly/samplers/orthogonal_latin_hypercube.hpp>
#include <evenly/samplers/product_stratified.hpp>
#include <evenly/samplers/sobol.hpp>
#include <evenly/samplers/stratified.hpp>
#include <evenly/samplers/stratified_latin_hypercube.hpp>
#include <evenly/samplers/weyl.hpp>

namespace {

using namespace evenly;

int failures = 0;

template <class Real>
using antithetic_pairs = antithetic<Real>;

template <class Real>
struct grown : latin_hypercube<Real> {
  explicit grown(const spec& shape)
      : latin_hypercube<Real>(latin_hypercube<Real>(shape).resized(3 * shape.points)) {}
};

template <sampler S>
void absorb(std::uint64_t& hash, const S& design) {
  const std::uint64_t count = std::min<std::uint64_t>(design.size(), 2000);
  const auto table = draw(design, design.size() - count, count);
  for (const double x : table.values()) hash = detail::mix(hash ^ std::bit_cast<std::uint64_t>(x));
}

template <template <class> class Sampler, class... Options>
void check(const char* name, std::uint64_t expected, const Options&... options) {
  for (int path = 0; path <= static_cast<int>(detail::best_instruction_set()); ++path) {
    detail::active_instruction_set() = static_cast<detail::instruction_set>(path);
    std::uint64_t hash = 0;
    for (spec shape : {spec{64, 3, 0}, spec{100, 2, 1}, spec{1296, 4, 42}, spec{16384, 14, UINT64_MAX}}) {
      // An orthogonal array needs a prime power.
      if (std::same_as<Sampler<double>, orthogonal_latin_hypercube<>> && shape.points % 64 != 0)
        shape.points = shape.points == 100 ? 81 : 1331 * 11;
      absorb(hash, Sampler<double>(shape, options...));
      absorb(hash, Sampler<float>(shape, options...));
    }
    absorb(hash, Sampler<double>({64, 3, 0}, options...).replicate(7));
    if (hash == expected) continue;
    std::printf("%s on path %d gives 0x%016" PRIx64 "\n", name, path, hash);
    ++failures;
  }
}

}  // namespace

int main() {
  check<monte_carlo>("monte_carlo", 0x2e7c317508440f9f);
  check<latin_hypercube>("latin_hypercube", 0xc8bc48b756f13fa5);
  check<latin_hypercube>("latin_hypercube, midpoints", 0xa72d209b4abf14a2,
                         latin_hypercube_options{.midpoints = true});
  check<sobol>("sobol", 0x134b1d7b44132919);
  check<sobol>("sobol, linear", 0x7297a6fa8faa16ab, sobol_options{.scramble = scramble::linear});
  check<weyl>("weyl", 0x6e16e8ec38d3886e);
  check<stratified>("stratified", 0x50d25b98497fca68);
  check<stratified_latin_hypercube>("stratified_latin_hypercube", 0x8406fd9eadce386b);
  check<halton>("halton", 0xf6f395607ceda09c);
  check<hammersley>("hammersley", 0xf6c183d7f0e748f0);
  check<lhs_hammersley>("lhs_hammersley", 0xad9ee850a57552e6);
  check<lhs_sobol>("lhs_sobol", 0xd132bdeb648dde6c);
  check<product_stratified>("product_stratified", 0x88ab8a4d258c8da0);
  check<antithetic_pairs>("antithetic", 0xb9b3cee1fdf36cd4);
  check<halton>("halton, linear", 0xcd89b8e5ced7d703, halton_options{.scramble = scramble::linear});
  check<grown>("latin_hypercube, grown", 0x97cc2202fb53f9b8);
  check<orthogonal_latin_hypercube>("orthogonal_latin_hypercube", 0x77ba5c4888c5c5b2);
  return failures == 0 ? 0 : 1;
}
