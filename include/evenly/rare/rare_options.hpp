#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/rare/rare_method.hpp"
#include "evenly/runs/model_options.hpp"
#include "evenly/runs/run_table.hpp"

namespace evenly {

struct rare_options {
  /// The budget, which is never passed. It must be 50 or more, and 5 for each input up to 200. A run is one
  /// call of the model, or two if the first throws or is not finite.
  std::uint64_t runs = 10'000;
  std::uint64_t seed = 0;
  /// These are as in `model_options`.
  std::size_t threads = 1;
  file_path journal = {};
  progress_callback progress = {};
  evenly::cluster cluster = {};
  std::string tag = {};
  /// Of the journal's last stage only, since later stages were planned from the results of earlier ones.
  bool retry_failed = false;
  /// By default the budget and the number of inputs choose, or the journal if it has runs.
  std::optional<rare_method> method = {};
  /// Runs of the same model, such as `analysis::table()`, from which the kernel fit learns at no cost.
  std::optional<run_table> earlier_runs = {};
  /// Which of that table's outputs is the model's, if it has several.
  std::string earlier_output = {};
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
