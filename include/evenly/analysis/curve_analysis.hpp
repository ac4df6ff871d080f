#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/analysis/detail/band_finder.hpp"
#include "evenly/analysis/detail/curve_layout.hpp"
#include "evenly/analysis/detail/curve_quantiles.hpp"
#include "evenly/analysis/fitted_sensitivity.hpp"

namespace evenly {

/// What a table's runs say of a curve. Each vector has an entry for each position. Copies are cheap.
class curve_analysis {
 public:
  const std::string& name() const { return layout_.name; }
  const std::vector<double>& positions() const { return layout_.positions; }

  std::vector<estimate> mean() const { return data_->means(); }
  EVENLY_LAZY std::vector<estimate> quantile(double p) const { return quantiles_at(p); }

  /// It is wider than the pointwise quantiles, as a curve that leaves it anywhere is outside.
  EVENLY_LAZY curve_band band(double share) const { return band_for(share); }

  /// Shares of the variance, summed over the points.
  EVENLY_LAZY fitted_sensitivity sensitivity() const { return sensitivity_of(0, data_->size()); }
  /// Those at one point, counted from 0.
  EVENLY_LAZY fitted_sensitivity sensitivity_at(std::size_t point) const {
    detail::check_count(own_name, "point", point, 0, data_->size() - 1);
    return sensitivity_of(point, point + 1);
  }

 private:
  friend class analysis;

  static constexpr const char* own_name = "curve_analysis";

  curve_analysis(detail::curve_layout layout, detail::shared<detail::curve_fit> fit)
      : layout_(std::move(layout)), data_(std::move(fit)) {}

  EVENLY_LAZY std::vector<estimate> quantiles_at(double p) const {
    detail::check_open_probability(own_name, "p", p);
    const detail::curve_quantiles finder(*data_, p);
    std::vector<estimate> all(data_->size());
    for (std::size_t t = 0; t < all.size(); ++t) all[t] = finder.at(t);
    return all;
  }

  EVENLY_LAZY curve_band band_for(double share) const {
    detail::check_open_probability(own_name, "share", share);
    return detail::band_finder(*data_, share).find();
  }

  EVENLY_LAZY fitted_sensitivity sensitivity_of(std::size_t first, std::size_t end) const {
    return fitted_sensitivity(data_->terms_for(first, end));
  }

  detail::curve_layout layout_;
  detail::shared<detail::curve_fit> data_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
