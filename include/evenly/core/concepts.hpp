#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

/// An immutable description of a size() x dimension() table. `fill(first, out)` writes whole rows from row
/// `first`, row-major, and may be called from many threads at once.
template <class S>
concept sampler = std::copy_constructible<S> && std::floating_point<typename S::value_type> &&
    requires(const S& s, std::uint64_t first, std::span<typename S::value_type> out) {
  { s.size() } -> std::convertible_to<std::uint64_t>;
  { s.dimension() } -> std::convertible_to<std::size_t>;
  s.fill(first, out);
};

/// `replicate(k)` is the k-th independent randomisation of the design, and `replicate(0)` the design itself.
template <class S>
concept replicable_sampler = sampler<S> && requires(const S& s, std::uint64_t k) {
  { s.replicate(k) } -> std::same_as<S>;
};

/// `weights(first, out)` writes one weight a row. An estimate is the average of weight x output.
template <class S>
concept weighted_sampler = sampler<S> && requires(const S& s, std::uint64_t first, std::span<double> out) {
  s.weights(first, out);
};

/// `resized(n)` is a design of n rows whose first rows are this one's.
template <class S>
concept extensible_sampler = sampler<S> && requires(const S& s, std::uint64_t points) {
  { s.resized(points) } -> std::same_as<S>;
};

namespace detail {

// Compilers quote the line that fails, so it gives the way out.
// clang-format off
template <class S>
concept no_marginals_yet = !requires { requires !S::is_unit_cube; };  // Apply with_marginals last.

/// Not known to come from a copula or a rank correlation.
template <class S>
concept has_independent_columns = !requires { requires S::has_dependent_columns; };  // Use no copula here.
// clang-format on

}  // namespace detail

/// Not known to have left the unit cube. A sampler of other values says so with
/// `static constexpr bool is_unit_cube = false`.
template <class S>
concept unit_cube_sampler = sampler<S> && detail::no_marginals_yet<S>;

/// Takes one row of S and returns a number.
template <class Model, class S>
concept scalar_model_of = sampler<S> && requires(Model& model, std::span<const typename S::value_type> row) {
  { model(row) } -> std::convertible_to<double>;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
