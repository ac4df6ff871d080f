#pragma once

#include <string>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/program/detail/run_folder.hpp"

namespace evenly {

namespace detail {
class program_runner;
}  // namespace detail

/// A run that has ended well, as the reader sees it. Its folder is there only until the reader returns.
class program_run {
 public:
  /// What the program printed. Of more than 12 MB, the middle is left out.
  const std::string& output() const { return output_; }
  const std::string& error_output() const { return errors_; }

  /// The contents of a file that the run wrote, by its path from the run's folder.
  std::string file(const std::string& name) const { return folder_.fresh_contents(name); }
  std::string folder() const { return folder_.path().string(); }
  const run_values& inputs() const { return inputs_; }

 private:
  friend class detail::program_runner;

  program_run(const run_values& inputs, const detail::run_folder& folder)
      : inputs_(inputs), folder_(folder) {}

  const run_values& inputs_;
  const detail::run_folder& folder_;
  std::string output_;
  std::string errors_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
