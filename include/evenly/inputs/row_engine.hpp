#pragma once

#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/hash.hpp"
#include "evenly/detail/simd/lanes.hpp"

namespace evenly {

/// A `std::uniform_random_bit_generator` whose draws are the coordinates of one row of the unit cube, in
/// turn. When those are used up it goes on with random numbers that are keyed by the row. It borrows the row.
class row_engine {
 public:
  using result_type = std::uint64_t;

  explicit row_engine(std::span<const double> row) : row_(row.data()), size_(row.size()) {}
  explicit row_engine(std::span<const float> row) : row_(row.data()), has_floats_(true), size_(row.size()) {}
  /// A copy would repeat the draws.
  row_engine(const row_engine&) = delete;
  row_engine& operator=(const row_engine&) = delete;

  static constexpr result_type(min)() { return 0; }
  static constexpr result_type(max)() { return UINT64_MAX; }

  /// The next draw, as a number in (0, 1).
  double uniform() {
    const std::uint64_t draw = draws_;
    ++draws_;
    // The middle of one of 2^52 equal cells.
    if (draw >= size_) return (static_cast<double>(random_word(draw) >> 12) + 0.5) * 0x1p-52;
    const double u = coordinate(static_cast<std::size_t>(draw));
    if (!(u >= 0 && u <= 1))
      detail::refuse<std::domain_error>("row_engine", "column ", draw, " is ", u,
                                        ", which is outside [0, 1]; give it a design with no marginals");
    if (u == 0) return 0x1p-53;
    if (u == 1) return 1 - 0x1p-53;
    return u;
  }

  /// The same in the high half. The low half is random, for code that takes remainders.
  result_type operator()() {
    const auto high = static_cast<std::uint64_t>(uniform() * 0x1p32);
    return high << 32 | (random_word(draws_ - 1) & 0xffffffff);
  }

  void discard(std::uint64_t count) { draws_ += count; }
  /// So far. A design of this dimension would have covered them all.
  std::uint64_t draws() const { return draws_; }

 private:
  double coordinate(std::size_t j) const {
    return has_floats_ ? static_cast<double>(static_cast<const float*>(row_)[j])
                       : static_cast<const double*>(row_)[j];
  }

  std::uint64_t random_word(std::uint64_t draw) {
    for (; keyed_ < size_; ++keyed_)
      key_ = detail::derive(key_, std::bit_cast<std::uint64_t>(coordinate(keyed_)));
    return detail::mix(key_ + (draw + 1) * detail::golden_step);
  }

  const void* row_;
  bool has_floats_ = false;
  std::size_t size_;
  std::size_t keyed_ = 0;
  std::uint64_t draws_ = 0;
  std::uint64_t key_ = 0;
};

/// Made by `with_engine`.
template <std::move_constructible Simulation>
struct engine_model {
  Simulation simulation;

  template <std::floating_point Real>
  requires std::invocable<const Simulation&, row_engine&>
  auto operator()(std::span<const Real> row) const {
    row_engine engine(row);
    return simulation(engine);
  }
  template <std::floating_point Real>
  auto operator()(std::span<const Real> row) {
    row_engine engine(row);
    return simulation(engine);
  }
};

/// Turns `simulation(row_engine&)`, which makes one run, into a model of the unit cube.
template <std::invocable<row_engine&> Simulation>
engine_model<Simulation> with_engine(Simulation simulation) {
  return {std::move(simulation)};
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
