#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/dependence/detail/linear_map.hpp"
#include "evenly/inputs/with_marginals.hpp"

namespace evenly {

namespace detail {

/// Works in place on whole rows. `function` names it in errors.
struct row_mixer {
  const char* function;
  std::function<void(std::span<double>)> apply;
};

}  // namespace detail

/// Independent inputs mixed within each row, a tile at a time. The copulas, `multivariate_normal` and
/// `brownian_paths` make it.
template <sampler S, bool IsUnitCube>
class joint_sampler {
 public:
  using value_type = typename S::value_type;
  static constexpr bool is_unit_cube = IsUnitCube;
  static constexpr bool has_dependent_columns = true;

  std::uint64_t size() const { return independent_.size(); }
  std::size_t dimension() const { return independent_.dimension(); }

  joint_sampler replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return {independent_.replicate(k), mixer_};
  }
  joint_sampler resized(std::uint64_t points) const requires extensible_sampler<S> {
    return {independent_.resized(points), mixer_};
  }
  void weights(std::uint64_t first, std::span<double> out) const requires weighted_sampler<S> {
    independent_.weights(first, out);
  }

  void fill(std::uint64_t first, std::span<value_type> out) const {
    detail::check_fill(mixer_->function, {size(), dimension()}, first, out.size());
    detail::for_tiles(first, out, dimension(), [&](std::uint64_t row, std::span<value_type> tile) {
      independent_.fill(row, tile);
      detail::in_doubles(tile, [&](std::span<double> values) {
        mixer_->apply(values);
        if (!detail::all_magnitudes_within(values, detail::largest_value<value_type>)) {
          detail::refuse<std::overflow_error>(mixer_->function, "a value near row ", row,
                                              " does not fit the sampler's type; scale the inputs down");
        }
        if constexpr (IsUnitCube) {
          for (double& u : values)
            u = std::clamp(u, detail::least_coordinate, detail::most_coordinate<value_type>);
        }
        return true;
      });
    });
  }

  // Internal. These are public only because a release had them so.
  joint_sampler(marginal_sampler<S> independent, detail::row_mixer mixer)
      : joint_sampler(std::move(independent), detail::share(std::move(mixer))) {}

 private:
  joint_sampler(marginal_sampler<S> independent, detail::shared<detail::row_mixer> mixer)
      : independent_(std::move(independent)), mixer_(std::move(mixer)) {}

  marginal_sampler<S> independent_;
  detail::shared<detail::row_mixer> mixer_;
};

namespace detail {

EVENLY_LAZY marginal standard_normal() {
  return {erase_kernel([](std::span<double> values) { return normal_quantiles(values, 0, 1); }), 0.0};
}

template <unit_cube_sampler S>
marginal_sampler<S> standard_normals(S cube) {
  return with_marginals(std::move(cube), standard_normal());
}

}  // namespace detail
}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
