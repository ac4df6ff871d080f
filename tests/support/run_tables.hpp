#pragma once

#include <unistd.h>

#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace test {

inline evenly::input_set beam_inputs() {
  return {{"load", boost::math::normal(10, 1)}, {"width", boost::math::uniform(1, 2)}};
}
inline double stress(double load, double width) { return load / width; }
inline evenly::run_table beam_plan(std::uint64_t runs = 24, std::uint64_t seed = 1) {
  return evenly::plan_runs(beam_inputs(), {runs, seed});
}

inline std::string csv_of(const evenly::run_table& table) {
  std::ostringstream out;
  evenly::write_csv(out, table);
  return out.str();
}

inline evenly::run_table read_text(const std::string& text, const evenly::run_table& plan,
                                   const evenly::read_options& options = {}) {
  std::istringstream in(text);
  return evenly::read_csv(in, plan, options);
}

inline evenly::run_table read_text(const std::string& text, const evenly::read_options& options = {}) {
  std::istringstream in(text);
  return evenly::read_csv(in, options);
}

inline std::string contents_of(const std::string& path) {
  std::ostringstream text;
  text << std::ifstream(path, std::ios::binary).rdbuf();
  return text.str();
}

/// A path of this process's own, with no file at it before or after.
struct scratch_file {
  scratch_file() { std::filesystem::remove(path); }
  scratch_file(const scratch_file&) = delete;
  ~scratch_file() { ::unlink(path.c_str()); }

  void write(const std::string& text) const { std::ofstream(path, std::ios::binary) << text; }
  std::string text() const { return contents_of(path); }

  static inline int count = 0;
  std::string path = (std::filesystem::temp_directory_path() /
                      evenly::detail::join("evenly-", ::getpid(), "-", ++count, ".csv"))
                         .string();
};

}  // namespace test
