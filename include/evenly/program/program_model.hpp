#pragma once

#include <cmath>
#include <concepts>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <type_traits>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/program/detail/program_runner.hpp"

namespace evenly {

/// Takes a `const program_run&`, and returns a number or a list of them.
template <class Reader>
concept program_reader = std::invocable<const Reader&, const program_run&>;

namespace detail {

/// Whether all are finite. It throws if none is.
template <class Result>
bool are_all_usable(const Result& result) {
  std::size_t count = 0;
  std::size_t finite = 0;
  const auto take = [&](double output) {
    ++count;
    finite += std::isfinite(output) ? 1U : 0U;
  };
  if constexpr (std::is_convertible_v<Result, double>) {
    take(static_cast<double>(result));
  } else {
    for (const auto output : result) take(static_cast<double>(output));
  }
  if (finite == 0) throw std::runtime_error("the reader returned no finite number");
  return finite == count;
}

}  // namespace detail

/// Made by `program`. Any number of threads may call it at once.
template <program_reader Reader>
class program_model {
 public:
  using result_type = std::remove_cvref_t<std::invoke_result_t<const Reader&, const program_run&>>;

  program_model(program_options options, Reader reader)
      : data_(std::make_shared<detail::program_runner>(std::move(options))), reader_(std::move(reader)) {}

  result_type operator()(const run_values& inputs) const {
    std::optional<result_type> result;
    data_->run(inputs,
               [&](const program_run& run) { return detail::are_all_usable(result.emplace(reader_(run))); });
    return std::move(*result);  // NOLINT(*-unchecked-optional-access): `run` throws unless it has read
  }

 private:
  friend struct detail::job_hook<program_model>;

  std::shared_ptr<const detail::program_runner> data_;
  Reader reader_;
};

namespace detail {

template <class Reader>
struct job_hook<program_model<Reader>> {
  static job_start start(const program_model<Reader>& model, std::span<const std::string> names) {
    return model.data_->start_job(names);
  }
};

}  // namespace detail

/// Another program as a model. Each run starts it in a fresh folder, and `reader` takes the outputs from what
/// it printed or wrote.
template <program_reader Reader>
program_model<Reader> program(program_options options, Reader reader) {
  return {std::move(options), std::move(reader)};
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
