#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <numeric>
#include <span>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/conditional/detail/count_law.hpp"
#include "evenly/conditional/detail/run_loop.hpp"

namespace evenly {

/// Counts of several kinds. Given the mixing variable they are independent, with means `rates[i]` x `mixing`.
struct poisson_counts {
  std::vector<double> rates = {};
  mixing_variable mixing = {};
  /// Totals within this many standard deviations of the mean are all run. Each tail beyond gets one draw.
  double reach = 3;
};

/// The mean of a model of the counts. One run covers every total by adding one event at a time (Ross).
template <std::invocable<std::span<const std::size_t>> Model>
estimate estimate_counts(const poisson_counts& system, Model&& model, const run_options& options = {}) {
  static constexpr const char* name = "estimate_counts";
  return detail::together(options.cluster, name, [&] {
    detail::check_count(name, "the number of rates", system.rates.size(), 1, detail::max_dimension);
    for (const double rate : system.rates) detail::check_not_negative(name, "a rate", rate);
    detail::check_not_negative(name, "reach", system.reach);
    std::vector<double> cumulative(system.rates.size());
    std::partial_sum(system.rates.begin(), system.rates.end(), cumulative.begin());
    const auto law = detail::count_law::poisson(name, cumulative.back(), system.mixing);

    const detail::call_handle<Model, std::span<const std::size_t>> handle(model, options.threads);
    return detail::average_of_runs(
        name, options,
        [&, own = handle, counts = std::vector<std::size_t>()](detail::run_state& run) mutable {
          counts.assign(cumulative.size(), 0);
          std::size_t events = 0;
          return law.weighted_sum(system.reach, run.random, [&](std::size_t total) {
            for (; events < total; ++events) {
              const auto kind = std::lower_bound(cumulative.begin(), cumulative.end(),
                                                 run.random.uniform() * cumulative.back());
              ++counts[static_cast<std::size_t>(kind - cumulative.begin())];
            }
            const std::span<const std::size_t> given = counts;
            return run.output(own.get()(given), [&] { return detail::join("counts ", given); });
          });
        });
  });
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
