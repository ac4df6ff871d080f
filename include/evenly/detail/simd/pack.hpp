#pragma once

#include <array>
#include <atomic>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "evenly/detail/simd/instructions.hpp"

namespace evenly::detail {

/// The most lanes that a pack has. Tables that packs read are padded by this many values.
inline constexpr std::size_t max_lanes = 32;

/// Several registers of 64-bit lanes that move in step, so that long chains of dependent instructions
/// overlap. I... numbers the registers. Everything is inlined into the function that sets the instruction
/// set.
template <class T, std::size_t Bytes, std::size_t... I>
struct pack {
  using words = pack<std::uint64_t, Bytes, I...>;
  using reals = pack<double, Bytes, I...>;
  /// With fewer registers, for kernels that would run out of them.
  using two = pack<T, Bytes, 0, 1>;
  using one = pack<T, Bytes, 0>;
  using machine = instructions<Bytes>;
  static constexpr std::size_t register_lanes = Bytes / sizeof(T);
  static constexpr std::size_t lanes = register_lanes * sizeof...(I);

  typename register_of<T, Bytes>::type part[sizeof...(I)];  // NOLINT(*-c-arrays): std::array drops attributes

  pack() = default;
  EVENLY_ALWAYS_INLINE pack(T x) {  // NOLINT(*-explicit-*): scalars mix with packs in formulas
    word_register<Bytes> bits;
    machine::broadcast(bits, std::bit_cast<std::uint64_t>(x));
    (std::memcpy(&part[I], &bits, Bytes), ...);
  }

  EVENLY_ALWAYS_INLINE static pack load(const T* from) {
    pack r;
    (std::memcpy(&r.part[I], from + I * register_lanes, Bytes), ...);
    return r;
  }
  EVENLY_ALWAYS_INLINE void store(T* to) const { (store_part(to, I), ...); }
  /// The fence keeps the compiler from reordering the stores, which would halve the bandwidth to memory.
  EVENLY_ALWAYS_INLINE void store_part(T* to, std::size_t k) const {
    std::memcpy(to + k * register_lanes, &part[k], Bytes);
    std::atomic_signal_fence(std::memory_order_seq_cst);
  }

  template <std::floating_point Other>
  requires(!std::same_as<Other, T>) EVENLY_ALWAYS_INLINE void store(Other* to) const {
    T values[lanes];  // NOLINT(*-c-arrays)
    store(values);
    for (std::size_t i = 0; i < lanes; ++i) to[i] = static_cast<Other>(values[i]);
  }

  /// For a pack of one register. Each lane has a row of doubles, so many bytes into the table, and pack k
  /// gets number k of each row.
  EVENLY_ALWAYS_INLINE static std::array<pack, row_length> columns_of_rows(const void* table,
                                                                           const std::uint64_t* places) {
    real_register<Bytes> registers[row_length];  // NOLINT(*-c-arrays)
    machine::columns_of_rows(registers, table, places);
    std::array<pack, row_length> columns;
    EVENLY_UNROLL
    for (std::size_t k = 0; k < row_length; ++k) columns[k].part[0] = registers[k];
    return columns;
  }

  EVENLY_ALWAYS_INLINE static pack repeated(const one& x) {
    pack r;
    ((r.part[I] = x.part[0]), ...);
    return r;
  }
  EVENLY_ALWAYS_INLINE one at(std::size_t k) const {
    one r;
    r.part[0] = part[k];
    return r;
  }
  EVENLY_ALWAYS_INLINE void set(std::size_t k, const one& x) { part[k] = x.part[0]; }

  /// The same bits as another type.
  template <class Other>
  EVENLY_ALWAYS_INLINE Other as() const {
    Other r;
    (std::memcpy(&r.part[I], &part[I], Bytes), ...);
    return r;
  }

#define EVENLY_LANEWISE(op)                                                    \
  EVENLY_ALWAYS_INLINE friend pack operator op(const pack& a, const pack& b) { \
    pack r;                                                                    \
    ((r.part[I] = a.part[I] op b.part[I]), ...);                               \
    return r;                                                                  \
  }
  EVENLY_LANEWISE(+)
  EVENLY_LANEWISE(-)
  EVENLY_LANEWISE(*)
  EVENLY_LANEWISE(/)
  EVENLY_LANEWISE(&)
  EVENLY_LANEWISE(|)
  EVENLY_LANEWISE(^)
#undef EVENLY_LANEWISE

  EVENLY_ALWAYS_INLINE friend pack operator<<(const pack& a, int bits) {
    pack r;
    ((r.part[I] = a.part[I] << bits), ...);
    return r;
  }
  EVENLY_ALWAYS_INLINE friend pack operator>>(const pack& a, int bits) {
    pack r;
    ((r.part[I] = a.part[I] >> bits), ...);
    return r;
  }

#define EVENLY_BY_MACHINE(name)                                         \
  EVENLY_ALWAYS_INLINE friend pack name(const pack& a, const pack& b) { \
    pack r;                                                             \
    (machine::name(r.part[I], a.part[I], b.part[I]), ...);              \
    return r;                                                           \
  }
  /// The 64-bit product of the low 32 bits of each lane.
  EVENLY_BY_MACHINE(multiply_low)
  /// These take each lane as two numbers of 32 bits. The first keeps the low one of a and the high one of b.
  EVENLY_BY_MACHINE(join_halves)
  EVENLY_BY_MACHINE(add_halves)
  EVENLY_BY_MACHINE(multiply_halves)
#undef EVENLY_BY_MACHINE

  /// The low halves of all lanes in half as many registers, and likewise the high ones. Their order is the
  /// machine's own, which `merge_halves` undoes.
  EVENLY_ALWAYS_INLINE std::array<two, 2> split_halves() const {
    std::array<two, 2> halves;
    machine::split_halves(halves[0].part[0], halves[1].part[0], part[0], part[1]);
    machine::split_halves(halves[0].part[1], halves[1].part[1], part[2], part[3]);
    return halves;
  }
  EVENLY_ALWAYS_INLINE static pack merge_halves(const two& lows, const two& highs) {
    pack r;
    machine::merge_halves(r.part[0], r.part[1], lows.part[0], highs.part[0]);
    machine::merge_halves(r.part[2], r.part[3], lows.part[1], highs.part[1]);
    return r;
  }

  /// The bits of each of those two numbers, in the opposite order.
  EVENLY_ALWAYS_INLINE friend pack reverse_halves(const pack& x) {
    pack r;
    (machine::reverse_halves(r.part[I], x.part[I]), ...);
    return r;
  }
  /// a * b + c, fused where the machine can. Unit-cube points use it only where it is exact.
  EVENLY_ALWAYS_INLINE friend pack multiply_add(const pack& a, const pack& b, const pack& c) {
    pack r;
    ((r.part[I] = a.part[I] * b.part[I] + c.part[I]), ...);
    return r;
  }
  EVENLY_ALWAYS_INLINE friend pack square_root(const pack& x) {
    pack r;
    (machine::square_root(r.part[I], x.part[I]), ...);
    return r;
  }

  EVENLY_ALWAYS_INLINE T lane_sum() const {
    const auto merged = (part[I] + ...);
    T values[register_lanes];  // NOLINT(*-c-arrays)
    std::memcpy(values, &merged, Bytes);
    T sum = 0;
    for (const T value : values) sum += value;
    return sum;
  }

  // Conditions are sign bits, because GCC turns vector comparisons outside a target function into scalar
  // ones.

  /// All ones in the lanes whose top bit is set.
  EVENLY_ALWAYS_INLINE words negative() const { return std::uint64_t{0} - (as<words>() >> 63); }

  EVENLY_ALWAYS_INLINE bool any_negative() const {
    const auto bits = as<words>();
    return machine::any_sign((bits.part[I] | ...));
  }

  /// `set` in the lanes where the top bit of `sign` is set, and `clear` elsewhere.
  template <class Sign>
  EVENLY_ALWAYS_INLINE static pack if_negative(const Sign& sign, const pack& set, const pack& clear) {
    const words signs = sign.template as<words>();
    const words a = set.as<words>();
    const words b = clear.as<words>();
    words r;
    (machine::select_by_sign(r.part[I], signs.part[I], a.part[I], b.part[I]), ...);
    return r.template as<pack>();
  }

  /// Bits of `set` where the mask is one, and of `clear` elsewhere.
  EVENLY_ALWAYS_INLINE static pack select(const words& mask, const pack& set, const pack& clear) {
    return (((set.as<words>() ^ clear.as<words>()) & mask) ^ clear.as<words>()).template as<pack>();
  }
};

template <class P>
concept word_pack = std::same_as<P, typename P::words>;
template <class P>
concept real_pack = std::same_as<P, typename P::reals>;

inline constexpr double two_to_52 = 0x1p52;

/// Whole numbers below 2^52 as doubles, exactly: they are the mantissa of 2^52 + x.
template <word_pack Words>
EVENLY_ALWAYS_INLINE inline auto to_reals(const Words& x) {
  return (x | std::bit_cast<std::uint64_t>(two_to_52)).template as<typename Words::reals>() - two_to_52;
}

/// The inverse of `to_reals`.
template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline auto to_words(const Reals& x) {
  return (x + two_to_52).template as<typename Reals::words>() ^ std::bit_cast<std::uint64_t>(two_to_52);
}

/// The nearest whole number, for |x| < 2^51. Doubles near 1.5 x 2^52 are whole, so the sum rounds x.
template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals nearest_whole(const Reals& x) {
  return (x + 1.5 * two_to_52) - 1.5 * two_to_52;
}

/// floor(x / divisor) for whole numbers below 2^50, given 1 / divisor. The halves keep the rounding so far
/// from a tie that the result is exact, fused or not.
template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals whole_quotient(const Reals& x, const Reals& inverse) {
  return nearest_whole(multiply_add(x + 0.5, inverse, -0.5));
}

template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals whole_remainder(const Reals& x, const Reals& divisor,
                                                  const Reals& inverse) {
  return multiply_add(whole_quotient(x, inverse), 0 - divisor, x);
}

template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals absolute(const Reals& x) {
  return (x.template as<typename Reals::words>() & (~std::uint64_t{0} >> 1)).template as<Reals>();
}

template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals clamped(const Reals& x, double least, double most) {
  return Reals::if_negative(x - least, least, Reals::if_negative(most - x, most, x));
}

/// The multipliers of Philox4x32 (Salmon, Moraes, Dror and Shaw 2011), which our own hashes borrow.
inline constexpr std::uint64_t philox_factor_0 = 0xD2511F53;
inline constexpr std::uint64_t philox_factor_1 = 0xCD9E8D57;

/// A keyed hash of the low 32 bits. It lies in the low 32 bits, and is best in the top ones of those.
template <word_pack Words>
EVENLY_ALWAYS_INLINE inline Words hash_low(const Words& x, const Words& key) {
  const Words product = multiply_low(x ^ key, philox_factor_0);
  return multiply_low(product ^ ((product ^ key) >> 32), philox_factor_1);
}

}  // namespace evenly::detail
