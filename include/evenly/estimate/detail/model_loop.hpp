#pragma once

// Runs a model over a design on the replicate loop, and hands back either sums or every output.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <stdexcept>
#include <string_view>
#include <vector>

#include "evenly/detail/hash.hpp"
#include "evenly/detail/numerics/sums.hpp"
#include "evenly/estimate/detail/replicate_loop.hpp"
#include "evenly/estimate/detail/run_watch.hpp"
#include "evenly/estimate/detail/tile_reader.hpp"
#include "evenly/estimate/per_thread.hpp"

namespace evenly::detail {

/// Learns how many outputs a model has from the first row, and holds it to that.
class output_count {
 public:
  std::size_t get() const { return count_; }

  void expect(std::string_view function, std::size_t count) {
    if (count_ == 0) count_ = count;
    if (count == count_ && count > 0) return;
    refuse(function, "the model returned ", count_, " outputs and then ", count,
           "; return the same number, at least 1, for every row");
  }

 private:
  std::size_t count_ = 0;
};

/// Writes the outputs of a tile, row-major. They mean nothing once the tile is abandoned.
template <sampler S, model_of<S> Model>
void evaluate(Model& model, const tile<typename S::value_type>& rows, std::uint64_t points,
              buffer<double>& out) {
  const std::size_t count = rows.size();
  const auto check = [&](std::size_t i, double output) {
    if (!std::isfinite(output)) rows.refuse_output(i, output);
    return output;
  };
  if constexpr (scalar_model_of<Model, S>) {
    out.resize(count);
    const abandon_signal abandon = rows.abandon;
    for (std::size_t i = 0; i < count && !abandon.raised(); ++i)
      out[i] = check(i, static_cast<double>(model(rows.inputs.row(i))));
  } else if constexpr (list_model_of<Model, S>) {
    output_count outputs;
    out.clear();
    for (std::size_t i = 0; i < count && !rows.abandon.raised(); ++i) {
      for (const auto output : model(rows.inputs.row(i)))
        out.push_back(check(i, static_cast<double>(output)));
      outputs.expect(rows.function, out.size() - i * outputs.get());
    }
  } else {
    out.assign(count * model.outputs, std::nan(""));
    if constexpr (is_recorded<Model>) {
      std::copy_n(&model.values[(rows.block.replicate * points + rows.block.first) * model.outputs],
                  out.size(), out.data());
    } else {
      model.function(rows.inputs, std::span<double>(out));
    }
    for (std::size_t i = 0; i < out.size(); ++i) {
      if (!std::isfinite(out[i])) rows.refuse_output(i / model.outputs, out[i]);
    }
  }
}

/// Differs between seeds, even if most values are 0.
template <sampler S>
double fingerprint(const S& design) {
  const auto dimension = static_cast<std::size_t>(design.dimension());
  buffer<typename S::value_type> values(next_piece(design.size(), tile_rows(dimension)) * dimension);
  design.fill(0, std::span(values));
  random_sequence factors(0);
  double sum = 0;
  for (const auto x : values) sum += static_cast<double>(x) * factors.uniform();
  return sum;
}

template <sampler S>
run_watch watch_of(const S& design) {
  return {static_cast<std::size_t>(design.dimension()), weighted_sampler<S>};
}

/// A worker that passes each tile to `absorb(rows, weights, outputs, result)`, and then calls
/// `absorb.finish(result)`. If `is_watched`, the news for a `run_watch` follows.
template <sampler S, handle_for<S> Handle, std::copy_constructible Absorb>
block_worker model_worker(std::string_view function, const S& design, const Handle& model,
                          const work_range& range, bool is_watched, Absorb absorb) {
  const auto points = static_cast<std::uint64_t>(design.size());
  if constexpr (is_recorded<typename Handle::model_type>) {
    const std::uint64_t runs = model.original().values.size() / model.original().outputs;
    if (runs != range.size()) {
      refuse(function, runs, " recorded runs for ", range.replicates, " replicates of ", points, " points; ",
             runs % points == 0 && runs > 0 ? join("set .replicates = ", runs / points)
                                            : "give one for every line of the design");
    }
  }
  return [=, own = model, reader = tile_reader<S>(function, design, range), watch = watch_of(design),
          count = output_count(), outputs = buffer<double>()](const row_block& block, abandon_signal abandon,
                                                              std::vector<double>& result) mutable {
    reader.read(block, abandon, [&](const auto& rows) {
      evaluate<S>(own.get(), rows, points, outputs);
      if (abandon.raised()) return;
      count.expect(function, outputs.size() / rows.size());
      if (is_watched) watch.add(range, rows.block, outputs, rows.weights, rows.inputs);
      absorb(rows.block, rows.weights, std::span<double>(outputs), result);
    });
    absorb.finish(result);
    if (is_watched) watch.send(result);
  };
}

/// Passes each block's result to `consume`, and keeps `watch` up to date unless it is null.
template <sampler S, handle_for<S> Handle, std::copy_constructible Absorb,
          std::invocable<const row_block&, std::span<const double>> Consume>
block_job model_job(std::string_view function, const S& design, const Handle& model, const work_range& range,
                    const estimate_options& options, run_watch* watch, Absorb absorb, Consume consume) {
  block_job job{function, range, UINT64_MAX, 0, nullptr, nullptr};
  job.consume = [=](const row_block& block, std::span<const double> result) mutable {
    consume(block, watch ? watch->receive(result) : result);
    if (watch && range.is_finished_by(block)) watch->commit(range.rows);
  };
  job.worker = model_worker(function, design, model, range, watch != nullptr, absorb);
  if (options.cluster) job.fingerprint = fingerprint(design);
  return job;
}

/// Sums weight x output for each output of a block.
class block_sums {
 public:
  void operator()(const row_block& rows, std::span<const double> weights, std::span<double> outputs,
                  std::vector<double>& /*result*/) {
    const auto count = static_cast<std::size_t>(rows.count);
    sums_.resize(outputs.size() / count);
    for (std::size_t k = 0; k < sums_.size(); ++k) {
      std::span<double> terms = outputs;
      if (sums_.size() > 1) {
        column_.resize(count);
        for (std::size_t i = 0; i < count; ++i) column_[i] = outputs[i * sums_.size() + k];
        terms = column_;
      }
      for (std::size_t i = 0; i < weights.size(); ++i) terms[i] *= weights[i];
      sums_[k].add(sum_in_pairs(terms), rows.width);
    }
  }

  void finish(std::vector<double>& result) {
    for (pairwise_sum& sum : sums_) result.push_back(sum.take());
  }

 private:
  std::vector<pairwise_sum> sums_;
  buffer<double> column_;
};

/// Calls `take(replicate, output, sum)` as each replicate's rows of the range are finished. Returns the rows
/// run, and the number of outputs through `outputs`.
template <sampler S, handle_for<S> Handle, std::invocable<std::uint64_t, std::size_t, double> Take>
std::uint64_t for_sums(std::string_view function, const S& design, const Handle& model,
                       const work_range& range, const estimate_options& options, run_watch* watch,
                       output_count& outputs, const Take& take) {
  std::vector<pairwise_sum> sums;
  const auto consume = [&](const row_block& block, std::span<const double> parts) {
    outputs.expect(function, parts.size());
    sums.resize(parts.size());
    for (std::size_t k = 0; k < parts.size(); ++k) {
      sums[k].add(parts[k], block.width);
      if (range.is_finished_by(block)) take(block.replicate, k, sums[k].take());
    }
  };
  return run_blocks(model_job(function, design, model, range, options, watch, block_sums(), consume),
                    options);
}

/// Lists each row's outputs, followed by its weight if it has one.
struct block_outputs {
  void operator()(const row_block& /*rows*/, std::span<const double> weights, std::span<const double> outputs,
                  std::vector<double>& result) const {
    if (weights.empty()) result.insert(result.end(), outputs.begin(), outputs.end());
    for (std::size_t i = 0; i < weights.size(); ++i) {
      const std::size_t count = outputs.size() / weights.size();
      const auto own = outputs.subspan(i * count, count);
      result.insert(result.end(), own.begin(), own.end());
      result.push_back(weights[i]);
    }
  }
  static void finish(std::vector<double>& /*result*/) {}
};

/// Calls `take(replicate, row, outputs, weight)` for each row of the range in order. Returns the rows run.
template <sampler S, handle_for<S> Handle,
          std::invocable<std::uint64_t, std::uint64_t, std::span<const double>, double> Take>
std::uint64_t for_outputs(std::string_view function, const S& design, const Handle& model,
                          const work_range& range, const estimate_options& options, run_watch* watch,
                          const Take& take) {
  output_count outputs;
  const auto consume = [&](const row_block& block, std::span<const double> values) {
    const std::size_t stride = values.size() / static_cast<std::size_t>(block.count);
    outputs.expect(function, stride - (weighted_sampler<S> ? 1 : 0));
    for (std::size_t i = 0; i < block.count; ++i) {
      take(block.replicate, block.first + i, values.subspan(i * stride, outputs.get()),
           weighted_sampler<S> ? values[(i + 1) * stride - 1] : 1);
    }
  };
  block_job job = model_job(function, design, model, range, options, watch, block_outputs(), consume);
  job.most_width = most_streamed_rows;
  return run_blocks(job, options);
}

}  // namespace evenly::detail
