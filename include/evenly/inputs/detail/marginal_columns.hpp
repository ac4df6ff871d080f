#pragma once

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <span>
#include <stdexcept>
#include <utility>
#include <vector>

#include "evenly/detail/compile/shared.hpp"
#include "evenly/detail/tile.hpp"
#include "evenly/inputs/marginal.hpp"

namespace evenly::detail {

/// One marginal for all the columns of a table, or one for each.
class marginal_columns {
 public:
  static constexpr const char* name = "with_marginals";

  /// `largest` is the greatest size that the sampler's type holds.
  EVENLY_LAZY static shared<marginal_columns> make(std::vector<marginal> marginals, const spec& shape,
                                                   double largest) {
    if (marginals.size() != 1) check_one_each(name, marginals.size(), "marginals", shape.dimension);
    const double values_each =
        static_cast<double>(shape.points) * static_cast<double>(marginals.size() == 1 ? shape.dimension : 1);
    tabulate_where_it_pays(marginals, values_each);
    // One kernel for the whole tile spares taking its columns out.
    const auto is_like_first = [&](const marginal& input) { return are_copies(input, marginals.front()); };
    if (std::all_of(marginals.begin(), marginals.end(), is_like_first))
      marginals.erase(marginals.begin() + 1, marginals.end());
    return shared<marginal_columns>::make(std::move(marginals), shape.dimension, largest);
  }

  marginal_columns(std::vector<marginal> marginals, std::size_t dimension, double largest)
      : marginals_(std::move(marginals)), dimension_(dimension), largest_(largest) {
    for (const marginal& input : marginals_)
      needs_checks_ = needs_checks_ || !kernel_in(input)->checks_itself();
  }

  /// Returns false, with the tile spoilt, if any value fails.
  EVENLY_LAZY bool try_to_map(std::span<double> tile) const {
    if (needs_checks_ && !all_probabilities(tile)) return false;
    try {
      for (std::size_t j = 0; j < marginals_.size(); ++j) {
        if (!(marginals_.size() == 1 ? kernel_in(marginals_[0])->quantiles(tile) : map_column(j, tile)))
          return false;
      }
    } catch (const std::exception&) {
      return false;
    }
    return (!needs_checks_ && largest_ == DBL_MAX) || all_magnitudes_within(tile, largest_);
  }

  /// Of value `index` in a tile, with an error that names its place.
  EVENLY_LAZY double checked_quantile(double u, std::uint64_t first_row, std::size_t index) const {
    const auto refuse_value = [&](const auto&... problem) {
      refuse<std::domain_error>(name, "row ", first_row + index / dimension_, ", column ", index % dimension_,
                                " is ", u, problem...);
    };
    check_coordinate(name, u, first_row + index / dimension_, index % dimension_);
    const bool at_end = u == 0 || u == 1;
    double x = infinity;
    try {
      x = marginals_[index % marginals_.size()].quantile(u);
    } catch (const std::exception& error) {
      if (!at_end)
        std::throw_with_nested(std::domain_error(
            join("evenly::", name, ": the marginal of column ", index % dimension_, " failed at ", u,
                 " in row ", first_row + index / dimension_, "; check its parameters: ", error.what())));
    }
    if (std::abs(x) <= largest_) return x;
    if (at_end)
      refuse_value(
          ", where its marginal is unbounded; use a scramble, skip that point, or bound the marginal");
    refuse_value(", where its marginal gives ", x,
                 "; check its parameters, and that its values fit the sampler's type");
    return x;
  }

  /// Copies of one marginal share one table. Tables are few beside the work of making one, so a list finds
  /// them.
  EVENLY_LAZY static void tabulate_where_it_pays(std::vector<marginal>& inputs, double values_each) {
    std::vector<marginal> exact = inputs;
    std::vector<std::size_t> tabulated;
    for (std::size_t j = 0; j < inputs.size(); ++j) {
      kernel_pointer faster;
      for (const std::size_t k : tabulated) {
        if (are_copies(exact[k], exact[j])) faster = kernel_in(inputs[k]);
      }
      if (!faster) {
        faster = kernel_in(exact[j])->faster_for({values_each});
        if (faster) tabulated.push_back(j);
      }
      if (faster) internals::contents_of(inputs[j]).kernel = faster;
    }
  }

 private:
  bool map_column(std::size_t j, std::span<double> tile) const {
    alignas(64) std::array<double, most_tile_rows> column;
    const std::size_t stride = dimension_;
    const std::size_t count = tile.size() / stride;
    copy_strided(&tile[j], stride, column.data(), 1, count);
    const bool are_finite = kernel_in(marginals_[j])->quantiles({column.data(), count});
    copy_strided(column.data(), 1, &tile[j], stride, count);
    return are_finite;
  }

  std::vector<marginal> marginals_;
  std::size_t dimension_;
  double largest_;
  /// Some kernel does not check its own probabilities and values.
  bool needs_checks_ = false;
};

}  // namespace evenly::detail
