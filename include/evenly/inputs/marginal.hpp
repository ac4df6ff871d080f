#pragma once

#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <utility>

#include "evenly/core/concepts.hpp"
#include "evenly/detail/checks.hpp"
#include "evenly/detail/quadrature.hpp"
#include "evenly/inputs/distribution.hpp"
#include "evenly/inputs/quantile_kernels.hpp"

namespace evenly {

/// Any distribution behind one type, for lists made at run time. Copies share it.
class marginal {
 public:
  template <class D>
  requires(!std::same_as<D, marginal> && distribution<D>)
      marginal(const D& d)  // NOLINT(*-explicit-*): a list of distributions is a list of marginals
      : self_(erase(detail::quantile_kernel(d))), stated_mean_(detail::stated_mean(d)) {}

  /// Replaces each probability in [0, 1] by its quantile.
  void quantiles(std::span<double> values) const {
    for (const double u : values) detail::check_probability("marginal", "u", u);
    self_->quantiles(values);
  }

  double quantile(double u) const {
    quantiles({&u, 1});
    return u;
  }

  /// The distribution's own mean, or else the integral of its quantile. NaN if that is not finite.
  double mean() const {
    return stated_mean_ ? *stated_mean_ : detail::unit_mean([this](double u) { return quantile(u); });
  }

 private:
  /// It checks a whole tile at once.
  template <sampler S>
  friend class marginal_sampler;

  struct erased {
    virtual ~erased() = default;
    virtual void quantiles(std::span<double> values) const = 0;
  };

  template <std::invocable<std::span<double>> Kernel>
  static std::shared_ptr<const erased> erase(Kernel kernel) {
    struct holder final : erased {
      explicit holder(Kernel&& moved) : apply(std::move(moved)) {}
      void quantiles(std::span<double> values) const override { apply(values); }
      Kernel apply;
    };
    return std::make_shared<const holder>(std::move(kernel));
  }

  std::shared_ptr<const erased> self_;
  std::optional<double> stated_mean_;
};

}  // namespace evenly
