#pragma once

#include <string_view>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/rare/detail/rare_study.hpp"
#include "evenly/rare/rare_event.hpp"
#include "evenly/runs/run_model.hpp"

namespace evenly {

// The cast makes this one constraint, so that a compiler quotes this line and its hint.
// clang-format off
/// A `single_run_model` that returns one number.
template <class Model>
concept single_output_model = static_cast<bool>(scalar_model_of<detail::on_spans<Model, table_sampler<>>, table_sampler<>>);  // Return one double.
// clang-format on

namespace detail {

template <class Model>
rare_estimate estimate_rare(std::string_view function, const input_set& inputs, Model& model,
                            const rare_goal& goal, bool is_above, const rare_options& options) {
  return with_erased<Model>(function, model, inputs.names(), options.threads,
                            [&](const erased_model& erased) {
                              return study_rare(function, inputs, erased, goal, is_above, options);
                            });
}

}  // namespace detail

/// The chance that the output passes a threshold. The search gives the model extreme inputs, and a run that
/// throws or is not finite is tried again, and counts as a failure if it does so twice.
template <single_output_model Model>
rare_estimate estimate_rare_event(const input_set& inputs, Model&& model, const rare_event& event,
                                  const rare_options& options = {}) {
  return detail::estimate_rare<Model>("estimate_rare_event", inputs, model, {.limit = event.threshold},
                                      event.is_above, options);
}

/// The inverse: the level that the output passes with a given small chance.
template <single_output_model Model>
rare_estimate estimate_rare_level(const input_set& inputs, Model&& model, const rare_tail& tail,
                                  const rare_options& options = {}) {
  static constexpr std::string_view name = "estimate_rare_level";
  detail::check_open_probability(name, "chance", tail.chance, "1e-4 for one in 10,000");
  return detail::estimate_rare<Model>(name, inputs, model, {.chance = tail.chance}, tail.is_above, options);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
