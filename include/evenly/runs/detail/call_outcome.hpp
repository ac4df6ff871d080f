#pragma once

// One call of a model, and what came of it.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <exception>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/csv/cell_text.hpp"
#include "evenly/detail/compile/function_ref.hpp"
#include "evenly/detail/error.hpp"
#include "evenly/execution/fit_calls.hpp"
#include "evenly/execution/stop_job.hpp"
#include "evenly/runs/run_status.hpp"

namespace evenly::detail {

/// Appends a run's outputs to the vector, or throws.
using single_run = function_ref<void(std::span<const double>, std::vector<double>&)>;

/// A model with its type hidden.
struct erased_model {
  /// Called once on each thread, with the loop that it is to give its own `single_run`.
  function_ref<void(function_ref<void(single_run)>)> on_this_thread;
  /// 0 if only a run can tell.
  std::size_t outputs;
  bool is_event;
  bool is_bare_fit;
  /// As in `job_start`.
  std::string_view note = {};
};

struct call_outcome {
  run_status status = run_status::missing;
  /// Of a run that is done, or that failed only because some of them are not finite.
  std::vector<double> outputs = {};
  /// Why it failed, as a file will give it back, or why it stopped the job.
  std::string failure = {};
  bool used_fit = false;

  EVENLY_LAZY void fail(std::string_view why) {
    status = run_status::failed;
    outputs.clear();
    failure = one_line(why);
  }

  EVENLY_LAZY void stop(std::string_view why) {
    fail(why);
    status = run_status::missing;
  }
  bool stops_job() const { return status == run_status::missing; }

  bool has_value() const {
    return std::any_of(outputs.begin(), outputs.end(), [](double output) { return std::isfinite(output); });
  }

  /// Fails a run whose outputs cannot be used.
  EVENLY_LAZY void check_outputs() {
    for (const double output : outputs) {
      if (std::isfinite(output)) continue;
      status = run_status::failed;
      failure = join("the model returned ", output);
      return;
    }
    if (outputs.empty()) fail("the model returned no outputs");
  }
};

/// Overwrites `outcome`, so that a thread's runs share its memory.
EVENLY_LAZY void run_once(single_run model, std::span<const double> inputs, call_outcome& outcome) {
  const fit_watch fits;
  outcome.status = run_status::done;
  outcome.outputs.clear();
  outcome.failure.clear();
  try {
    model(inputs, outcome.outputs);
  } catch (const stop_job& stop) {
    outcome.stop(stop.what());
  } catch (const std::exception& error) {
    outcome.fail(error.what());
  } catch (...) {
    outcome.fail("the model threw something that is no std::exception");
  }
  if (outcome.status == run_status::done) outcome.check_outputs();
  outcome.used_fit = fits.saw_call();
}

}  // namespace evenly::detail
