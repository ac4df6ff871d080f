#pragma once

// `quantile_kernel(d)` gives a function object that replaces a span of probabilities by their quantiles.
// Overloads pick a vector kernel from the distribution's type where there is a closed form.

#include <algorithm>
#include <cmath>
#include <functional>
#include <span>

#include "evenly/inputs/detail/normal_kernel.hpp"
#include "evenly/inputs/detail/scalar_quantile.hpp"

namespace evenly::detail {

template <distribution D>
auto quantile_kernel(const D& d) {
  return [d](std::span<double> values) {
    if constexpr (requires { d.quantiles(values); }) {
      d.quantiles(values);
    } else {
      for (double& value : values) value = quantile_of(d, value);
    }
  };
}

/// A policy that ignores errors lets bad parameters through; they must still come out as NaN.
template <class Kernel>
auto if_valid(bool is_valid, Kernel kernel) {
  return [=](std::span<double> values) {
    if (is_valid) {
      kernel(values);
    } else {
      std::fill(values.begin(), values.end(), std::nan(""));
    }
  };
}

template <class... Stages>
auto closed_form(bool is_valid, Stages... stages) {
  return if_valid(is_valid, [=](std::span<double> values) { transform_values(values, stages...); });
}

/// -log(1 - u). What rounding drops from 1 - u is added back, which keeps small values accurate.
template <real_pack Reals>
EVENLY_ALWAYS_INLINE inline Reals standard_exponential(const Reals& u) {
  const Reals rest = 1 - u;
  const Reals x = multiply_add(u - (1 - rest), 2 - rest, 0 - logarithm(rest));
  // 1 - u is 0 or at least 2^-53, so this picks out u = 1.
  return Reals::select((rest - 0x1p-60).negative(), infinity, x);
}

template <one_of<boost::math::normal_distribution> D>
auto quantile_kernel(const D& d) {
  const auto mean = static_cast<double>(d.location());
  const double deviation = d.scale() > 0 ? static_cast<double>(d.scale()) : std::nan("");
  return [=](std::span<double> values) { return normal_quantiles(values, mean, deviation); };
}

EVENLY_LAZY void exponentiate(std::span<double> values) {
  transform_values(values, [](const auto& x) EVENLY_ALWAYS_INLINE { return exponential(x); });
}

inline auto lognormal_kernel(double location, double scale) {
  return if_valid(scale > 0 && std::isfinite(location), [=](std::span<double> values) {
    normal_quantiles(values, location, scale);
    exponentiate(values);
  });
}

template <one_of<boost::math::lognormal_distribution> D>
auto quantile_kernel(const D& d) {
  return lognormal_kernel(static_cast<double>(d.location()), static_cast<double>(d.scale()));
}

EVENLY_LAZY void uniform_quantiles(std::span<double> values, double lower, double upper) {
  closed_form(lower < upper, [=](const auto& u) EVENLY_ALWAYS_INLINE {
    return clamped(multiply_add(u, upper, (1 - u) * lower), lower, upper);
  })(values);
}

template <one_of<boost::math::uniform_distribution> D>
auto quantile_kernel(const D& d) {
  return [lower = static_cast<double>(d.lower()), upper = static_cast<double>(d.upper())](
             std::span<double> values) { uniform_quantiles(values, lower, upper); };
}

EVENLY_LAZY void triangular_quantiles(std::span<double> values, double lower, double mode, double upper) {
  const double width = upper - lower;
  const double left = (mode - lower) / width;
  const double right = (upper - mode) / width;
  closed_form(left >= 0 && right >= 0 && std::isfinite(width),
              [=]<real_pack Reals>(const Reals& u) EVENLY_ALWAYS_INLINE {
                const auto falls = (left - u).negative();
                const Reals root = square_root(Reals::select(falls, (1 - u) * right, u * left));
                return clamped(multiply_add(root, Reals::select(falls, -width, width),
                                            Reals::select(falls, upper, lower)),
                               lower, upper);
              })(values);
}

template <one_of<boost::math::triangular_distribution> D>
auto quantile_kernel(const D& d) {
  return [lower = static_cast<double>(d.lower()), mode = static_cast<double>(d.mode()),
          upper = static_cast<double>(d.upper())](std::span<double> values) {
    triangular_quantiles(values, lower, mode, upper);
  };
}

template <one_of<boost::math::exponential_distribution> D>
auto quantile_kernel(const D& d) {
  const double mean = 1 / static_cast<double>(d.lambda());
  return closed_form(mean > 0,
                     [=](const auto& u) EVENLY_ALWAYS_INLINE { return standard_exponential(u) * mean; });
}

template <one_of<boost::math::weibull_distribution> D>
auto quantile_kernel(const D& d) {
  const double power = 1 / static_cast<double>(d.shape());
  const double scale = static_cast<double>(d.scale());
  return closed_form(
      power > 0 && scale > 0, [](const auto& u) EVENLY_ALWAYS_INLINE { return standard_exponential(u); },
      [=]<real_pack Reals>(const Reals& /*u*/, const Reals& e) EVENLY_ALWAYS_INLINE {
        // 0 and infinity stay as they are. A finite e is under 37.
        const auto at_end = (e - 0x1p-1074).negative() | (100 - e).negative();
        return Reals::select(at_end, e, exponential(logarithm(e) * power) * scale);
      });
}

/// q -> the least x with P(X > x) <= q. Empty where nothing is better than the quantile at 1 - q.
using upper_function = std::function<double(double)>;

EVENLY_LAZY upper_function lognormal_upper(double location, double scale) {
  return [=](double q) { return std::exp(location - scale * normal_score(q)); };
}

/// Boost.Math's own formulas for the families above would add to every program's compile time.
template <distribution D>
upper_function upper_function_of(const D& d) {
  namespace bm = boost::math;
  if constexpr (requires { d.upper_quantile(0.5); }) {
    return [d](double q) { return static_cast<double>(d.upper_quantile(q)); };
  } else if constexpr (one_of<D, bm::normal_distribution>) {
    return [d](double q) {
      return static_cast<double>(d.location()) - static_cast<double>(d.scale()) * normal_score(q);
    };
  } else if constexpr (one_of<D, bm::lognormal_distribution>) {
    return lognormal_upper(static_cast<double>(d.location()), static_cast<double>(d.scale()));
  } else if constexpr (one_of<D, bm::exponential_distribution>) {
    return [d](double q) { return -std::log(q) / static_cast<double>(d.lambda()); };
  } else if constexpr (one_of<D, bm::weibull_distribution>) {
    return [d](double q) {
      return static_cast<double>(d.scale()) * std::pow(-std::log(q), 1 / static_cast<double>(d.shape()));
    };
  } else if constexpr (boost_native<D> && !one_of<D, bm::uniform_distribution, bm::triangular_distribution>) {
    return [d](double q) { return point_with_tail(d, q, true); };
  } else {
    return nullptr;
  }
}

}  // namespace evenly::detail
