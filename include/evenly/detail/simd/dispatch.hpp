#pragma once

#include <atomic>
#include <cstddef>
#include <cstdint>

#include "evenly/detail/compile/lazy.hpp"
#include "evenly/detail/simd/pack.hpp"

namespace evenly::detail {

enum class instruction_set { baseline, avx2, avx512 };

inline instruction_set best_instruction_set() {
#if EVENLY_X86_DISPATCH
  __builtin_cpu_init();
  if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma")) return instruction_set::baseline;
  const bool avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
                      __builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl");
  return avx512 ? instruction_set::avx512 : instruction_set::avx2;
#else
  return instruction_set::baseline;
#endif
}

/// Tests and benchmarks lower this to reach the other paths.
inline std::atomic<instruction_set>& active_instruction_set() {
  static std::atomic<instruction_set> active{best_instruction_set()};
  return active;
}

template <std::size_t Bytes>
using words_of = pack<std::uint64_t, Bytes, 0, 1, 2, 3>;

// The kernel is copied so that the compiler knows its captures do not alias the output.
#if EVENLY_X86_DISPATCH
template <class Kernel>
EVENLY_TARGET_AVX512 __attribute__((flatten)) void run_avx512(Kernel kernel) {
  kernel.template operator()<words_of<64>>();
}

template <class Kernel>
EVENLY_TARGET_AVX2 __attribute__((flatten)) void run_avx2(Kernel kernel) {
  kernel.template operator()<words_of<32>>();
}
#endif

template <class Kernel>
void run_baseline(Kernel kernel) {
  kernel.template operator()<words_of<EVENLY_VECTORS ? 16 : 8>>();
}

/// Runs `[=]<word_pack Words>() EVENLY_ALWAYS_INLINE { ... }` with the widest packs that the processor has.
template <class Kernel>
void dispatch(const Kernel& kernel, [[maybe_unused]] bool allows_avx512 = true) {
#if EVENLY_X86_DISPATCH
  const instruction_set active = active_instruction_set().load(std::memory_order_relaxed);
  if (active == instruction_set::avx512 && allows_avx512) return run_avx512(kernel);
  if (active != instruction_set::baseline) return run_avx2(kernel);
#endif
  run_baseline(kernel);
}

}  // namespace evenly::detail
