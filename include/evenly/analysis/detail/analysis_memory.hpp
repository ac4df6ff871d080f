#pragma once

// What an analysis holds once every output has been printed.

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "evenly/analysis/detail/analysed_table.hpp"
#include "evenly/analysis/detail/curve_layout.hpp"
#include "evenly/fit/cheap_outputs.hpp"
#include "evenly/fit/unseen_places.hpp"

namespace evenly::detail {

/// `names` is empty if they are not known yet.
EVENLY_LAZY void check_analysis_memory(const run_design& design, std::span<const std::string> names,
                                       std::size_t outputs, const analysis_options& options) {
  // An output's value in the table, in its summary, as an observation in order, and twice in its fit.
  constexpr std::uint64_t numbers_per_output = 6;
  // An input's value, and its normal score.
  constexpr std::uint64_t numbers_per_input = 2;
  const std::uint64_t of_output = numbers_per_output * design.size();
  // The points of a curve share a few fits.
  const std::vector<char> is_point = points_of_curves(curves_among(names), outputs);
  const auto fitted = static_cast<std::uint64_t>(std::count(is_point.begin(), is_point.end(), 0));
  std::uint64_t of_fit = 0;
  std::uint64_t of_input = numbers_per_input * design.size();
  const std::uint64_t replicates = design.source ? design.replicates.back() + 1 : 0;
  const bool has_fits = options.fitted_control && can_have_cheap_points(design, replicates, design.size());
  if (has_fits) {
    const auto folds = static_cast<std::size_t>(std::min<std::uint64_t>(replicates, cross_fit::most_folds));
    const std::size_t points = cheap_outputs::points_for(design.size() / folds);
    of_fit = folds * (cheap_outputs::numbers_per_point * points + unseen_places::probes);
    // The cheap points are held only while one fold's values are worked out.
    of_input += numbers_per_input * points;
  }
  const std::uint64_t numbers = outputs * of_output + fitted * of_fit + design.names.size() * of_input;
  if (numbers <= machine_memory_bytes() / sizeof(double)) return;
  constexpr std::uint64_t numbers_per_megabyte = 1'000'000 / sizeof(double);
  refuse<std::length_error>(analyze_name, design.size(), " runs of ", design.names.size(), " inputs and ",
                            outputs, " outputs need ", numbers / numbers_per_megabyte,
                            " MB, which does not fit in memory; analyse fewer outputs or runs",
                            has_fits ? ", or set .fitted_control = false" : "");
}

}  // namespace evenly::detail
