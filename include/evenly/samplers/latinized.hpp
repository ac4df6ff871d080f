#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/detail/unit_cube_check.hpp"
#include "evenly/detail/numerics/ranks.hpp"
#include "evenly/detail/simd/vector_math.hpp"
#include "evenly/samplers/detail/slices.hpp"

namespace evenly {

struct latinized_options {
  /// For the positions inside the slices.
  std::uint64_t seed = 0;
  /// Puts each point at the centre of its slice.
  bool midpoints = false;
};

/// Makes any design Latin: in each column, a row takes the slice whose number is its rank. Ties go by row.
/// A weighted design is not accepted, since ranks would undo the spacing that its weights make up for.
template <unit_cube_sampler S, std::floating_point Real = typename S::value_type>
requires(!weighted_sampler<S>) class latinized {
 public:
  using value_type = Real;
  static constexpr bool has_dependent_columns = !detail::has_independent_columns<S>;

  explicit latinized(S source, const latinized_options& options = {})
      : source_(std::move(source)),
        spec_(detail::checked_stored<Real>(name, detail::checked_shape(name, source_))),
        midpoints_(options.midpoints),
        slices_(detail::share(ranks())) {
    spec_.seed = options.seed;
  }

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }

  latinized replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return k == 0 ? *this
                  : latinized(source_.replicate(k), {detail::replicate_seed(spec_.seed, k), midpoints_});
  }

  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, spec_, first, out.size());
    detail::slice_placer<Real>(spec_, midpoints_).fill(*slices_, first * dimension(), out);
  }

 private:
  using source_real = typename S::value_type;
  static constexpr const char* name = "latinized";

  /// The table first holds each value's leading 32 bits. The rare ties are settled by reading their rows
  /// again.
  detail::stored_slices ranks() const {
    const std::size_t d = dimension();
    detail::stored_slices table(name, size(), d);
    detail::buffer<source_real> tile;
    detail::for_tiles(0, std::span(table.data(), static_cast<std::size_t>(size()) * d), d,
                      [&](std::uint64_t row, std::span<std::uint32_t> keys) {
                        tile.resize(keys.size());
                        source_.fill(row, std::span<source_real>(tile));
                        detail::check_unit_cube(name, std::span(tile), row, d);
                        for (std::size_t i = 0; i < keys.size(); ++i)
                          keys[i] = static_cast<std::uint32_t>(static_cast<double>(tile[i]) * 0xffffffff);
                      });
    detail::ranker ranker(static_cast<std::size_t>(size()));
    table.edit_columns(d, true, [&](std::size_t j, std::span<std::uint32_t> column) {
      ranker.rank(column, [&](std::size_t row) {
        // Floats above 2^-8 differ in their keys if they differ at all.
        if (std::same_as<source_real, float> && column[row] > 1U << 24) return 0.0;
        source_.fill(row, std::span(tile).first(d));
        return static_cast<double>(tile[j]);
      });
    });
    return table;
  }

  S source_;
  spec spec_;
  bool midpoints_;
  detail::shared<detail::stored_slices> slices_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
