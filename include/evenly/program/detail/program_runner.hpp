#pragma once

// One run of an outside program, from its folder to its reader, with the reader's type hidden.

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <memory>
#include <sstream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/compile/function_ref.hpp"
#include "evenly/execution/model_forms.hpp"
#include "evenly/execution/stop_job.hpp"
#include "evenly/program/detail/child_process.hpp"
#include "evenly/program/program_run.hpp"

namespace evenly::detail {

class program_runner {
 public:
  /// Returns false if only some of the run's outputs are good. Its folder is then kept.
  using reader = function_ref<bool(const program_run&)>;

  explicit program_runner(program_options options)
      : options_(std::move(options)),
        parent_(normal_path(fs::absolute(options_.folder.empty() ? "." : options_.folder))),
        files_(placed_files(options_, parent_)) {
    if (options_.command.empty() || options_.command[0].empty())
      refuse(program_name, ".command is empty; list the program and its arguments");
    if (!(options_.timeout >= seconds::zero() && options_.retry_delay >= seconds::zero())) {
      refuse(program_name, ".timeout is ", options_.timeout.count(), " s and .retry_delay ",
             options_.retry_delay.count(), " s; use 0 or more");
    }
    for (const std::string& word : options_.command)
      command_.emplace_back(word, join("the argument \"", shortened_cell(word), "\""));
    if (command_[0].has_fields())
      refuse(program_name, "the program's own name has a placeholder; pass the input as an argument");
    executable_ = executable_for(options_.command[0]);
    if (!options_.standard_input.empty() && !is_placed(options_.standard_input)) {
      refuse(program_name, ".standard_input is \"", options_.standard_input,
             "\", which no run's folder has; list it ", "under .templates, .copies or .links");
    }
    try {
      const run_folder trial(parent_);
    } catch (const fs::filesystem_error& error) {
      refuse(program_name, "no folder can be made in ", parent_.string(), " (", error.code().message(),
             "); set .folder to a place that you may write in");
    }
  }

  /// Checks the placeholders, and holds the signals until the job ends.
  job_start start_job(std::span<const std::string> names) const {
    std::vector<bool> is_used(names.size());
    for (const text_template& word : command_) word.check_names(names, is_used);
    for (const placed_file& file : files_) {
      if (file.text) file.text->check_names(names, is_used);
    }
    std::vector<std::string> unused;
    for (std::size_t j = 0; j < names.size(); ++j) {
      if (!is_used[j]) unused.push_back(names[j]);
    }
    job_start start{.hold = std::make_shared<stop_signals>()};
    if (unused.empty()) return start;
    start.note = join("No placeholder uses ", listed_names(unused), ", so the program never sees ",
                      unused.size() == 1 ? "it." : "them.");
    // The printout says so too, but only when the job's hours are spent.
    static_cast<void>(std::fprintf(stderr, "evenly::program: %s\n", start.note.c_str()));
    return start;
  }

  void run(const run_values& inputs, reader read) const {
    const stop_signals signals;
    for (std::size_t tries = 0;; ++tries) {
      if (const int number = signal_within(tries == 0 ? seconds::zero() : options_.retry_delay); number != 0)
        stop_for(number);
      if (try_run(inputs, read, tries < options_.retries)) return;
    }
  }

 private:
  /// Of the error output, in a message. Journals keep 2,000 bytes of one.
  static constexpr std::size_t quoted_bytes = 600;

  [[noreturn]] static void stop_for(int signal) {
    throw stop_job(signal == SIGINT ? "interrupted by Ctrl-C" : join("interrupted by signal ", signal));
  }

  bool is_placed(const fs::path& name) const {
    return std::any_of(files_.begin(), files_.end(),
                       [&](const placed_file& file) { return lies_within(normal_path(name), file.place); });
  }

  /// A program that is among the run's files is started from there. Any other is found now, as a shell would.
  std::string executable_for(const std::string& name) const {
    const auto can_run = [](const fs::path& path) {
      std::error_code ignored;
      return fs::is_regular_file(path, ignored) && ::access(path.c_str(), X_OK) == 0;
    };
    for (const placed_file& file : files_) {
      const fs::path given = normal_path(name);
      if (!lies_within(given, file.place) && given != file.source) continue;
      const fs::path place = given == file.source ? file.place : given;
      if (can_run(normal_path(file.source / place.lexically_relative(file.place))))
        return ("." / place).string();
    }
    if (name.find('/') != std::string::npos) {
      if (can_run(name)) return fs::absolute(name).string();
      refuse(program_name, "\"", name, "\" is no program as seen from ", fs::current_path().string(),
             "; check its path, and that it is executable");
    }
    const char* const search_path = std::getenv("PATH");
    std::istringstream folders(search_path != nullptr ? search_path : "/usr/bin:/bin");
    for (std::string folder; std::getline(folders, folder, ':');) {
      if (can_run(fs::path(folder) / name)) return fs::absolute(fs::path(folder) / name).string();
    }
    refuse(program_name, "no program \"", name, "\" is on the PATH; ",
           name.find(' ') != std::string::npos ? "list each word of the command apart, as no shell reads it"
                                               : "install it, or give its path");
  }

  /// A full disk or a lack of processes is not the fault of these inputs, so it stops the job.
  bool try_run(const run_values& inputs, reader read, bool may_retry) const {
    try {
      return run_in_folder(inputs, read, may_retry);
    } catch (const std::system_error& error) {
      throw stop_job(error.what());
    }
  }

  bool run_in_folder(const run_values& inputs, reader read, bool may_retry) const {
    run_folder folder(parent_);
    for (const placed_file& file : files_) folder.place(file, inputs);
    launch job{executable_,
               {},
               folder.path().string(),
               options_.standard_input.empty() ? "/dev/null" : options_.standard_input};
    for (const text_template& word : command_) job.arguments.push_back(word.filled(inputs));

    child_process child(std::move(job));
    const child_ending ending = child.wait(options_.timeout);
    if (ending.why == child_ending::cause::job_stopped) stop_for(ending.number);
    program_run run(inputs, folder);
    run.output_ = child.output();
    run.errors_ = child.errors();
    std::string failure = failure_of(ending);
    bool is_whole = false;
    try {
      is_whole = failure.empty() && read(run);
    } catch (const stop_job&) {
      throw;
    } catch (const std::exception& error) {
      std::string_view cause = first_letters(error.what(), quoted_bytes);
      if (cause.starts_with("evenly::")) cause.remove_prefix(cause.find(' ') + 1);
      failure = join("reading the results failed: ", cause);
    }
    if (!failure.empty() && may_retry && ending.why != child_ending::cause::timeout) return false;
    if (!is_whole || options_.keep_folders) {
      folder.keep();
      folder.write("evenly_output.txt", run.output_);
      folder.write("evenly_errors.txt", run.errors_);
    }
    if (failure.empty()) return true;
    refuse<std::runtime_error>(program_name, failure, ". Its folder is kept: ", run.folder(),
                               last_words(run));
  }

  /// Empty if it ended well.
  std::string failure_of(const child_ending& ending) const {
    const std::string& name = options_.command[0];
    switch (ending.why) {
      case child_ending::cause::exit:
        return ending.number == 0 ? "" : join(name, " ended with exit status ", ending.number);
      case child_ending::cause::signal:
        return join(name, " was killed by signal ", ending.number);
      case child_ending::cause::timeout:
        return join(name, " timed out after ", options_.timeout.count(),
                    " s; raise .timeout if it needs longer");
      default:
        throw stop_job(
            join("the exit status of ", name, " was lost; do not ignore SIGCHLD, or wait for our children"));
    }
  }

  static std::string last_words(const program_run& run) {
    const bool has_errors = !trimmed(run.errors_).empty();
    std::string_view text = trimmed(has_errors ? run.errors_ : run.output_);
    if (text.empty()) return "";
    text.remove_prefix(text.size() - (std::min)(text.size(), quoted_bytes));
    // The cut may fall within a letter of UTF-8.
    while (!text.empty() && (static_cast<unsigned char>(text[0]) & 0xc0U) == 0x80U) text.remove_prefix(1);
    return join(" and its ", has_errors ? "error output" : "output", " ends: ", text);
  }

  program_options options_;
  fs::path parent_;
  std::vector<placed_file> files_;
  std::vector<text_template> command_;
  std::string executable_;
};

}  // namespace evenly::detail
