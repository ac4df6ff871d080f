#pragma once

#include <cstddef>
#include <cstdint>
#include <string_view>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/estimate/detail/model_loop.hpp"
#include "evenly/estimate/detail/output_profiler.hpp"

namespace evenly {

/// The mean of a model over a design, with an error bar from independent replicates of the design: an
/// `estimate`, or a vector of them for a model with several outputs.
template <sampler S, model_of<S> Model>
auto estimate_mean(const S& design, Model&& model, const estimate_options& options = {}) {
  static constexpr std::string_view name = "estimate_mean";
  return detail::together(options.cluster, name, [&] {
    const detail::work_range range = detail::whole_range(name, design, options.replicates);
    detail::output_count outputs;
    std::vector<detail::running_moments> means;
    detail::run_watch watch = detail::watch_of(design);
    const std::uint64_t runs =
        detail::for_sums(name, design, detail::row_handle<Model, S>(model, options.threads), range, options,
                         range.replicates > 1 ? &watch : nullptr, outputs,
                         [&](std::uint64_t /*replicate*/, std::size_t k, double sum) {
                           means.resize(outputs.get());
                           means[k].add(sum / static_cast<double>(range.rows));
                         });
    means.resize(outputs.get());
    detail::output_profiler profiler(watch, detail::event_model_of<Model, S>);
    std::vector<estimate> results(means.size());
    for (std::size_t k = 0; k < means.size(); ++k)
      results[k] =
          profiler.guarded_mean(detail::from_replicates(name, means[k], {runs, runs < range.size()}), k);
    return detail::one_for_each_output<Model, S>(std::move(results));
  });
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
