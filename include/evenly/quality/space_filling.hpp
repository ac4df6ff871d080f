#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/concepts.hpp"
#include "evenly/core/draw.hpp"
#include "evenly/core/progress.hpp"
#include "evenly/core/table_sampler.hpp"
#include "evenly/quality/detail/swap_costs.hpp"

namespace evenly {

enum class criterion {
  centered_discrepancy,
  /// At p = 50, which in effect pushes the closest points apart.
  phi_p,
};

struct space_filling_options {
  evenly::criterion criterion = evenly::criterion::centered_discrepancy;
  /// Swaps to try, each at a cost in proportion to the points.
  std::uint64_t steps = 200'000;
  std::uint64_t seed = 0;
  /// Cancelling keeps the design reached so far.
  progress_callback progress = {};
};

namespace detail {

/// Threshold accepting (Dueck and Scheuer 1990): a swap is kept unless it raises the criterion by more than a
/// threshold that falls as the steps run out.
template <class Costs>
class swap_search {
 public:
  swap_search(point_columns& x, const space_filling_options& options)
      : x_(x),
        costs_(x),
        random_(derive(options.seed, stream::search)),
        by_rank_(x.points() * x.dimension()) {
    for (std::size_t j = 0; j < x.dimension(); ++j) {
      const auto rows = std::span(by_rank_).subspan(j * x.points(), x.points());
      std::iota(rows.begin(), rows.end(), std::size_t{0});
      std::sort(rows.begin(), rows.end(), [column = x.column(j)](std::size_t a, std::size_t b) {
        return std::pair(column[a], a) < std::pair(column[b], b);
      });
    }
  }

  /// Returns whether the points are now better.
  bool run(const space_filling_options& options) {
    constexpr std::uint64_t stages = 100;
    const auto values = static_cast<double>(by_rank_.size());
    // A long search can afford to start hotter.
    const double heat = (std::min)(0.003 * static_cast<double>(options.steps) / values, 0.4) / values;
    for (std::uint64_t stage = 1, done = 0; stage <= stages; ++stage) {
      const std::uint64_t end = options.steps / stages * stage + options.steps % stages * stage / stages;
      const double left = static_cast<double>(stages - stage) / stages;
      try_swaps(end - std::exchange(done, end), heat * left);
      if (options.progress && !options.progress({done, options.steps})) break;
    }
    return costs_.has_improved();
  }

 private:
  void try_swaps(std::uint64_t count, double threshold) {
    dispatch([=, this]<word_pack Words>() EVENLY_ALWAYS_INLINE {
      const std::size_t n = x_.points(), scales = static_cast<std::size_t>(std::bit_width(n - 1));
      for (std::uint64_t step = 0; step < count; ++step) {
        // Near neighbours in a column make the small changes that a good design still has room for.
        const std::size_t j = random_.below(x_.dimension()), reach = 1 + ((n - 2) >> random_.below(scales));
        const std::size_t gap = 1 + random_.below(reach), low = j * n + random_.below(n - gap);
        const swap_move move{j, by_rank_[low], by_rank_[low + gap]};
        if (!(costs_.template change<Words>(move) < threshold * random_.uniform() - 1e-13)) continue;
        costs_.template accept<Words>(move);
        std::swap(x_.column(j)[move.a], x_.column(j)[move.b]);
        std::swap(by_rank_[low], by_rank_[low + gap]);
        costs_.refresh();
      }
    });
  }

  point_columns& x_;
  Costs costs_;
  random_sequence random_;
  std::vector<std::size_t> by_rank_;
};

}  // namespace detail

/// Swaps values within columns to spread a design more evenly, so a Latin design stays Latin. It is for
/// exploring and fitting: estimates from it have a bias that no error bar shows. The result is never worse
/// than the source.
template <unit_cube_sampler S>
requires(!weighted_sampler<S>) class space_filling {
 public:
  using value_type = typename S::value_type;
  static constexpr bool has_dependent_columns = !detail::has_independent_columns<S>;

  explicit space_filling(S source, const space_filling_options& options = {})
      : source_(std::move(source)), options_(options), table_(improved()) {
    options_.progress = nullptr;
  }

  std::uint64_t size() const { return table_.size(); }
  std::size_t dimension() const { return table_.dimension(); }
  void fill(std::uint64_t first, std::span<value_type> out) const {
    detail::check_fill(name, {size(), dimension()}, first, out.size());
    table_.fill(first, out);
  }

  space_filling replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return k == 0 ? *this
                  : space_filling(source_.replicate(k), {options_.criterion, options_.steps,
                                                         detail::replicate_seed(options_.seed, k)});
  }

 private:
  static constexpr const char* name = detail::space_filling_name;

  matrix<value_type> improved() const {
    const spec shape = detail::checked_shape(name, source_);
    detail::check_count(name, "steps", options_.steps, 0, detail::max_count);
    detail::check_table(name, shape.points, shape.points, sizeof(double));
    matrix<value_type> table = draw(source_);
    detail::point_columns x(name, table);
    if (shape.points == 1 || shape.dimension == 1) return table;
    const bool is_better =
        options_.criterion == criterion::phi_p
            ? detail::swap_search<detail::spacing_costs<detail::point_columns>>(x, options_).run(options_)
            : detail::swap_search<detail::discrepancy_costs<detail::centered_factors>>(x, options_)
                  .run(options_);
    for (std::size_t j = 0; j < table.cols() && is_better; ++j) {
      for (std::size_t i = 0; i < table.rows(); ++i) table(i, j) = static_cast<value_type>(x.column(j)[i]);
    }
    return table;
  }

  S source_;
  space_filling_options options_;
  table_sampler<value_type> table_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
