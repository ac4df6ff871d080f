#pragma once

#include <cstdint>
#include <cstdio>
#include <functional>
#include <string>

#if __has_include(<unistd.h>)
#include <unistd.h>
#elif __has_include(<io.h>)
#include <io.h>
#endif

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

struct progress {
  std::uint64_t done = 0;
  std::uint64_t total = 0;
};

/// Returns whether to go on. Calls never overlap, but may come from any of the threads at work.
using progress_callback = std::function<bool(const progress&)>;

/// A `progress_callback` that draws on a terminal, and writes nothing to a file or a pipe.
class progress_bar {
 public:
  explicit progress_bar(std::FILE* terminal = stderr) : terminal_(terminal) {}

  bool operator()(const progress& now) const {
#if __has_include(<unistd.h>)
    const bool is_terminal = ::isatty(::fileno(terminal_)) != 0;
#else
    const bool is_terminal = ::_isatty(::_fileno(terminal_)) != 0;
#endif
    if (!is_terminal) return true;
    const int percent =
        now.done >= now.total
            ? 100
            : static_cast<int>(100 * static_cast<double>(now.done) / static_cast<double>(now.total));
    if (percent == shown_) return true;
    shown_ = percent;
    std::fprintf(terminal_, "\r[%-50s] %3d%%%s",
                 std::string(static_cast<std::size_t>(percent / 2), '#').c_str(), percent,
                 percent == 100 ? "\n" : "");
    std::fflush(terminal_);
    return true;
  }

 private:
  std::FILE* terminal_;
  mutable int shown_ = -1;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
