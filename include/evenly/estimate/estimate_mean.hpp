#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string_view>

#include "evenly/core/concepts.hpp"
#include "evenly/detail/sums.hpp"
#include "evenly/estimate/estimate.hpp"
#include "evenly/estimate/options.hpp"
#include "evenly/estimate/replicate_loop.hpp"
#include "evenly/estimate/tile_reader.hpp"

namespace evenly {

namespace detail {

inline estimate from_replicates(std::string_view function, const running_moments& values,
                                std::uint64_t evaluations) {
  estimate result{
      .value = values.mean(), .evaluations = evaluations, .degrees_of_freedom = values.count() - 1};
  if (result.has_error_bar()) result.standard_error = values.standard_error();
  if (!std::isfinite(result.value) || std::isinf(result.standard_error)) {
    refuse<std::overflow_error>(function, "the weighted outputs sum to ", result.value,
                                "; scale the model down, and check that every weight is finite");
  }
  return result;
}

}  // namespace detail

/// The mean of a model over a design, with an error bar from independent replicates of the design.
template <sampler S, model_of<S> Model>
estimate estimate_mean(const S& design, Model&& model, const estimate_options& options = {}) {
  static constexpr std::string_view name = "estimate_mean";
  const detail::work_range range = detail::whole_range(name, design, options.replicates);
  const std::uint64_t points = range.rows;
  detail::running_moments means;
  detail::pairwise_sum replicate_sum;
  detail::run_blocks(
      name, range, UINT64_MAX, options,
      [&model, reader = detail::tile_reader<S>(name, design, options.replicates),
       outputs = detail::buffer<double>()](const detail::row_block& block, detail::abandon_signal abandon,
                                           std::vector<double>& result) mutable {
        detail::pairwise_sum sum;
        reader.read(block, abandon, [&](const auto& tile) {
          outputs.resize(tile.size());
          for (std::size_t i = 0; i < tile.size(); ++i) {
            if (abandon.raised()) return;
            const auto output = static_cast<double>(model(tile.row(i)));
            if (!std::isfinite(output)) tile.refuse_output(i, output);
            outputs[i] = weighted_sampler<S> ? output * tile.weights[i] : output;
          }
          sum.add(detail::sum_in_pairs(outputs), tile.rows.width);
        });
        result.push_back(sum.total());
      },
      [&](const detail::row_block& block, std::span<const double> sum) {
        replicate_sum.add(sum[0], block.width);
        if (block.first + block.count < points) return true;
        means.add(replicate_sum.total() / static_cast<double>(points));
        replicate_sum = {};
        return true;
      });
  return detail::from_replicates(name, means, points * options.replicates);
}

}  // namespace evenly
