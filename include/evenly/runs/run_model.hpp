#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/table_sampler.hpp"
#include "evenly/execution/per_thread.hpp"
#include "evenly/runs/detail/table_runner.hpp"

namespace evenly {

namespace detail {

// clang-format off
template <class M, class S>
concept gives_numbers = scalar_model_of<M, S> || list_model_of<M, S>;  // Take one double for each input, and return a double or a std::array of them.
// clang-format on

}  // namespace detail

/// Takes the inputs of one run, as a span, separate numbers, a container or `run_values`, and returns a
/// number or a list of them.
template <class Model>
concept single_run_model = detail::gives_numbers<detail::on_spans<Model, table_sampler<>>, table_sampler<>>;

namespace detail {

template <class Result>
constexpr std::size_t fixed_outputs() {
  if constexpr (std::is_convertible_v<Result, double>) return 1;
  if constexpr (requires { std::tuple_size<Result>::value; }) return std::tuple_size<Result>::value;
  return 0;
}

/// Returns `use(erased_model)`. `Model` is the type that a forwarding reference deduced.
template <class Model, std::invocable<const erased_model&> Use>
auto with_erased(std::string_view function, Model& model, const std::vector<std::string>& names,
                 std::size_t threads, const Use& use) {
  using form = span_form<std::remove_reference_t<Model>, double>;
  using result = std::remove_cvref_t<std::invoke_result_t<typename form::type&, std::span<const double>>>;
  const model_inputs inputs{names.size(), names};
  form::check(function, inputs);
  const job_start start = job_hook<std::remove_cvref_t<Model>>::start(model, names);
  const auto on_this_thread = [&](function_ref<void(single_run)> loop) {
    row_handle<Model, table_sampler<>> handle(model, threads);
    auto&& own = form::of(handle.get(), inputs);
    loop([&](std::span<const double> row, std::vector<double>& outputs) {
      if constexpr (std::is_convertible_v<result, double>) {
        outputs.push_back(static_cast<double>(own(row)));
      } else {
        for (const auto output : own(row)) outputs.push_back(static_cast<double>(output));
      }
    });
  };
  return use(erased_model{on_this_thread, fixed_outputs<result>(), std::is_same_v<result, bool>,
                          bare_fit<Model>, start.note});
}

}  // namespace detail

/// Makes the runs that the table lacks, and returns it with their results. A run that throws or is not finite
/// is recorded as failed, but one that throws `stop_job` ends the call and stays missing. If the work cannot
/// go on, a `run_error` carries the runs so far.
template <single_run_model Model>
run_table run_model(const run_table& table, Model&& model, const model_options& options = {}) {
  static constexpr std::string_view name = "run_model";
  return detail::with_erased<Model>(name, model, table.input_names(), options.threads,
                                    [&](const detail::erased_model& erased) {
                                      return detail::run_table_with(name, table, erased, options);
                                    });
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
