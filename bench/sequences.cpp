#include <evenly/samplers/halton.hpp>
#include <evenly/samplers/hammersley.hpp>

#include "tables.hpp"

#ifdef EVENLY_BENCH_GSL
#include "gsl_peer.hpp"
#endif

namespace bench {
namespace {

const suite halton_suite([] {
  for (const evenly::spec& size : table_sizes()) {
    comparison work = table_comparison("halton", size);
#ifdef EVENLY_BENCH_GSL
    add_gsl_peer(work, gsl_qrng_halton, size);
#endif
    work.ours = {{"evenly, halton", filling<evenly::halton<>>(size), by_path(2, 3)},
                 {"evenly, hammersley", filling<evenly::hammersley<>>(size), by_path(2, 3)}};
    add(work);
  }
});

}  // namespace
}  // namespace bench
