// Beside Intel's MKL, on one thread and the same instruction set. Its Sobol' points have 32 bits and no
// scramble.

#ifdef EVENLY_BENCH_MKL

#include <link.h>
#include <mkl_service.h>
#include <mkl_vml.h>
#include <mkl_vsl.h>

#include <boost/math/distributions/normal.hpp>
#include <evenly/samplers/sobol.hpp>
#include <iostream>
#include <stdexcept>
#include <string_view>

#include "stored_points.hpp"

// MKL keeps its best kernels from AMD's processors. These replace its test of the maker: the first in older
// versions, and the second in 2025's.
extern "C" int mkl_serv_intel_cpu_true() { return 1; }
extern "C" decltype(&mkl_serv_intel_cpu_true) mkl_serv_get_cpu_true() { return mkl_serv_intel_cpu_true; }

namespace bench {
namespace {

/// Must come before any other call of MKL.
void match_mkl_to_our_path() {
  using evenly::detail::instruction_set;
  mkl_set_threading_layer(MKL_THREADING_SEQUENTIAL);
  const instruction_set ours = evenly::detail::active_instruction_set();
  if (ours == instruction_set::avx2) mkl_enable_instructions(MKL_ENABLE_AVX2);
  if (ours == instruction_set::baseline) mkl_enable_instructions(MKL_ENABLE_SSE4_2);
}

/// MKL falls back on slow kernels without a word. Only the name of the library that a call loads tells.
void print_mkl_kernels() {
  double value = 0.5;
  vmdCdfNormInv(1, &value, &value, VML_LA);
  const auto print = [](dl_phdr_info* library, std::size_t /*size*/, void* /*data*/) {
    const std::string_view path = library->dlpi_name;
    if (path.find("libmkl_vml_") != std::string_view::npos) std::cout << "MKL's kernels: " << path << '\n';
    return 0;
  };
  dl_iterate_phdr(print, nullptr);
}

void check_mkl(int status) {
  if (status != VSL_STATUS_OK) throw std::runtime_error("MKL failed with status " + std::to_string(status));
}

int mkl_uniforms(VSLStreamStatePtr stream, std::span<double> out) {
  return vdRngUniform(VSL_RNG_METHOD_UNIFORM_STD, stream, static_cast<MKL_INT>(out.size()), out.data(), 0, 1);
}

int mkl_normals(VSLStreamStatePtr stream, std::span<double> out) {
  return vdRngGaussian(VSL_RNG_METHOD_GAUSSIAN_ICDF, stream, static_cast<MKL_INT>(out.size()), out.data(), 0,
                       1);
}

/// Draws on from one stream, whose set-up is not timed.
contender mkl_stream(const std::string& name, MKL_INT generator, const evenly::spec& size,
                     int (*draw)(VSLStreamStatePtr, std::span<double>)) {
  return {name, [=]() -> job {
            VSLStreamStatePtr opened = nullptr;
            // A Sobol' stream takes its dimension in place of a seed.
            check_mkl(vslNewStream(&opened, generator, static_cast<MKL_UINT>(size.dimension)));
            const std::shared_ptr<void> stream(opened,
                                               [](VSLStreamStatePtr done) { vslDeleteStream(&done); });
            return [=, out = output(size)] { check_mkl(draw(stream.get(), out)); };
          }};
}

contender mkl_normal_quantile(const evenly::spec& size) {
  return {"vmdCdfNormInv, VML_LA", [=]() -> job {
            return [points = stored_points(size), out = output(size)] {
              vmdCdfNormInv(static_cast<MKL_INT>(out.size()), points.table->data(), out.data(), VML_LA);
            };
          }};
}

void compare_with_mkl(const evenly::spec& size) {
  const auto compare = [&](const std::string& name, const contender& peer, std::vector<contender> ours) {
    comparison work = table_comparison("mkl, " + name, size);
    work.peers = {peer};
    work.ours = std::move(ours);
    add(work);
  };
  const auto sobol_normals = [=]() -> job {
    return [inputs = with_marginals(evenly::sobol(size), boost::math::normal()), out = output(size)] {
      inputs.fill(0, out);
    };
  };
  const evenly::sobol_options plain{.scramble = evenly::scramble::none};
  const evenly::monte_carlo_options fast{evenly::generator::xoshiro};
  compare("Sobol' points", mkl_stream("VSL_BRNG_SOBOL", VSL_BRNG_SOBOL, size, mkl_uniforms),
          {{"evenly, plain", filling<evenly::sobol<>>(size, plain)},
           {"evenly, nested scramble", filling<evenly::sobol<>>(size)}});
  compare("Philox", mkl_stream("VSL_BRNG_PHILOX4X32X10", VSL_BRNG_PHILOX4X32X10, size, mkl_uniforms),
          {{"evenly", filling<evenly::monte_carlo<>>(size)}});
  compare("fast generator", mkl_stream("VSL_BRNG_SFMT19937", VSL_BRNG_SFMT19937, size, mkl_uniforms),
          {{"evenly, xoshiro", filling<evenly::monte_carlo<>>(size, fast)}});
  compare("normal quantile", mkl_normal_quantile(size), {{"evenly", mapping(size, boost::math::normal())}});
  compare("Sobol' normals", mkl_stream("vdRngGaussian by ICDF", VSL_BRNG_SOBOL, size, mkl_normals),
          {{"evenly, nested scramble", sobol_normals, by_path(1, 1.2)}});
}

const suite mkl_suite([] {
  match_mkl_to_our_path();
  print_mkl_kernels();
  for (const std::size_t dimension : {3U, 10U, 32U, 256U}) compare_with_mkl({1024, dimension, 1});
});

}  // namespace
}  // namespace bench

#endif
