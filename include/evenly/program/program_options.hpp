#pragma once

#include <chrono>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

/// Paths are taken from the directory in which `program` is called. One that lies below it keeps its place in
/// a run's folder, and any other keeps only its last name.
struct program_options {
  /// The program and its arguments, each as it is to arrive. No shell reads them. `{{name}}` stands for an
  /// input.
  std::vector<std::string> command = {};
  /// Files that are written to each run's folder with `{{name}}` filled in.
  std::vector<std::string> templates = {};
  /// A run that takes longer is ended, and fails. 0 sets no limit.
  std::chrono::duration<double> timeout = {};
  /// Files and folders that each run gets a copy of.
  std::vector<std::string> copies = {};
  /// Those that are only read, and too large to copy.
  std::vector<std::string> links = {};
  /// The name, in the run's folder, of what the program reads as its standard input. By default that is
  /// empty.
  std::string standard_input = {};
  /// How often a run that fails is started again, unless it ran out of time.
  std::size_t retries = 0;
  std::chrono::duration<double> retry_delay = std::chrono::seconds(1);
  /// Where the runs' folders are made.
  std::string folder = ".";
  /// Keeps those of good runs too.
  bool keep_folders = false;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
