#pragma once

// The one loop over replicates, rows and threads that every estimator runs on.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>

#include "evenly/core/concepts.hpp"
#include "evenly/detail/block_queue.hpp"
#include "evenly/detail/checks.hpp"
#include "evenly/detail/memory.hpp"
#include "evenly/detail/tile.hpp"
#include "evenly/estimate/options.hpp"

namespace evenly::detail {

/// A few rows of one replicate, aligned like a `row_block`. `weights` is empty for an unweighted design.
template <std::floating_point Real>
struct tile {
  std::string_view function;
  row_block rows;
  std::size_t dimension;
  std::span<const Real> inputs;
  std::span<const double> weights;
  abandon_signal abandon;

  std::size_t size() const { return static_cast<std::size_t>(rows.count); }
  std::span<const Real> row(std::size_t i) const { return {inputs.data() + i * dimension, dimension}; }

  [[noreturn]] void refuse_output(std::size_t i, double output) const {
    refuse<std::domain_error>(function, "the model returned ", output, " at replicate ", rows.replicate,
                              ", row ", rows.first + i, ", inputs ", row(i),
                              "; make it finite there, or bound the inputs");
  }
};

/// Reads the tiles of a block, and keeps its buffers and the replicate it last built for the next.
template <sampler S>
class tile_reader {
 public:
  using real = typename S::value_type;

  /// Builds replicate 1 at once, so that a design with no randomness is refused before the model has run.
  tile_reader(std::string_view function, const S& design, std::uint64_t replicates)
      : function_(function), design_(&design) {
    if (replicates > 1) replicate(1);
  }

  template <std::invocable<const tile<real>&> Visit>
  void read(const row_block& block, abandon_signal abandon, const Visit& visit) {
    const S& source = replicate(block.replicate);
    const auto dimension = static_cast<std::size_t>(source.dimension());
    const std::size_t width = next_piece(block.width, tile_rows(dimension));
    for (std::uint64_t done = 0; done < block.count && !abandon.raised(); done += width) {
      const std::size_t count = next_piece(block.count - done, width);
      inputs_.resize(count * dimension);
      source.fill(block.first + done, std::span<real>(inputs_));
      if constexpr (weighted_sampler<S>) {
        weights_.resize(count);
        source.weights(block.first + done, std::span<double>(weights_));
      }
      visit(tile<real>{function_,
                       {block.replicate, block.first + done, count, width},
                       dimension,
                       inputs_,
                       weights_,
                       abandon});
    }
  }

 private:
  const S& replicate(std::uint64_t k) {
    if (k == 0) return *design_;
    if constexpr (replicable_sampler<S>) {
      if (k != built_) replicate_ = std::make_shared<const S>(design_->replicate(k)), built_ = k;
      return *replicate_;
    } else {
      refuse(function_,
             "the sampler has no replicate(k), which an error bar needs; add it, or use .replicates = 1");
    }
  }

  std::string_view function_;
  const S* design_;
  std::shared_ptr<const S> replicate_;
  std::uint64_t built_ = 0;
  buffer<real> inputs_;
  buffer<double> weights_;
};

/// Folds each block's tiles into a fresh `Partial` by `absorb(partial, tile)`, on any thread, and passes the
/// blocks in order to `consume(block, partial)`. Each thread has its own copy of `absorb`.
template <std::movable Partial, sampler S, class Absorb, class Consume>
void run_replicates(std::string_view function, const S& design, const estimate_options& options,
                    Absorb absorb, Consume consume) {
  const spec shape = checked_shape(function, design);
  check_count(function, "replicates", options.replicates, 1, max_count / shape.points);
  check_count(function, "threads", options.threads, 1, 65536);
  const std::size_t threads = next_piece(shape.points * options.replicates, options.threads);

  block_queue<Partial, Consume> queue(block_plan(shape.points, options.replicates, threads),
                                      std::move(consume));
  queue.run(threads, [absorb, reader = tile_reader<S>(function, design, options.replicates)](
                         const row_block& block, abandon_signal abandon) mutable {
    Partial partial;
    reader.read(block, abandon, [&](const auto& rows) { absorb(partial, rows); });
    return partial;
  });
}

}  // namespace evenly::detail
