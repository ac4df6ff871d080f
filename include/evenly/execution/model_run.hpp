#pragma once

// A model on a design, with both types hidden. This is all that is compiled anew for each pair of them.

#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "evenly/detail/hash.hpp"
#include "evenly/execution/per_thread.hpp"
#include "evenly/execution/tile_reader.hpp"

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

/// Writes the outputs of a tile, row-major. They mean nothing once the tile is abandoned. A list model's
/// number of outputs goes to `seen_outputs` as soon as a row shows it.
template <sampler S, takes_rows_of<S> Model>
void evaluate(Model& model, const tile<typename S::value_type>& rows, std::uint64_t points,
              buffer<double>& out, std::atomic<std::size_t>& seen_outputs) {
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
      if (i == 0 && seen_outputs != outputs.get()) seen_outputs = outputs.get();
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

/// A tile with its outputs, which the receiver may overwrite.
struct evaluated_tile {
  row_block block;
  std::span<const double> weights;
  std::span<double> outputs;
  function_ref<double(std::size_t, std::size_t)> input;
};

using tile_receiver = function_ref<void(const evaluated_tile&)>;
using block_runner = function_ref<void(const row_block&, abandon_signal, tile_receiver)>;

/// What an estimator needs to know of its design and model.
struct run_traits {
  std::size_t dimension;
  bool is_weighted;
  bool is_event;
};

template <class Model, sampler S>
run_traits traits_of(const S& design) {
  return {static_cast<std::size_t>(design.dimension()), weighted_sampler<S>, event_model_of<Model, S>};
}

class model_run {
 public:
  model_run(std::string_view name, const work_range& rows, const run_traits& kind)
      : function(name), range(rows), traits(kind) {}

  /// Each thread calls this once. `work` gets a runner with buffers, and if need be a model, of its own.
  virtual void on_this_thread(function_ref<void(block_runner)> work) const = 0;
  /// Differs between seeds, even if most values are 0.
  virtual double fingerprint() const = 0;
  /// For a job that was stopped before any block came in. It is 1 if neither the type nor a run has shown
  /// more.
  virtual std::size_t known_outputs() const = 0;

  std::string_view function;
  work_range range;
  run_traits traits;

 protected:
  ~model_run() = default;
};

template <sampler S, handle_for<S> Handle>
class typed_run final : public model_run {
 public:
  typed_run(std::string_view name, const S& design, const Handle& model, const work_range& rows)
      : model_run(name, rows, traits_of<typename Handle::model_type>(design)),
        points_(static_cast<std::uint64_t>(design.size())),
        inputs_(inputs_of(design)),
        model_(checked(model)),
        start_(
            job_hook<std::remove_cv_t<typename Handle::model_type>>::start(model.original(), inputs_.names)),
        reader_(name, design, rows) {}

  void on_this_thread(function_ref<void(block_runner)> work) const override {
    Handle model = model_;
    tile_reader<S> reader = reader_;
    buffer<double> outputs;
    work([&](const row_block& block, abandon_signal abandon, tile_receiver receive) {
      reader.read(block, abandon, [&](const tile<typename S::value_type>& rows) {
        auto&& on_rows = form::of(model.get(), inputs_);
        evaluate<S>(on_rows, rows, points_, outputs, seen_outputs_);
        const auto input = [&](std::size_t i, std::size_t j) {
          return static_cast<double>(rows.inputs(i, j));
        };
        if (!abandon.raised()) receive({rows.block, rows.weights, {outputs.data(), outputs.size()}, input});
      });
    });
  }

  double fingerprint() const override { return reader_.fingerprint(); }

  std::size_t known_outputs() const override {
    if constexpr (requires { Handle::model_type::has_several_outputs; }) {
      return model_.original().outputs;
    } else {
      using result = std::remove_cvref_t<
          std::invoke_result_t<typename form::type&, std::span<const typename S::value_type>>>;
      if constexpr (requires { std::tuple_size<result>::value; }) return std::tuple_size<result>::value;
      return seen_outputs_;
    }
  }

 private:
  using form = span_form<typename Handle::model_type, typename S::value_type>;

  model_inputs inputs_of(const S& design) const {
    if constexpr (requires {
                    { design.input_names() } -> std::same_as<const std::vector<std::string>&>;
                  }) {
      return {traits.dimension, design.input_names()};
    } else {
      return {traits.dimension};
    }
  }

  const Handle& checked(const Handle& model) const {
    form::check(function, inputs_);
    if constexpr (is_recorded<typename Handle::model_type>) {
      const std::uint64_t runs = model.original().values.size() / model.original().outputs;
      if (runs != range.size()) {
        refuse(function, runs, " recorded runs for ", range.replicates, " replicates of ", points_,
               " points; ",
               runs % points_ == 0 && runs > 0 ? join("set .replicates = ", runs / points_)
                                               : "give one for every line of the design");
      }
    }
    return model;
  }

  std::uint64_t points_;
  model_inputs inputs_;
  Handle model_;
  job_start start_;
  tile_reader<S> reader_;
  mutable std::atomic<std::size_t> seen_outputs_ = 1;
};

/// `Model` is the type that the estimator's forwarding reference deduced.
template <class Model, sampler S>
typed_run<S, row_handle<Model, S>> run_of(std::string_view function, const S& design, Model& model,
                                          const work_range& range, std::size_t threads) {
  return {function, design, {model, threads}, range};
}

}  // namespace evenly::detail
