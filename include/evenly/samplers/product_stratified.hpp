#pragma once

#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/spec.hpp"
#include "evenly/samplers/detail/erlang.hpp"
#include "evenly/samplers/detail/slices.hpp"
#include "evenly/samplers/monte_carlo.hpp"

namespace evenly {

/// Stratifies the product of the coordinates (Ross): one row in each of its n equally likely ranges, the
/// largest first. It suits models that depend mostly on that product. On a sum a Latin hypercube is far
/// better.
template <std::floating_point Real = double>
class product_stratified {
 public:
  using value_type = Real;

  explicit product_stratified(const spec& design)
      : spec_(detail::checked_sliced<double>(name, design)), minus_log_product_(design.dimension) {}

  std::uint64_t size() const { return spec_.points; }
  std::size_t dimension() const { return spec_.dimension; }

  product_stratified replicate(std::uint64_t k) const {
    product_stratified other = *this;
    other.spec_ = detail::replicated(spec_, k);
    return other;
  }

  /// Given their sum, exponentials are that sum cut in the proportions of any other exponentials.
  void fill(std::uint64_t first, std::span<Real> out) const {
    using detail::rounding;
    detail::check_fill(name, spec_, first, out.size());
    const std::size_t d = dimension();
    detail::buffer<double> values;
    detail::for_tiles(first, out, d, [&](std::uint64_t row, std::span<Real> tile) {
      std::array<double, detail::most_tile_rows> strata;
      const std::size_t count = tile.size() / d;
      detail::slice_placer<double>(spec_, false).fill(detail::slices_in_order{}, row, {strata.data(), count});
      values.resize(tile.size());
      monte_carlo<>(spec_).fill(row, values);
      detail::transform_values(values, [](const auto& u) EVENLY_ALWAYS_INLINE {
        return detail::logarithm<rounding::portable>(u);
      });
      for (std::size_t i = 0; i < count; ++i) {
        const std::span<double> logs(&values[i * d], d);
        const double scale =
            -minus_log_product_.quantile(strata[i]) / std::accumulate(logs.begin(), logs.end(), 0.0);
        for (double& x : logs) x *= scale;
      }
      detail::transform_values(values, [](const auto& x) EVENLY_ALWAYS_INLINE {
        auto u = detail::exponential<rounding::portable>(x);
        detail::settle(u);
        return detail::clamped(u, detail::least_coordinate, detail::most_coordinate<Real>);
      });
      for (std::size_t i = 0; i < tile.size(); ++i) tile[i] = static_cast<Real>(values[i]);
    });
  }

 private:
  static constexpr const char* name = "product_stratified";

  spec spec_;
  detail::erlang minus_log_product_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
