#pragma once

#include <algorithm>
#include <cstddef>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/detail/checks.hpp"
#include "evenly/core/detail/internals.hpp"
#include "evenly/detail/numerics/quadrature.hpp"
#include "evenly/inputs/detail/boost_labels.hpp"
#include "evenly/inputs/detail/erased_kernel.hpp"
#include "evenly/inputs/distribution.hpp"

namespace evenly {

class distribution_fit;

namespace detail {

struct marginal_contents {
  kernel_pointer kernel;
  std::optional<double> stated_mean;
  upper_function upper;
  label_pointer label = nullptr;
  /// For a mean that takes work, but less and with more digits than integrating the quantile.
  std::function<double()> find_mean = nullptr;
};

}  // namespace detail

/// Any distribution behind one type, for lists made at run time. Copies share it.
class marginal {
 public:
  template <class D>
  requires(!std::same_as<D, marginal> && !std::same_as<D, distribution_fit> && distribution<D>)
      marginal(const D& d)  // NOLINT(*-explicit-*): a list of distributions is a list of marginals
      : marginal(detail::kernel_of(d), detail::stated_mean(d), detail::upper_function_of(d)) {
    contents_.label = detail::label_of(d);
  }

  template <detail::standard_library_distribution D,
            class = detail::use_a_boost_math_distribution_and_not_one_from_std>
  marginal(const D&) = delete;  // Write boost::math::normal(mean, deviation), or another of Boost.Math's.

  /// Replaces each probability in [0, 1] by its quantile.
  void quantiles(std::span<double> values) const {
    for (const double u : values) detail::check_probability("marginal", "u", u);
    contents_.kernel->quantiles(values);
  }

  EVENLY_OUT_OF_LINE double quantile(double u) const {
    quantiles({&u, 1});
    return u;
  }

  /// The least x that is exceeded with a chance of at most q. It keeps the digits that 1 - q would lose.
  double upper_quantile(double q) const {
    detail::check_probability("marginal", "q", q);
    if (contents_.upper && q < least_central_chance) return contents_.upper(q);
    // Only q = 0 may reach the end, which can be infinite.
    return contents_.kernel->quantile(q == 0 ? 1 : (std::min)(1 - q, 1 - 0x1p-53));
  }

  /// The distribution's own mean, or else the integral of its quantile. NaN if that is not finite.
  double mean() const {
    if (contents_.stated_mean) return *contents_.stated_mean;
    if (contents_.find_mean) return contents_.find_mean();
    return detail::unit_mean([this](double u) { return quantile(u); });
  }

  /// For people to read, such as "PERT 80, 100, 150". A type of your own is described by three percentiles.
  EVENLY_LAZY std::string description() const {
    return detail::description_of({contents_.kernel, contents_.label});
  }

  // Internal. These are public only because a release had them so.
  marginal(detail::kernel_pointer kernel, std::optional<double> stated_mean,
           detail::upper_function upper = nullptr)
      : contents_{std::move(kernel), stated_mean, std::move(upper)} {}

 private:
  friend struct detail::internals;

  /// From this q up, 1 - q loses at most a bit, and the ordinary quantile serves.
  static constexpr double least_central_chance = 0.25;

  detail::marginal_contents contents_;
};

namespace detail {

/// It does not check its probabilities, so that a caller can check a whole tile at once.
inline const kernel_pointer& kernel_in(const marginal& input) { return internals::contents_of(input).kernel; }

inline bool are_copies(const marginal& a, const marginal& b) { return kernel_in(a) == kernel_in(b); }

inline labelled_kernel label_part(const marginal& input) {
  return {kernel_in(input), internals::contents_of(input).label};
}

EVENLY_LAZY marginal labelled(marginal input, label_pointer label) {
  internals::contents_of(input).label = std::move(label);
  return input;
}

/// The same distribution, computed another way.
EVENLY_LAZY marginal with_kernel(marginal input, kernel_pointer kernel) {
  internals::contents_of(input).kernel = std::move(kernel);
  return input;
}

/// A count through a table of its steps, and anything else as it is.
EVENLY_LAZY marginal with_quick_steps(const marginal& input) {
  // So few values leave out the inexact table of a continuous input.
  const kernel_pointer faster =
      kernel_in(input)->faster_for({.values = least_tabulated_values - 1, .allows_rounding = true});
  return faster ? marginal(faster, internals::contents_of(input).stated_mean) : input;
}

}  // namespace detail

/// The same distribution through a table: rising, exact in the far tails, and elsewhere with |F(x) - u| <=
/// 1e-10. For Boost.Math's discrete distributions the table is exact.
inline marginal tabulated(const marginal& input) {
  return detail::with_kernel(input, detail::table_kernel(detail::kernel_in(input)));
}

/// The same distribution, which `with_marginals` will never replace by a table.
inline marginal untabulated(const marginal& input) {
  return detail::with_kernel(input, detail::fixed_kernel(detail::kernel_in(input)));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
