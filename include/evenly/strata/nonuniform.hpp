#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/detail/unit_cube_check.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/detail/simd/vector_math.hpp"
#include "evenly/strata/partition.hpp"

namespace evenly {

/// Stretches the K equal parts of each axis onto the K strata of its partition, and weights each row by the
/// volume it stands for. Over a Latin hypercube this is Iman and Conover's (1980) estimator.
template <unit_cube_sampler S>
class nonuniform {
 public:
  using value_type = typename S::value_type;

  /// One partition for each column.
  nonuniform(S cube, std::vector<partition> partitions)
      : nonuniform(std::move(cube), detail::share(std::move(partitions))) {
    detail::check_one_each(name, partitions_->size(), "partitions", dimension(),
                           ", or a single partition for them all");
    for (const partition& strata : *partitions_) detail::check_resolution<value_type>(name, strata);
  }

  /// One partition for all columns.
  nonuniform(const S& cube, const partition& strata)
      : nonuniform(cube, std::vector<partition>(detail::checked_shape(name, cube).dimension, strata)) {}

  std::uint64_t size() const { return shape_.points; }
  std::size_t dimension() const { return shape_.dimension; }
  const std::vector<partition>& partitions() const { return *partitions_; }

  nonuniform replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return {cube_.replicate(k), partitions_};
  }
  nonuniform resized(std::uint64_t points) const requires extensible_sampler<S> {
    return {cube_.resized(points), partitions_};
  }

  void fill(std::uint64_t first, std::span<value_type> out) const {
    detail::check_fill(name, shape_, first, out.size());
    detail::for_tiles(first, out, dimension(), [&](std::uint64_t row, std::span<value_type> tile) {
      visit_strata(row, tile, [&](std::size_t i, std::size_t j, std::size_t k, double fraction) {
        tile[i * dimension() + j] = detail::place_in_stratum<value_type>(partitions()[j], k, fraction);
      });
    });
  }

  void weights(std::uint64_t first, std::span<double> out) const {
    detail::check_rows(name, size(), first, out.size());
    if constexpr (weighted_sampler<S>) {
      cube_.weights(first, out);
    } else {
      std::fill(out.begin(), out.end(), 1.0);
    }
    const std::size_t most = detail::tile_rows(dimension());
    detail::buffer<value_type> tile;
    for (std::size_t done = 0; done < out.size(); done += most) {
      tile.resize(detail::next_piece(out.size() - done, most) * dimension());
      visit_strata(first + done, tile, [&](std::size_t i, std::size_t j, std::size_t k, double /*fraction*/) {
        out[done + i] *= partitions()[j].weight(k);
      });
    }
  }

 private:
  static constexpr const char* name = "nonuniform";

  nonuniform(S cube, detail::shared<std::vector<partition>> partitions)
      : cube_(std::move(cube)),
        shape_(detail::checked_shape(name, cube_)),
        partitions_(std::move(partitions)) {}

  template <std::invocable<std::size_t, std::size_t, std::size_t, double> Visit>
  void visit_strata(std::uint64_t first, std::span<value_type> tile, const Visit& visit) const {
    const std::size_t d = dimension();
    cube_.fill(first, tile);
    detail::check_unit_cube(name, tile, first, d);
    for (std::size_t j = 0; j < d; ++j) {
      const std::size_t strata = partitions()[j].strata();
      for (std::size_t i = 0; i < tile.size() / d; ++i) {
        double scaled = static_cast<double>(tile[i * d + j]) * static_cast<double>(strata);
        detail::settle(scaled);
        const std::size_t k = (std::min)(static_cast<std::size_t>(scaled), strata - 1);
        visit(i, j, k, scaled - static_cast<double>(k));
      }
    }
  }

  S cube_;
  spec shape_;
  detail::shared<std::vector<partition>> partitions_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
