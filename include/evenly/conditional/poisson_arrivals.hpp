#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <span>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/conditional/detail/count_law.hpp"
#include "evenly/conditional/detail/run_loop.hpp"

namespace evenly {

struct arrival {
  double time = 0;
  std::span<const double> attributes = {};
};

/// Arrivals at `rate` x `mixing` over the times [0, horizon].
struct poisson_arrivals {
  double rate = 1;
  double horizon = 1;
  /// Drawn independently for each arrival.
  std::vector<marginal> attributes = {};
  mixing_variable mixing = {};
  /// Counts within this many standard deviations of the mean are all run. Each tail beyond gets one draw.
  double reach = 3;
};

/// The mean of a model of the arrivals, which it gets in order of time. One run covers every count by adding
/// one arrival at a time (Ross).
template <std::invocable<std::span<const arrival>> Model>
estimate estimate_arrivals(const poisson_arrivals& system, Model&& model, const run_options& options = {}) {
  static constexpr const char* name = "estimate_arrivals";
  return detail::together(options.cluster, name, [&] {
    detail::check_not_negative(name, "rate", system.rate);
    detail::check_not_negative(name, "horizon", system.horizon);
    detail::check_not_negative(name, "reach", system.reach);
    const auto law = detail::count_law::poisson(name, system.rate * system.horizon, system.mixing);
    const std::size_t width = system.attributes.size();

    // An arrival takes 3 numbers, and as many again while the list grows.
    detail::check_run_memory(name, options, law.greatest(), 6 + width, "use a shorter horizon");
    const detail::call_handle<Model, std::span<const arrival>> handle(model, options.threads);
    return detail::average_of_runs(
        name, options,
        [&, own = handle, arrivals = std::vector<arrival>(), attributes = std::vector<std::vector<double>>(),
         column = std::vector<double>()](detail::run_state& run) mutable {
          constexpr std::size_t batch = 32;
          const auto earlier = [](const arrival& a, const arrival& b) { return a.time < b.time; };
          // Quantiles are fastest in batches. Each batch has storage of its own, which the arrivals point
          // into.
          const auto attributes_of = [&](std::size_t i) {
            if (i / batch == attributes.size()) attributes.emplace_back(batch * width);
            std::vector<double>& values = attributes[i / batch];
            for (std::size_t j = 0; j < width && i % batch == 0; ++j) {
              column.resize(batch);
              for (double& u : column) u = run.random.uniform();
              system.attributes[j].quantiles(column);
              for (std::size_t k = 0; k < batch; ++k) values[k * width + j] = column[k];
            }
            return std::span<const double>(values).subspan(i % batch * width, width);
          };
          arrivals.clear();
          return law.weighted_sum(system.reach, run.random, [&](std::size_t count) {
            const auto sorted = static_cast<std::ptrdiff_t>(arrivals.size());
            while (arrivals.size() < count)
              arrivals.push_back({run.random.uniform() * system.horizon, attributes_of(arrivals.size())});
            if (arrivals.end() - arrivals.begin() == sorted + 1) {
              std::rotate(std::upper_bound(arrivals.begin(), arrivals.end() - 1, arrivals.back(), earlier),
                          arrivals.end() - 1, arrivals.end());
            } else {
              std::sort(arrivals.begin(), arrivals.end(), earlier);
            }
            return run.output(own.get()(std::span<const arrival>(arrivals)),
                              [&] { return detail::join(count, " arrivals"); });
          });
        });
  });
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
