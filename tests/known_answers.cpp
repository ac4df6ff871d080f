// The released point streams, pinned by a hash of their bits on every vector path. Other tests show that the
// points are right; this shows that they never change. It needs only the standard library, so it runs
// anywhere.

#include <bit>
#include <cinttypes>
#include <cstdio>
#include <evenly/core/draw.hpp>
#include <evenly/samplers/antithetic.hpp>
#include <evenly/samplers/digital_net.hpp>
#include <evenly/samplers/halton.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/lattice.hpp>
#include <evenly/samplers/lhs_hammersley.hpp>
#include <evenly/samplers/lhs_sobol.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <evenly/samplers/orthogonal_latin_hypercube.hpp>
#include <evenly/samplers/product_stratified.hpp>
#include <evenly/samplers/sobol.hpp>
#include <evenly/samplers/stratified.hpp>
#include <evenly/samplers/stratified_latin_hypercube.hpp>
#include <evenly/samplers/weyl.hpp>
#include <evenly/strata/allocated_strata.hpp>
#include <evenly/strata/nonuniform.hpp>
#include <functional>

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

void check_hash(const char* name, std::uint64_t expected,
                const std::function<void(std::uint64_t&)>& absorb_all) {
  for (int path = 0; path <= static_cast<int>(detail::best_instruction_set()); ++path) {
    detail::active_instruction_set() = static_cast<detail::instruction_set>(path);
    std::uint64_t hash = 0;
    absorb_all(hash);
    if (hash == expected) continue;
    std::printf("%s on path %d gives 0x%016" PRIx64 "\n", name, path, hash);
    ++failures;
  }
}

template <template <class> class Sampler, class... Options>
void check(const char* name, std::uint64_t expected, const Options&... options) {
  check_hash(name, expected, [&](std::uint64_t& hash) {
    for (spec shape : {spec{64, 3, 0}, spec{100, 2, 1}, spec{1296, 4, 42}, spec{16384, 14, UINT64_MAX}}) {
      // An orthogonal array needs a prime power.
      if (std::same_as<Sampler<double>, orthogonal_latin_hypercube<>> && shape.points % 64 != 0)
        shape.points = shape.points == 100 ? 81 : 1331 * 11;
      absorb(hash, Sampler<double>(shape, options...));
      absorb(hash, Sampler<float>(shape, options...));
    }
    absorb(hash, Sampler<double>({64, 3, 0}, options...).replicate(7));
  });
}

void absorb_textbook_forms(std::uint64_t& hash) {
  constexpr spec shape{100, 6, 1};
  absorb(hash, sobol(shape, {.scramble = scramble::none, .skip = 1ULL << 40}));
  absorb(hash, lhs_sobol(shape, {.scramble = scramble::none}));
  absorb(hash, weyl(shape, {.shift = false}));
  for (const bool reflected : {false, true}) {
    const halton_options options{.scramble = scramble::none, .skip = 9, .leap = 17, .reflected = reflected};
    absorb(hash, halton(shape, options));
    absorb(hash, hammersley(shape, options));
    absorb(hash, lhs_hammersley(shape, options));
  }
}

void absorb_adapters(std::uint64_t& hash) {
  const partition strata{0, 0.1, 0.7, 1};
  absorb(hash, latinized(halton({100, 3, 1}), {.seed = 2}).replicate(1));
  absorb(hash, nonuniform(sobol({100, 3, 1}), strata));
  absorb(hash, allocated_strata({100, 1, 1}, strata, {.deviations = {5, 1, 2}}));
}

void absorb_far_rows(std::uint64_t& hash) {
  constexpr spec shape{10'000'000'000, 3, 1};
  absorb(hash, monte_carlo(shape));
  absorb(hash, latin_hypercube(shape));
  absorb(hash, weyl(shape));
  absorb(hash, halton(shape));
  absorb(hash, sobol(shape));
}

/// Columns that leave the cache are ranked and shuffled in other ways.
void absorb_large_tables(std::uint64_t& hash) {
  constexpr spec shape{300'007, 3, 1};
  absorb(hash, lhs_sobol(shape));
  absorb(hash, stratified_latin_hypercube(shape));
}

void absorb_own_point_sets(std::uint64_t& hash) {
  absorb(hash, lattice({1ULL << 30, 1024, 1}));
  absorb(hash, lattice({100, 3}, {.shift = false, .fold = false}));
  absorb(hash, lattice({101, 2, 1}, {.rule = {{1, 40}}}));
  const generating_matrices matrices{3, {{4, 2, 1}, {4, 6, 5}}};
  for (const scramble kind : {scramble::nested, scramble::linear, scramble::none})
    absorb(hash, digital_net({8, 2, 1}, matrices, {.scramble = kind, .shift = true}));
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
  check<lattice>("lattice", 0xdb430985c989ddf6);
  check<monte_carlo>("monte_carlo, xoshiro", 0x3d3428d135664e63, monte_carlo_options{generator::xoshiro});
  check<latin_hypercube>("latin_hypercube, xoshiro", 0xa8f4128199ed3817,
                         latin_hypercube_options{.generator = generator::xoshiro});
  check_hash("large tables", 0x1a59cf504d277da3, absorb_large_tables);
  check_hash("own point sets", 0x3b8bdb123b01c634, absorb_own_point_sets);
  check_hash("textbook forms", 0xe9580d36bf39fa81, absorb_textbook_forms);
  check_hash("adapters", 0x929f2f2d80ab93c9, absorb_adapters);
  check_hash("far rows", 0x9b474a06a02ea6b2, absorb_far_rows);
  return failures == 0 ? 0 : 1;
}
