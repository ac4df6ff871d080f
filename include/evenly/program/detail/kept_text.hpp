#pragma once

#include <cstddef>
#include <string>
#include <string_view>

#include "evenly/detail/error.hpp"

namespace evenly::detail {

/// It stands on a line of its own where the middle of a long output is left out.
inline constexpr std::string_view gap_mark = "\n[evenly left out the middle of this output]\n";

/// The start and the end of a stream of any length.
class kept_text {
 public:
  /// Of each. Simulators print their results first or last, and many runs may be held at once.
  static constexpr std::size_t kept_bytes = std::size_t{4} << 20;

  void add(std::string_view more) {
    const std::string_view for_start = more.substr(0, kept_bytes - start_.size());
    start_ += for_start;
    end_ += more.substr(for_start.size());
    if (end_.size() < 2 * kept_bytes) return;
    end_.erase(0, end_.size() - kept_bytes);
    has_gap_ = true;
  }

  /// Only whole lines border the gap, since half of a number is another number.
  std::string text() const {
    if (!has_gap_) return start_ + end_;
    const std::size_t last_break = start_.rfind('\n');
    const std::size_t first_break = end_.find('\n');
    return join(std::string_view(start_).substr(0, last_break == std::string::npos ? 0 : last_break),
                gap_mark,
                std::string_view(end_).substr(first_break == std::string::npos ? 0 : first_break + 1));
  }

 private:
  std::string start_;
  std::string end_;
  bool has_gap_ = false;
};

}  // namespace evenly::detail
