// The released point streams, pinned by a hash of their bits on every vector path. Other tests show that the
// points are right; this shows that they never change. It needs only the standard library, so it runs
// anywhere.

#include <bit>
#include <cinttypes>
#include <cstdio>
#include <evenly/core/draw.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <evenly/samplers/sobol.hpp>

namespace {

using namespace evenly;

int failures = 0;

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
    for (const spec shape :
         {spec{64, 3, 0}, spec{100, 2, 1}, spec{6561, 8, 42}, spec{16384, 7, UINT64_MAX}}) {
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
  check<monte_carlo>("monte_carlo", 0x0542e48b0ad7fddf);
  check<latin_hypercube>("latin_hypercube", 0x7dc64096df230365);
  check<latin_hypercube>("latin_hypercube, midpoints", 0x8e293825a7914c47, latin_options{.midpoints = true});
  check<sobol>("sobol", 0x0980316ffa1ca5f7);
  check<sobol>("sobol, linear", 0x40632337be28fdb2, sobol_options{.scramble = scramble::linear});
  return failures == 0 ? 0 : 1;
}
