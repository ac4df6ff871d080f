#pragma once

// A kernel turns a span of probabilities into quantiles, with its distribution's type hidden. Told how many
// values are coming, it may offer a faster kernel that costs time to set up: a table of polynomials where
// each quantile is a search, or a table of steps for a count.

#include <algorithm>
#include <concepts>
#include <memory>
#include <span>
#include <utility>
#include <vector>

#include "evenly/inputs/detail/count_recurrence.hpp"
#include "evenly/inputs/detail/guide_table.hpp"
#include "evenly/inputs/detail/inverse_table.hpp"
#include "evenly/inputs/detail/quantile_kernels.hpp"

namespace evenly::detail {

struct erased_kernel;
using kernel_pointer = std::shared_ptr<const erased_kernel>;

/// What a faster kernel is wanted for.
struct kernel_use {
  /// About how many it will serve. Infinite asks for it at any cost.
  double values = 0;
  /// Whether a count's steps may move by the rounding of their probabilities. Those of a design may not.
  bool allows_rounding = false;
};

struct erased_kernel {
  virtual ~erased_kernel() = default;
  /// A kernel that checks itself may be given any numbers, and returns whether all its values are finite. Any
  /// other returns true.
  virtual bool quantiles(std::span<double> values) const = 0;
  virtual bool checks_itself() const = 0;
  /// A faster kernel whose set-up this many values repay, if there is one.
  virtual kernel_pointer faster_for(kernel_use /*use*/) const { return nullptr; }

  double quantile(double u) const {
    quantiles({&u, 1});
    return u;
  }
};

template <class Kernel>
concept self_checking = std::same_as < std::invoke_result_t<const Kernel&, std::span<double>>,
bool > ;

template <std::invocable<std::span<double>> Kernel, std::invocable<kernel_use> Faster>
kernel_pointer erase_kernel(Kernel kernel, Faster faster) {
  struct holder final : erased_kernel {
    holder(Kernel&& moved_kernel, Faster&& moved_faster)
        : apply(std::move(moved_kernel)), make_faster(std::move(moved_faster)) {}
    bool quantiles(std::span<double> values) const override {
      if constexpr (self_checking<Kernel>) {
        return apply(values);
      } else {
        apply(values);
        return true;
      }
    }
    bool checks_itself() const override { return self_checking<Kernel>; }
    kernel_pointer faster_for(kernel_use use) const override { return make_faster(use); }
    Kernel apply;
    Faster make_faster;
  };
  return kernel_pointer(static_cast<const erased_kernel*>(new holder(std::move(kernel), std::move(faster))));
}

template <std::invocable<std::span<double>> Kernel>
kernel_pointer erase_kernel(Kernel kernel) {
  return erase_kernel(std::move(kernel), [](kernel_use /*use*/) { return kernel_pointer(); });
}

/// From this many values on, a coarse table is worth its exact quantiles, given a few replicates.
inline constexpr double least_tabulated_values = 2048;
/// A fine one takes 12,000, and its fitting takes as long again as those of a formula.
inline constexpr double least_finely_tabulated_values = 32'768;

EVENLY_LAZY kernel_pointer new_table(const kernel_pointer& exact, table_grain grain) {
  return erase_kernel(inverse_table([=](double u) { return exact->quantile(u); }, grain));
}

/// A kernel that gives way to a table in a large design.
EVENLY_LAZY kernel_pointer with_table(const kernel_pointer& exact, table_grain grain) {
  const double least = grain == table_grain::fine ? least_finely_tabulated_values : least_tabulated_values;
  return erase_kernel([=](std::span<double> values) { exact->quantiles(values); },
                      [=](kernel_use use) { return use.values < least ? nullptr : new_table(exact, grain); });
}

template <std::invocable<double> Quantile>
kernel_pointer costly_kernel(Quantile exact, table_grain grain = table_grain::coarse) {
  const auto each = [=](std::span<double> values) {
    std::transform(values.begin(), values.end(), values.begin(), exact);
  };
  return with_table(erase_kernel(each), grain);
}

EVENLY_LAZY kernel_pointer table_kernel(const kernel_pointer& exact) {
  const kernel_pointer own = exact->faster_for({infinity});
  return own ? own : new_table(exact, table_grain::coarse);
}

/// A kernel that never gives way to a table.
EVENLY_LAZY kernel_pointer fixed_kernel(const kernel_pointer& exact) {
  return erase_kernel([=](std::span<double> values) { exact->quantiles(values); });
}

/// The same values as the search, which still serves the far tails.
template <boost_discrete D>
kernel_pointer guided_kernel(const D& d, double values) {
  // An entry costs one call of the cdf, and a search several. So a table may be longer than the design, up
  // to a limit that bounds its memory.
  constexpr double most_entries_per_value = 16;
  constexpr double most_entries = 0x1p20;
  if (count_series(d).is_exact()) return nullptr;
  const double least = quantile_of(d, far_tail_of_count);
  const double counts = quantile_of(d, 1 - far_tail_of_count) - least + 1;
  if (!(counts <= (std::min)(most_entries_per_value * values, most_entries))) return nullptr;
  std::vector<double> cumulative(static_cast<std::size_t>(counts));
  for (std::size_t i = 0; i < cumulative.size(); ++i)
    cumulative[i] = tail_at(d, least + static_cast<double>(i), false);
  return erase_kernel([=, table = guide_table(std::move(cumulative))](std::span<double> tile) {
    for (double& u : tile) {
      const bool is_in_table = u >= far_tail_of_count && u <= 1 - far_tail_of_count;
      u = is_in_table ? least + table.find(u) : quantile_of(d, u);
    }
  });
}

EVENLY_LAZY kernel_pointer series_kernel(const large_count& series, double least, double most) {
  return erase_kernel([=](std::span<double> tile) {
    normal_quantiles(tile, 0, 1);
    for (double& z : tile) z = std::clamp(series.count_at(z), least, most);
  });
}

EVENLY_LAZY kernel_pointer recurrence_kernel(double mean, double variance, double most) {
  cumulative_counts counts = counts_by_recurrence(mean, variance, most);
  if (counts.chances.empty()) return nullptr;
  return erase_kernel(
      [least = counts.least, table = guide_table(std::move(counts.chances))](std::span<double> tile) {
        for (double& u : tile) u = least + table.find(u);
      });
}

/// With rounding allowed, it serves probabilities inside (0, 1) only.
template <boost_discrete D>
kernel_pointer faster_count_kernel(const D& d, kernel_use use) {
  if (!use.allows_rounding) return guided_kernel(d, use.values);
  const large_count series = count_series(d);
  const double most = end_of_support(d, true);
  if (series.is_exact()) return series_kernel(series, end_of_support(d, false), most);
  if constexpr (!boost_hypergeometric<D>) {
    kernel_pointer quick = recurrence_kernel(series.mean(), static_cast<double>(variance(d)), most);
    if (quick) return quick;
  }
  return guided_kernel(d, use.values);
}

template <distribution D>
kernel_pointer kernel_of(const D& d) {
  if constexpr (boost_tabulated<D>) {
    return with_table(erase_kernel(quantile_kernel(d)),
                      boost_costly<D> ? table_grain::coarse : table_grain::fine);
  } else if constexpr (boost_discrete<D>) {
    return erase_kernel(quantile_kernel(d), [d](kernel_use use) { return faster_count_kernel(d, use); });
  } else {
    return erase_kernel(quantile_kernel(d));
  }
}

}  // namespace evenly::detail
