#pragma once

#include <cstdint>
#include <evenly/core/concepts.hpp>
#include <functional>
#include <span>
#include <stdexcept>

namespace test {

/// Hides a sampler's type, so that code for all samplers is compiled once.
template <class Real = double, bool IsWeighted = false>
struct any_sampler {
  using value_type = Real;

  template <evenly::replicable_sampler S>
  static any_sampler of(const S& s) {
    const auto grow = [=]([[maybe_unused]] std::uint64_t larger) -> any_sampler {
      if constexpr (evenly::extensible_sampler<S>) return of(s.resized(larger));
      throw std::logic_error("this sampler cannot grow");
    };
    return {s.size(),
            s.dimension(),
            evenly::extensible_sampler<S>,
            [s](std::uint64_t first, std::span<Real> out) { s.fill(first, out); },
            [s](std::uint64_t k) { return of(s.replicate(k)); },
            grow,
            weigher(s)};
  }
  template <class S>
  static std::function<void(std::uint64_t, std::span<double>)> weigher([[maybe_unused]] const S& s) {
    if constexpr (IsWeighted)
      return [s](std::uint64_t first, std::span<double> out) { s.weights(first, out); };
    return nullptr;
  }

  void weights(std::uint64_t first, std::span<double> out) const requires IsWeighted { weigh(first, out); }
  std::uint64_t size() const { return points; }
  std::size_t dimension() const { return columns; }

  std::uint64_t points;
  std::size_t columns;
  bool can_grow;
  std::function<void(std::uint64_t, std::span<Real>)> fill;
  std::function<any_sampler(std::uint64_t)> replicate, resized;
  std::function<void(std::uint64_t, std::span<double>)> weigh;
};

}  // namespace test
