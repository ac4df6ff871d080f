#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/runs/detail/table_data.hpp"

namespace evenly::detail {

template <class... Parts>
[[noreturn]] void refuse_journal(std::string_view function, const std::string& path, const Parts&... cause) {
  refuse(function, "the journal ", path, " is left untouched, and cannot be used: ", cause...,
         "; or give this job a new journal");
}

/// Stores each run as it ends, so that a job can be resumed. `csv_journal` has the code, which a program
/// compiles only if it makes a `file_path` from a path.
class journal {
 public:
  journal(std::string_view function, std::string path) : function_(function), path_(std::move(path)) {}
  virtual ~journal() = default;

  /// The runs that the file lists, for work whose plan grows as it goes. Ask before `resume`.
  virtual run_design own_plan(const std::vector<std::string>& inputs) const = 0;
  /// How many replicates a budget's plan needs to hold the file's runs. Refuses a budget that is too small.
  /// Ask before `resume`.
  virtual std::uint64_t begun_replicates(std::uint64_t budget) const = 0;
  /// Adds what the file holds to `results`, and what they hold to the file. A file that is refused is left
  /// untouched.
  virtual void resume(const run_design& design, run_results& results) = 0;
  virtual void add(const run_design& design, const run_results& results, std::size_t run) = 0;
  virtual void close() = 0;

  template <class... Parts>
  [[noreturn]] void refuse_file(const Parts&... cause) const {
    refuse_journal(function_, path_, cause...);
  }

 private:
  std::string_view function_;
  std::string path_;
};

using journal_opener = std::unique_ptr<journal>(std::string_view function, const std::string& path);

}  // namespace evenly::detail
