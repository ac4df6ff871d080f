#pragma once

// Operations on one vector register, for each width. `general_instructions` spells them in the compiler's
// vector extensions, and a width replaces those for which its processor has an instruction of its own.

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>

#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "evenly needs exact IEEE arithmetic and checks for NaN; compile this file with -fno-fast-math"
#endif

#if defined(__GNUC__) && !defined(EVENLY_NO_VECTORS)
#define EVENLY_VECTORS 1
#define EVENLY_ALWAYS_INLINE __attribute__((always_inline))
#define EVENLY_UNROLL _Pragma("GCC unroll 12")
#else
#define EVENLY_VECTORS 0
#define EVENLY_ALWAYS_INLINE
#define EVENLY_UNROLL
#endif

// GCC on Windows cannot align spilled AVX registers (GCC bug 54412), so Windows stays on the baseline.
#if EVENLY_VECTORS && defined(__x86_64__) && !defined(_WIN32)
#define EVENLY_X86_DISPATCH 1
#define EVENLY_TARGET_AVX2 __attribute__((target("avx2,fma")))
#define EVENLY_TARGET_AVX512 __attribute__((target("avx2,fma,avx512f,avx512dq,avx512bw,avx512vl")))
#else
#define EVENLY_X86_DISPATCH 0
#endif

namespace evenly::detail {

#if EVENLY_VECTORS
template <class T, std::size_t Bytes>
struct register_of {
  using type __attribute__((vector_size(Bytes))) = T;
};
#else
template <class T, std::size_t Bytes>
struct register_of {
  using type = T;
};
#endif

template <std::size_t Bytes>
using word_register = typename register_of<std::uint64_t, Bytes>::type;
template <std::size_t Bytes>
using real_register = typename register_of<double, Bytes>::type;

/// Hides a value from the compiler, so that the product it holds is rounded and not fused into a later sum.
template <class T>
EVENLY_ALWAYS_INLINE inline void settle(T& value) {
#ifdef __GNUC__
  asm("" : "+m"(value));
#else
  unsigned char bytes[sizeof(T)];  // NOLINT(*-c-arrays)
  for (std::size_t i = 0; i < sizeof(T); ++i) bytes[i] = reinterpret_cast<volatile unsigned char*>(&value)[i];
  std::memcpy(&value, bytes, sizeof(T));
#endif
}

/// The doubles in a cache line.
inline constexpr std::size_t row_length = 8;

/// The doubles that lie this many bytes into a table.
EVENLY_ALWAYS_INLINE inline const double* row_at(const void* table, std::uint64_t place) {
  return reinterpret_cast<const double*>(static_cast<const char*>(table) + place);
}

/// What can be spelt for any width, though some widths have a better way.
template <std::size_t Bytes>
struct general_instructions {
  using word = word_register<Bytes>;

  EVENLY_ALWAYS_INLINE static void select_by_sign(word& out, const word& sign, const word& set,
                                                  const word& clear) {
    out = ((set ^ clear) & (0 - (sign >> 63))) ^ clear;
  }
  EVENLY_ALWAYS_INLINE static bool any_sign(const word& x) {
    std::uint64_t values[Bytes / 8];  // NOLINT(*-c-arrays)
    std::uint64_t all = 0;
    std::memcpy(values, &x, Bytes);
    for (const std::uint64_t value : values) all |= value;
    return (all >> 63) != 0;
  }
  /// Each lane has a row at its place in the table. Register k gets number k of each row.
  EVENLY_ALWAYS_INLINE static void columns_of_rows(real_register<Bytes>* out, const void* table,
                                                   const std::uint64_t* places) {
    EVENLY_UNROLL
    for (std::size_t k = 0; k < row_length; ++k) {
#if EVENLY_VECTORS
      out[k] = real_register<Bytes>{row_at(table, places[0])[k], row_at(table, places[1])[k]};
#else
      out[k] = row_at(table, places[0])[k];
#endif
    }
  }
  EVENLY_ALWAYS_INLINE static void join_halves(word& out, const word& low, const word& high) {
    out = ((low ^ high) & 0xffffffffU) ^ high;
  }
  /// The low halves of two registers in one, and their high halves in another. Each width has its own order.
  EVENLY_ALWAYS_INLINE static void split_halves(word& lows, word& highs, const word& a, const word& b) {
    join_halves(lows, a, b << 32);
    join_halves(highs, a >> 32, b);
  }
  /// The inverse of `split_halves`.
  EVENLY_ALWAYS_INLINE static void merge_halves(word& a, word& b, const word& lows, const word& highs) {
    split_halves(a, b, lows, highs);
  }
  EVENLY_ALWAYS_INLINE static void reverse_halves(word& out, const word& x) {
    out = x;
    std::uint64_t mask = 0x0000ffff0000ffff;
    EVENLY_UNROLL
    for (int width = 16; width > 0; width /= 2, mask ^= mask << width)
      out = ((out >> width) & mask) | ((out & mask) << width);
  }
#if EVENLY_VECTORS
  using halves = typename register_of<std::uint32_t, Bytes>::type;

  EVENLY_ALWAYS_INLINE static void add_halves(word& out, const word& a, const word& b) {
    out = reinterpret_cast<word>(reinterpret_cast<halves>(a) + reinterpret_cast<halves>(b));
  }
  EVENLY_ALWAYS_INLINE static void multiply_halves(word& out, const word& a, const word& b) {
    out = reinterpret_cast<word>(reinterpret_cast<halves>(a) * reinterpret_cast<halves>(b));
  }
#else
  static void add_halves(word& out, word a, word b) {
    join_halves(out, a + b, ((a >> 32) + (b >> 32)) << 32);
  }
  static void multiply_halves(word& out, word a, word b) {
    join_halves(out, a * b, ((a >> 32) * (b >> 32)) << 32);
  }
#endif
};

/// The few operations that vector extensions cannot spell, or that GCC compiles badly from them. Registers
/// go by reference, because passing one by value depends on the instruction set.
template <std::size_t Bytes>
struct instructions : general_instructions<Bytes> {
  using word = word_register<Bytes>;
  using real = real_register<Bytes>;

  static void broadcast(word& out, std::uint64_t x) { out = word{} + x; }
  static void multiply_low(word& out, const word& a, const word& b) {
    out = (a & 0xffffffffU) * (b & 0xffffffffU);
  }
  static void square_root(real& out, const real& x) {
#if EVENLY_VECTORS
    out = real{std::sqrt(x[0]), std::sqrt(x[1])};
#else
    out = std::sqrt(x);
#endif
  }
};

#if EVENLY_X86_DISPATCH
/// Tables for a byte shuffle, which works on each 16 bytes alike: the order that reverses each four bytes,
/// and each four bits reversed.
inline constexpr std::uint64_t byte_order_0 = 0x0405060700010203;
inline constexpr std::uint64_t byte_order_1 = 0x0c0d0e0f08090a0b;
inline constexpr std::uint64_t reversed_nibbles_0 = 0x0e060a020c040800;
inline constexpr std::uint64_t reversed_nibbles_1 = 0x0f070b030d050901;
inline constexpr std::uint64_t low_nibbles = 0x0f0f0f0f0f0f0f0f;

// Assembly, because <immintrin.h> takes longer to compile than the rest of a sampler.
template <>
struct instructions<16> : general_instructions<16> {
  using word = word_register<16>;
  using real = real_register<16>;

  static void broadcast(word& out, std::uint64_t x) { out = word{} + x; }
  static void multiply_low(word& out, const word& a, const word& b) {
    asm("pmuludq {%2, %0|%0, %2}" : "=x"(out) : "0"(a), "x"(b));
  }
  static void split_halves(word& lows, word& highs, const word& a, const word& b) {
    asm("shufps {$0x88, %2, %0|%0, %2, 0x88}" : "=x"(lows) : "0"(a), "x"(b));
    asm("shufps {$0xdd, %2, %0|%0, %2, 0xdd}" : "=x"(highs) : "0"(a), "x"(b));
  }
  static void merge_halves(word& a, word& b, const word& lows, const word& highs) {
    asm("punpckldq {%2, %0|%0, %2}" : "=x"(a) : "0"(lows), "x"(highs));
    asm("punpckhdq {%2, %0|%0, %2}" : "=x"(b) : "0"(lows), "x"(highs));
  }
  static void square_root(real& out, const real& x) { asm("sqrtpd {%1, %0|%0, %1}" : "=x"(out) : "x"(x)); }
};

template <>
struct instructions<32> : general_instructions<32> {
  using word = word_register<32>;
  using real = real_register<32>;

  EVENLY_TARGET_AVX2 static void broadcast(word& out, std::uint64_t x) { out = word{} + x; }
  EVENLY_TARGET_AVX2 static void multiply_low(word& out, const word& a, const word& b) {
    asm("vpmuludq {%2, %1, %0|%0, %1, %2}" : "=x"(out) : "x"(a), "x"(b));
  }
  EVENLY_TARGET_AVX2 static void split_halves(word& lows, word& highs, const word& a, const word& b) {
    asm("vshufps {$0x88, %2, %1, %0|%0, %1, %2, 0x88}" : "=x"(lows) : "x"(a), "x"(b));
    asm("vshufps {$0xdd, %2, %1, %0|%0, %1, %2, 0xdd}" : "=x"(highs) : "x"(a), "x"(b));
  }
  EVENLY_TARGET_AVX2 static void merge_halves(word& a, word& b, const word& lows, const word& highs) {
    asm("vpunpckldq {%2, %1, %0|%0, %1, %2}" : "=x"(a) : "x"(lows), "x"(highs));
    asm("vpunpckhdq {%2, %1, %0|%0, %1, %2}" : "=x"(b) : "x"(lows), "x"(highs));
  }
  EVENLY_TARGET_AVX2 static void reverse_halves(word& out, const word& x) {
    const word order = {byte_order_0, byte_order_1, byte_order_0, byte_order_1};
    const word nibbles = {reversed_nibbles_0, reversed_nibbles_1, reversed_nibbles_0, reversed_nibbles_1};
    word bytes;
    word low;
    word high;
    shuffle_bytes(bytes, x, order);
    shuffle_bytes(high, nibbles << 4, bytes & low_nibbles);
    shuffle_bytes(low, nibbles, (bytes >> 4) & low_nibbles);
    out = low | high;
  }
  EVENLY_TARGET_AVX2 static void shuffle_bytes(word& out, const word& table, const word& order) {
    asm("vpshufb {%2, %1, %0|%0, %1, %2}" : "=x"(out) : "x"(table), "x"(order));
  }
  EVENLY_TARGET_AVX2 static void join_halves(word& out, const word& low, const word& high) {
    asm("vpblendd {$0xaa, %2, %1, %0|%0, %1, %2, 0xaa}" : "=x"(out) : "x"(low), "x"(high));
  }
  EVENLY_TARGET_AVX2 static void select_by_sign(word& out, const word& sign, const word& set,
                                                const word& clear) {
    asm("vblendvpd {%1, %2, %3, %0|%0, %3, %2, %1}" : "=x"(out) : "x"(sign), "x"(set), "x"(clear));
  }
  EVENLY_TARGET_AVX2 static bool any_sign(const word& x) {
    unsigned signs = 0;
    asm("vmovmskpd {%1, %0|%0, %1}" : "=r"(signs) : "x"(x));
    return signs != 0;
  }
  EVENLY_TARGET_AVX2 static void square_root(real& out, const real& x) {
    asm("vsqrtpd {%1, %0|%0, %1}" : "=x"(out) : "x"(x));
  }
  /// The low halves of two runs of four numbers, and their high ones.
  EVENLY_TARGET_AVX2 static void deal_halves(real& low, real& high, const double* first,
                                             const double* second) {
    real a;
    real b;
    std::memcpy(&a, first, sizeof(a));
    std::memcpy(&b, second, sizeof(b));
    asm("vperm2f128 {$0x20, %2, %1, %0|%0, %1, %2, 0x20}" : "=x"(low) : "x"(a), "x"(b));
    asm("vperm2f128 {$0x31, %2, %1, %0|%0, %1, %2, 0x31}" : "=x"(high) : "x"(a), "x"(b));
  }
  EVENLY_TARGET_AVX2 static void interleave(real* out, const real& even, const real& odd) {
    asm("vunpcklpd {%2, %1, %0|%0, %1, %2}" : "=x"(out[0]) : "x"(even), "x"(odd));
    asm("vunpckhpd {%2, %1, %0|%0, %1, %2}" : "=x"(out[1]) : "x"(even), "x"(odd));
  }
  EVENLY_TARGET_AVX2 static void columns_of_rows(real* out, const void* table, const std::uint64_t* places) {
    EVENLY_UNROLL
    for (std::size_t k = 0; k < row_length; k += 4) {
      real even_low;
      real even_high;
      real odd_low;
      real odd_high;
      deal_halves(even_low, even_high, row_at(table, places[0]) + k, row_at(table, places[2]) + k);
      deal_halves(odd_low, odd_high, row_at(table, places[1]) + k, row_at(table, places[3]) + k);
      interleave(out + k, even_low, odd_low);
      interleave(out + k + 2, even_high, odd_high);
    }
  }
};

template <>
struct instructions<64> : general_instructions<64> {
  using word = word_register<64>;
  using real = real_register<64>;

  EVENLY_TARGET_AVX512 static void broadcast(word& out, std::uint64_t x) { out = word{} + x; }
  EVENLY_TARGET_AVX512 static void multiply_low(word& out, const word& a, const word& b) {
    asm("vpmuludq {%2, %1, %0|%0, %1, %2}" : "=v"(out) : "v"(a), "v"(b));
  }
  EVENLY_TARGET_AVX512 static void split_halves(word& lows, word& highs, const word& a, const word& b) {
    asm("vshufps {$0x88, %2, %1, %0|%0, %1, %2, 0x88}" : "=v"(lows) : "v"(a), "v"(b));
    asm("vshufps {$0xdd, %2, %1, %0|%0, %1, %2, 0xdd}" : "=v"(highs) : "v"(a), "v"(b));
  }
  EVENLY_TARGET_AVX512 static void merge_halves(word& a, word& b, const word& lows, const word& highs) {
    asm("vpunpckldq {%2, %1, %0|%0, %1, %2}" : "=v"(a) : "v"(lows), "v"(highs));
    asm("vpunpckhdq {%2, %1, %0|%0, %1, %2}" : "=v"(b) : "v"(lows), "v"(highs));
  }
  EVENLY_TARGET_AVX512 static void reverse_halves(word& out, const word& x) {
    const word order = {byte_order_0, byte_order_1, byte_order_0, byte_order_1,
                        byte_order_0, byte_order_1, byte_order_0, byte_order_1};
    const word nibbles = {reversed_nibbles_0, reversed_nibbles_1, reversed_nibbles_0, reversed_nibbles_1,
                          reversed_nibbles_0, reversed_nibbles_1, reversed_nibbles_0, reversed_nibbles_1};
    word bytes;
    word low;
    word high;
    shuffle_bytes(bytes, x, order);
    shuffle_bytes(high, nibbles << 4, bytes & low_nibbles);
    shuffle_bytes(low, nibbles, (bytes >> 4) & low_nibbles);
    out = low | high;
  }
  EVENLY_TARGET_AVX512 static void shuffle_bytes(word& out, const word& table, const word& order) {
    asm("vpshufb {%2, %1, %0|%0, %1, %2}" : "=v"(out) : "v"(table), "v"(order));
  }
  EVENLY_TARGET_AVX512 static void square_root(real& out, const real& x) {
    asm("vsqrtpd {%1, %0|%0, %1}" : "=v"(out) : "v"(x));
  }
  EVENLY_TARGET_AVX512 static void load_halves(real& out, const double* low, const double* high) {
    using half = const real_register<32>;
    asm("vmovapd {%1, %t0|%t0, %1}" : "=v"(out) : "m"(*reinterpret_cast<half*>(low)));
    asm("vinsertf64x4 {$1, %1, %0, %0|%0, %0, %1, 1}" : "+v"(out) : "m"(*reinterpret_cast<half*>(high)));
  }
  /// Of four rows, from number k on: numbers k and k + 2 of each pair of rows, and numbers k + 1 and k + 3.
  EVENLY_TARGET_AVX512 static void paired(real& first, real& second, const void* table,
                                          const std::uint64_t* places, std::size_t k) {
    real even;
    real odd;
    load_halves(even, row_at(table, places[0]) + k, row_at(table, places[2]) + k);
    load_halves(odd, row_at(table, places[1]) + k, row_at(table, places[3]) + k);
    asm("vunpcklpd {%2, %1, %0|%0, %1, %2}" : "=v"(first) : "v"(even), "v"(odd));
    asm("vunpckhpd {%2, %1, %0|%0, %1, %2}" : "=v"(second) : "v"(even), "v"(odd));
  }
  /// The even quarters of both registers, and their odd ones.
  EVENLY_TARGET_AVX512 static void deal_quarters(real& even, real& odd, const real& a, const real& b) {
    asm("vshuff64x2 {$0x88, %2, %1, %0|%0, %1, %2, 0x88}" : "=v"(even) : "v"(a), "v"(b));
    asm("vshuff64x2 {$0xdd, %2, %1, %0|%0, %1, %2, 0xdd}" : "=v"(odd) : "v"(a), "v"(b));
  }
  EVENLY_TARGET_AVX512 static void columns_of_rows(real* out, const void* table,
                                                   const std::uint64_t* places) {
    EVENLY_UNROLL
    for (std::size_t k = 0; k < row_length; k += 4) {
      real low_first;
      real low_second;
      real high_first;
      real high_second;
      paired(low_first, low_second, table, places, k);
      paired(high_first, high_second, table, places + 4, k);
      deal_quarters(out[k], out[k + 2], low_first, high_first);
      deal_quarters(out[k + 1], out[k + 3], low_second, high_second);
    }
  }
};
#endif

}  // namespace evenly::detail
