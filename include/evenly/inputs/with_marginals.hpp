#pragma once

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/detail/checks.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/detail/tile.hpp"
#include "evenly/inputs/marginal.hpp"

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

  /// Takes one marginal for all columns, or one for each.
  marginal_sampler(S cube, std::vector<marginal> marginals) : marginal_sampler(std::move(cube), nullptr) {
    if (marginals.size() != 1) detail::check_one_each(name, marginals.size(), "marginals", dimension());
    marginal::tabulate_where_it_pays(
        marginals,
        static_cast<double>(size()) * static_cast<double>(marginals.size() == 1 ? dimension() : 1));
    marginals_ = detail::share(std::move(marginals));
  }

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

  void fill(std::uint64_t first, std::span<value_type> out) const {
    detail::check_fill(name, shape_, first, out.size());
    detail::for_tiles(first, out, dimension(), [&](std::uint64_t row, std::span<value_type> tile) {
      cube_.fill(row, tile);
      if (detail::in_doubles(tile, [&](std::span<double> values) { return try_to_map(values); })) return;
      // Go again value by value, to name the row that fails.
      cube_.fill(row, tile);
      for (std::size_t i = 0; i < tile.size(); ++i) {
        tile[i] = static_cast<value_type>(
            checked_quantile((*marginals_)[i % marginals_->size()], static_cast<double>(tile[i]), row, i));
      }
    });
  }

 private:
  static constexpr const char* name = "with_marginals";
  static constexpr double largest = detail::largest_value<value_type>;

  marginal_sampler(S cube, std::shared_ptr<const std::vector<marginal>> marginals)
      : cube_(std::move(cube)),
        shape_(detail::checked_shape(name, cube_)),
        marginals_(std::move(marginals)) {}

  bool try_to_map(std::span<double> tile) const {
    if (!detail::all_probabilities(tile)) return false;
    try {
      if (marginals_->size() == 1) {
        marginals_->front().kernel_->quantiles(tile);
      } else {
        for (std::size_t j = 0; j < dimension(); ++j) map_column(j, tile);
      }
    } catch (const std::exception&) {
      return false;
    }
    return detail::all_magnitudes_within(tile, largest);
  }

  void map_column(std::size_t j, std::span<double> tile) const {
    alignas(64) std::array<double, detail::most_tile_rows> column;
    const std::size_t stride = dimension(), count = tile.size() / stride;
    detail::copy_strided(&tile[j], stride, column.data(), 1, count);
    (*marginals_)[j].kernel_->quantiles({column.data(), count});
    detail::copy_strided(column.data(), 1, &tile[j], stride, count);
  }

  double checked_quantile(const marginal& input, double u, std::uint64_t first_row, std::size_t index) const {
    const auto refuse = [&](const auto&... problem) {
      detail::refuse<std::domain_error>(name, "row ", first_row + index / dimension(), ", column ",
                                        index % dimension(), " is ", u, problem...);
    };
    detail::check_coordinate(name, u, first_row + index / dimension(), index % dimension());
    const bool at_end = u == 0 || u == 1;
    double x = detail::infinity;
    try {
      x = input.quantile(u);
    } catch (const std::exception& error) {
      if (!at_end)
        std::throw_with_nested(std::domain_error(detail::join(
            "evenly::", name, ": the marginal of column ", index % dimension(), " failed at ", u, " in row ",
            first_row + index / dimension(), "; check its parameters: ", error.what())));
    }
    if (std::abs(x) <= largest) return x;
    if (at_end)
      refuse(", where its marginal is unbounded; use a scramble, skip that point, or bound the marginal");
    refuse(", where its marginal gives ", x,
           "; check its parameters, and that its values fit the sampler's type");
    return x;
  }

  S cube_;
  spec shape_;
  std::shared_ptr<const std::vector<marginal>> marginals_;
};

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
