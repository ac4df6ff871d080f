#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <optional>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/detail/checks.hpp"
#include "evenly/detail/quadrature.hpp"
#include "evenly/inputs/detail/erased_kernel.hpp"
#include "evenly/inputs/distribution.hpp"

namespace evenly {

/// Any distribution behind one type, for lists made at run time. Copies share it.
class marginal {
 public:
  template <class D>
  requires(!std::same_as<D, marginal> && distribution<D>)
      marginal(const D& d)  // NOLINT(*-explicit-*): a list of distributions is a list of marginals
      : marginal(detail::kernel_of(d), detail::stated_mean(d)) {}

  marginal(detail::kernel_pointer kernel, std::optional<double> stated_mean)
      : kernel_(std::move(kernel)), stated_mean_(stated_mean) {}

  /// Replaces each probability in [0, 1] by its quantile.
  void quantiles(std::span<double> values) const {
    for (const double u : values) detail::check_probability("marginal", "u", u);
    kernel_->quantiles(values);
  }

  double quantile(double u) const {
    quantiles({&u, 1});
    return u;
  }

  /// The distribution's own mean, or else the integral of its quantile. NaN if that is not finite.
  double mean() const {
    return stated_mean_ ? *stated_mean_ : detail::unit_mean([this](double u) { return quantile(u); });
  }

  friend marginal tabulated(const marginal& input);
  friend marginal untabulated(const marginal& input);

 private:
  /// It checks a whole tile at once.
  template <sampler S>
  friend class marginal_sampler;

  /// Copies of one marginal share one table.
  static void tabulate_where_it_pays(std::vector<marginal>& inputs, double values_each) {
    std::map<detail::kernel_pointer, std::vector<marginal*>> copies;
    for (marginal& input : inputs) copies[input.kernel_].push_back(&input);
    for (const auto& [kernel, users] : copies) {
      const detail::kernel_pointer faster = kernel->faster_for(values_each);
      for (marginal* user : users) user->kernel_ = faster ? faster : kernel;
    }
  }

  detail::kernel_pointer kernel_;
  std::optional<double> stated_mean_;
};

/// The same distribution through a table: rising, exact in the far tails, and elsewhere with |F(x) - u| <=
/// 1e-10. For Boost.Math's discrete distributions the table is exact.
inline marginal tabulated(const marginal& input) {
  const detail::kernel_pointer own = input.kernel_->faster_for(detail::infinity);
  return {own ? own : detail::erase_kernel(detail::inverse_table([exact = input.kernel_](double u) {
            return exact->quantile(u);
          })),
          input.stated_mean_};
}

/// The same distribution, which `with_marginals` will never replace by a table.
inline marginal untabulated(const marginal& input) {
  return {
      detail::erase_kernel([exact = input.kernel_](std::span<double> values) { exact->quantiles(values); }),
      input.stated_mean_};
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
