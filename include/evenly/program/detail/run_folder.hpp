#pragma once

// What goes into each run's folder, and that folder itself.

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <chrono>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <optional>
#include <string>
#include <system_error>
#include <utility>
#include <vector>

#include "evenly/detail/memory.hpp"
#include "evenly/program/detail/text_template.hpp"
#include "evenly/program/program_options.hpp"

namespace evenly::detail {

namespace fs = std::filesystem;

inline std::string contents_of_file(const fs::path& path) {
  const std::uintmax_t size = fs::file_size(path);
  check_table(program_name, size, 1, 1, join("read ", path.string(), " yourself, a piece at a time"));
  std::string text(static_cast<std::size_t>(size), '\0');
  if (!std::ifstream(path, std::ios::binary).read(text.data(), static_cast<std::streamsize>(size)))
    refuse<std::runtime_error>(program_name, path.string(), " cannot be read; check its permissions");
  return text;
}

/// Whether a path is the folder, or lies below it. Both are normal, and both absolute or both relative.
inline bool lies_within(const fs::path& path, const fs::path& folder) {
  return std::mismatch(folder.begin(), folder.end(), path.begin(), path.end()).first == folder.end();
}

/// With no dots, and no slash at its end.
inline fs::path normal_path(const fs::path& path) {
  const fs::path normal = path.lexically_normal();
  return normal.has_filename() ? normal : normal.parent_path();
}

struct placed_file {
  enum class kind { filled, copied, linked };

  kind how;
  fs::path source;
  /// In the run's folder.
  fs::path place;
  std::optional<text_template> text = {};
};

/// Templates are read here, once, so that editing one during a job changes nothing.
inline std::vector<placed_file> placed_files(const program_options& options, const fs::path& parent) {
  std::vector<placed_file> all;
  const auto add = [&](placed_file::kind how, const char* role, const std::string& name) {
    const fs::path given = normal_path(name);
    const bool is_below = given.is_relative() && !lies_within(given, "..");
    const bool is_filled = how == placed_file::kind::filled;
    std::error_code ignored;
    if (!(is_filled ? fs::is_regular_file(name, ignored) : fs::exists(name, ignored))) {
      refuse(program_name, "the ", role, " \"", name, "\" is no ", is_filled ? "file" : "file or folder",
             " as seen from ", fs::current_path().string(), "; check its path");
    }
    placed_file next{how, normal_path(fs::absolute(name)), is_below ? given : given.filename()};
    if (!is_filled && lies_within(fs::weakly_canonical(parent), fs::canonical(name))) {
      refuse(program_name, "the ", role, " \"", name,
             "\" holds the runs' own folders; list what is in it, or set ", ".folder to a place outside it");
    }
    for (const placed_file& other : all) {
      // A template may replace a file of a copied folder, but one in a linked folder would overwrite the
      // user's.
      const bool is_nested = lies_within(next.place, other.place) || lies_within(other.place, next.place);
      if (!is_nested || (is_filled && other.how == placed_file::kind::copied && other.place != next.place))
        continue;
      refuse(program_name, other.source.string(), " and ", next.source.string(), " would both be at ",
             next.place.string(),
             " in a run's folder; list only one, or copy a folder that holds a template");
    }
    if (is_filled) next.text.emplace(contents_of_file(name), name);
    all.push_back(std::move(next));
  };
  for (const std::string& name : options.copies) add(placed_file::kind::copied, "copy", name);
  for (const std::string& name : options.links) add(placed_file::kind::linked, "link", name);
  for (const std::string& name : options.templates) add(placed_file::kind::filled, "template", name);
  return all;
}

/// A new folder with a name that no other thread, rank or job has. It is removed at the end, unless it is
/// kept.
class run_folder {
 public:
  explicit run_folder(const fs::path& parent) {
    fs::create_directories(parent);
    std::string name = (parent / "evenly_run_XXXXXX").string();
    if (::mkdtemp(name.data()) == nullptr)
      throw fs::filesystem_error("no folder could be made", parent,
                                 std::error_code(errno, std::generic_category()));
    path_ = name;
  }
  run_folder(const run_folder&) = delete;
  run_folder& operator=(const run_folder&) = delete;
  ~run_folder() {
    std::error_code ignored;
    if (!is_kept_) fs::remove_all(path_, ignored);
  }

  const fs::path& path() const { return path_; }
  void keep() { is_kept_ = true; }

  void place(const placed_file& file, const run_values& run) const {
    const fs::path target = path_ / file.place;
    fs::create_directories(target.parent_path());
    if (file.how == placed_file::kind::linked) {
      fs::create_symlink(file.source, target);
    } else if (file.how == placed_file::kind::copied) {
      copy_with_old_dates(file.source, target);
    } else {
      fs::remove(target);
      write(file.place, file.text->filled(run));
      fs::permissions(target, fs::status(file.source).permissions() | fs::perms::owner_write);
    }
  }

  void write(const fs::path& name, const std::string& text) const {
    std::ofstream file(path_ / name, std::ios::binary);
    if (!file.write(text.data(), static_cast<std::streamsize>(text.size())).flush())
      throw fs::filesystem_error("a file could not be written", path_ / name,
                                 std::make_error_code(std::errc::io_error));
  }

  /// Refuses a file that this run did not write, since it would hold another run's results.
  std::string fresh_contents(const fs::path& name) const {
    const fs::path file = path_ / name;
    std::error_code ignored;
    if (!fs::is_regular_file(file, ignored))
      refuse<std::runtime_error>(program_name, "the run wrote no file \"", name.string(),
                                 "\"; check its name");
    if (!lies_within(fs::canonical(file), fs::canonical(path_))) {
      refuse<std::runtime_error>(program_name, "\"", name.string(),
                                 "\" lies outside the run's folder, where other ",
                                 "runs may write it; have the program write its results in its own folder");
    }
    if (fs::last_write_time(file) == old_date_) {
      refuse<std::runtime_error>(program_name, "\"", name.string(),
                                 "\" is still the copy that the run was given; ",
                                 "check that the program writes it");
    }
    return contents_of_file(file);
  }

 private:
  void copy_with_old_dates(const fs::path& source, const fs::path& target) const {
    if (fs::is_directory(source)) {
      fs::create_directory(target);
      for (const fs::directory_entry& entry : fs::directory_iterator(source))
        copy_with_old_dates(entry.path(), target / entry.path().filename());
      return;
    }
    fs::copy_file(source, target);
    fs::last_write_time(target, old_date_);
  }

  fs::path path_;
  /// A whole hour, which every file system stores exactly, and a day ago, which no write in this run will
  /// give.
  fs::file_time_type old_date_ =
      std::chrono::floor<std::chrono::hours>(fs::file_time_type::clock::now()) - std::chrono::hours(24);
  bool is_kept_ = false;
};

}  // namespace evenly::detail
