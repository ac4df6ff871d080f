#include <evenly/samplers/digital_net.hpp>
#include <evenly/samplers/lattice.hpp>
#include <evenly/samplers/sobol.hpp>

#include "tables.hpp"

#ifdef EVENLY_BENCH_BOOST_RANDOM
#include <boost/random/sobol.hpp>
#endif
#ifdef EVENLY_BENCH_GSL
#include "gsl_peer.hpp"
#endif
#ifdef EVENLY_BENCH_QUANTLIB
#include <ql/math/randomnumbers/sobolrsg.hpp>
#endif

namespace bench {
namespace {

void add_peers([[maybe_unused]] comparison& work, [[maybe_unused]] const evenly::spec& size) {
#ifdef EVENLY_BENCH_BOOST_RANDOM
  const auto boost_random = [=]() -> job {
    return [engine = boost::random::sobol_engine<std::uint32_t, 32>(size.dimension),
            out = output(size)]() mutable {
      engine.seed();
      for (double& x : out) x = engine() * 0x1p-32;
    };
  };
  work.peers.push_back({"Boost.Random", boost_random});
#endif
#ifdef EVENLY_BENCH_GSL
  add_gsl_peer(work, gsl_qrng_sobol, size);
#endif
#ifdef EVENLY_BENCH_QUANTLIB
  const auto quantlib = [=]() -> job {
    return [size, generator = QuantLib::SobolRsg(size.dimension, 0, QuantLib::SobolRsg::JoeKuoD6),
            out = output(size)]() mutable {
      generator.skipTo(0);
      for (std::size_t i = 0; i < out.size(); i += size.dimension)
        std::ranges::copy(generator.nextSequence().value, &out[i]);
    };
  };
  work.peers.push_back({"QuantLib", quantlib});
#endif
}

/// What the matrices hold makes no difference to the time.
std::function<job()> own_net(const evenly::spec& size) {
  return filling<evenly::digital_net<>>(
      size, evenly::generating_matrices{32, {size.dimension, std::vector<std::uint64_t>(32, 12345)}});
}

const suite sobol_suite([] {
  using evenly::scramble;
  for (const evenly::spec& size : table_sizes()) {
    const auto ours = [&](scramble kind) {
      return filling<evenly::sobol<>>(size, evenly::sobol_options{.scramble = kind});
    };
    const bool large = size.points > 1024;
    comparison work = table_comparison("sobol", size);
    work.limit = {memset_limit(size)};
    work.ours = {{"evenly, plain", ours(scramble::none), large ? 0 : 3., large ? 1.3 : 0},
                 {"evenly, linear scramble", ours(scramble::linear), large ? 0 : 3., large ? 1.3 : 0},
                 {"evenly, nested scramble", ours(scramble::nested), 1.2},
                 {"evenly, digital_net", own_net(size)},
                 {"evenly, lattice", filling<evenly::lattice<>>(size), 1}};
    add_peers(work, size);
    add(work);
  }
});

}  // namespace
}  // namespace bench
