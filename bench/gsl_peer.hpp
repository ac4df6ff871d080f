#pragma once

#include <gsl/gsl_qrng.h>

#include <memory>

#include "tables.hpp"

namespace bench {

/// Adds one of GSL's sequences as a peer, if it has that many dimensions.
inline void add_gsl_peer(comparison& work, const gsl_qrng_type* sequence, const evenly::spec& size) {
  if (size.dimension > sequence->max_dimension) return;
  work.peers.push_back({"GSL", [=]() -> job {
                          const std::shared_ptr<gsl_qrng> generator(
                              gsl_qrng_alloc(sequence, static_cast<unsigned>(size.dimension)), gsl_qrng_free);
                          return [=, out = output(size)] {
                            gsl_qrng_init(generator.get());
                            for (std::size_t i = 0; i < out.size(); i += size.dimension)
                              gsl_qrng_get(generator.get(), &out[i]);
                          };
                        }});
}

}  // namespace bench
