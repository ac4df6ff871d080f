#pragma once

#include <algorithm>
#include <cfloat>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/detail/tile.hpp"
#include "evenly/inputs/detail/input_rows.hpp"
#include "evenly/inputs/detail/marginal_columns.hpp"

namespace evenly {
namespace detail {

template <std::floating_point Real>
inline constexpr double largest_value = std::same_as<Real, float> ? double{FLT_MAX} : DBL_MAX;

/// Runs `work` on the values as doubles, whatever their type, and keeps its result if it returns true.
template <std::floating_point Real, std::predicate<std::span<double>> Work>
bool in_doubles(std::span<Real> values, const Work& work) {
  if constexpr (std::same_as<Real, double>) {
    return work(values);
  } else {
    std::vector<double> wide(values.size());
    std::transform(values.begin(), values.end(), wide.begin(), [](Real x) { return static_cast<double>(x); });
    if (!work(std::span(wide))) return false;
    std::transform(wide.begin(), wide.end(), values.begin(), [](double x) { return static_cast<Real>(x); });
    return true;
  }
}

}  // namespace detail

/// A unit-cube design with each column mapped through a quantile function. Made by `with_marginals`.
template <sampler S>
class marginal_sampler {
 public:
  using value_type = typename S::value_type;
  static constexpr bool is_unit_cube = false;
  static constexpr bool has_dependent_columns = !detail::has_independent_columns<S>;

  /// Takes one marginal for all columns, or one for each.
  marginal_sampler(S cube, std::vector<marginal> marginals)
      : cube_(std::move(cube)),
        shape_(detail::checked_shape(name, cube_)),
        marginals_(detail::marginal_columns::make(std::move(marginals), shape_,
                                                  detail::largest_value<value_type>)) {}

  std::uint64_t size() const { return shape_.points; }
  std::size_t dimension() const { return shape_.dimension; }

  marginal_sampler replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return {cube_.replicate(k), marginals_};
  }
  marginal_sampler resized(std::uint64_t points) const requires extensible_sampler<S> {
    return {cube_.resized(points), marginals_};
  }
  void weights(std::uint64_t first, std::span<double> out) const requires weighted_sampler<S> {
    cube_.weights(first, out);
  }

  EVENLY_OUT_OF_LINE void fill(std::uint64_t first, std::span<value_type> out) const {
    detail::check_fill(name, shape_, first, out.size());
    detail::for_tiles(first, out, dimension(), [&](std::uint64_t row, std::span<value_type> tile) {
      cube_.fill(row, tile);
      if (detail::in_doubles(tile, [&](std::span<double> values) { return marginals_->try_to_map(values); }))
        return;
      // Go again value by value, to name the row that fails.
      cube_.fill(row, tile);
      for (std::size_t i = 0; i < tile.size(); ++i) {
        tile[i] = static_cast<value_type>(marginals_->checked_quantile(static_cast<double>(tile[i]), row, i));
      }
    });
  }

 private:
  static constexpr const char* name = detail::marginal_columns::name;

  marginal_sampler(S cube, detail::shared<detail::marginal_columns> marginals)
      : cube_(std::move(cube)),
        shape_(detail::checked_shape(name, cube_)),
        marginals_(std::move(marginals)) {}

  S cube_;
  spec shape_;
  detail::shared<detail::marginal_columns> marginals_;
};

/// A unit-cube design turned into the values of an `input_set`, with their dependence. Made by
/// `with_marginals`.
template <sampler S>
class input_sampler {
 public:
  using value_type = typename S::value_type;
  static constexpr bool is_unit_cube = false;
  /// A type cannot tell whether its set is correlated.
  static constexpr bool has_dependent_columns = true;

  input_sampler(S cube, input_set inputs)
      : cube_(std::move(cube)), shape_(detail::checked_shape(name, cube_)), inputs_(std::move(inputs)) {
    detail::check_one_each(name, inputs_.size(), "inputs", shape_.dimension);
    inputs_ = detail::with_tables(inputs_, shape_.points);
  }

  std::uint64_t size() const { return shape_.points; }
  std::size_t dimension() const { return shape_.dimension; }

  const std::vector<std::string>& input_names() const { return inputs_.names(); }

  input_sampler replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return {cube_.replicate(k), *this};
  }
  input_sampler resized(std::uint64_t points) const requires extensible_sampler<S> {
    return {cube_.resized(points), *this};
  }
  void weights(std::uint64_t first, std::span<double> out) const requires weighted_sampler<S> {
    cube_.weights(first, out);
  }

  EVENLY_OUT_OF_LINE void fill(std::uint64_t first, std::span<value_type> out) const {
    detail::check_fill(name, shape_, first, out.size());
    detail::for_tiles(first, out, dimension(), [&](std::uint64_t row, std::span<value_type> tile) {
      cube_.fill(row, tile);
      detail::in_doubles(tile, [&](std::span<double> values) {
        detail::map_input_tile(name, detail::internals::data_of(inputs_), row, values,
                               detail::largest_value<value_type>);
        return true;
      });
    });
  }

 private:
  static constexpr const char* name = detail::marginal_columns::name;

  /// With the same tables, so that the same points give the same values.
  input_sampler(S cube, const input_sampler& like)
      : cube_(std::move(cube)), shape_(detail::checked_shape(name, cube_)), inputs_(like.inputs_) {}

  S cube_;
  spec shape_;
  input_set inputs_;
};

/// One column for each input, with the set's dependence. The set's type is deduced, so that a list in
/// braces still means marginals.
template <unit_cube_sampler S, std::same_as<input_set> Inputs>
input_sampler<S> with_marginals(S cube, const Inputs& inputs) {
  return {std::move(cube), inputs};
}

/// One marginal for each column, from a list made at run time.
template <unit_cube_sampler S>
marginal_sampler<S> with_marginals(S cube, std::vector<marginal> marginals) {
  detail::check_one_each("with_marginals", marginals.size(), "marginals",
                         static_cast<std::size_t>(cube.dimension()),
                         ", or a single distribution for them all");
  return {std::move(cube), std::move(marginals)};
}

template <unit_cube_sampler S, distribution D>
requires(!std::same_as<D, marginal>) marginal_sampler<S> with_marginals(S cube,
                                                                        const std::vector<D>& distributions) {
  return with_marginals(std::move(cube), std::vector<marginal>(distributions.begin(), distributions.end()));
}

/// One distribution for all columns, or one for each.
template <unit_cube_sampler S, distribution First, distribution... Rest>
marginal_sampler<S> with_marginals(S cube, const First& first, const Rest&... rest) {
  std::vector<marginal> marginals{marginal(first), marginal(rest)...};
  if constexpr (sizeof...(Rest) == 0) {
    return {std::move(cube), std::move(marginals)};
  } else {
    return with_marginals(std::move(cube), std::move(marginals));
  }
}

// clang-format off
template <class S, class... Ds>
requires(detail::standard_library_distribution<Ds> || ...) detail::use_a_boost_math_distribution_and_not_one_from_std
with_marginals(const S&, const Ds&...) = delete;  // Write boost::math::normal(mean, deviation), or another of Boost.Math's.
// clang-format on

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
