#pragma once

// Cuts text into records and cells, as RFC 4180 does, with any line ends. A space as the delimiter stands
// for any stretch of spaces and tabs.

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/core/detail/text_source.hpp"
#include "evenly/csv/cell_text.hpp"

namespace evenly::detail {

inline constexpr const char* read_csv_name = "read_csv";

/// Far beyond any table of runs, so that a file which is not CSV is refused before it fills the memory.
inline constexpr std::size_t most_line_bytes = std::size_t{1} << 26;
inline constexpr std::size_t most_columns = std::size_t{1} << 20;

struct csv_cell {
  /// Inside any quotes, in which a quote is still doubled.
  std::string_view raw;
  bool is_quoted;
  /// A quote inside may instead follow a backslash, as R writes it between spaces.
  bool has_escapes;

  EVENLY_LAZY std::string text() const {
    if (!is_quoted) return as_utf8(trimmed(raw));
    std::string plain;
    for (std::size_t i = 0; i < raw.size(); ++i) {
      if (raw.substr(i).starts_with("\"\"") || (has_escapes && raw.substr(i).starts_with("\\\""))) ++i;
      plain += raw[i];
    }
    return as_utf8(plain);
  }
};

/// The cells stay valid until the next record is read.
class csv_records {
 public:
  EVENLY_LAZY explicit csv_records(std::istream& in, const char* function = read_csv_name)
      : function_(function), source_(function, in) {}

  const text_source& source() const { return source_; }
  const std::vector<csv_cell>& cells() const { return cells_; }
  /// Where the record starts, counted from 1.
  std::uint64_t line() const { return line_; }
  /// Whether the text ended inside quotes.
  bool is_open() const { return is_open_; }
  bool is_spaced() const { return delimiter_ == ' '; }

  /// Starts again from the top, which is possible until `stream` is called.
  void rewind(char delimiter) {
    delimiter_ = delimiter;
    at_ = 0;
    next_line_ = 1;
  }
  /// From here on, text that has been read is dropped.
  void stream() { keeps_text_ = false; }
  std::size_t bytes_held() const { return at_; }

  /// Skips records that are blank. Returns false at the end.
  EVENLY_LAZY bool next() {
    for (;;) {
      while (!cut_record()) read_more();
      for (const csv_cell& cell : cells_) {
        if (!trimmed(cell.raw).empty()) return true;
      }
      if (has_ended_ && at_ == text_.size()) return false;
      if (keeps_text_ && at_ > 2 * most_line_bytes) return false;
    }
  }

 private:
  /// CR CR LF, which Python on Windows can write.
  static constexpr std::ptrdiff_t longest_line_end = 3;

  EVENLY_LAZY void read_more() {
    if (text_.size() - at_ > most_line_bytes) {
      refuse<std::length_error>(function_, "line ", next_line_, " has more than ", most_line_bytes,
                                " bytes; check that the file is CSV, and that its quotes are closed");
    }
    if (!keeps_text_) {
      text_.erase(0, at_);
      at_ = 0;
    }
    // Doubling what is held keeps a long line from being cut again and again.
    const std::size_t wanted = (std::min)(text_.size() + (text_.size() - at_), at_ + most_line_bytes) + 1;
    while (text_.size() < wanted && !has_ended_) has_ended_ = !source_.read(text_);
  }

  /// The quote that closes the one at `opening`, or `end`. Adds the line ends between them to `lines`.
  const char* closing_quote(const char* opening, const char* end, std::uint64_t& lines) const {
    const char* at = opening + 1;
    while (at < end && (*at != '"' || at[1] == '"')) {
      if (*at == '\n' || (*at == '\r' && at[1] != '\n')) ++lines;
      const bool is_escape = is_spaced() && *at == '\\' && at[1] == '"';
      at += *at == '"' || is_escape ? 2 : 1;
    }
    return at;
  }

  static std::ptrdiff_t line_end_bytes(const char* at) {
    if (*at == '\n') return 1;
    if (at[1] == '\n') return 2;
    return at[1] == '\r' && at[2] == '\n' ? longest_line_end : 1;
  }

  static std::string_view between(const char* first, const char* end) {
    return {first, static_cast<std::size_t>(end - first)};
  }

  /// Returns false if more text is needed. The string's closing 0 stops each scan.
  EVENLY_LAZY bool cut_record() {
    const char* const end = text_.data() + text_.size();
    const char* at = text_.data() + at_;
    const char delimiter = delimiter_;
    const char other_delimiter = is_spaced() ? '\t' : delimiter;
    const char other_space = is_spaced() ? '\t' : ' ';
    std::uint64_t lines = 1;
    cells_.clear();
    is_open_ = false;
    for (;; ++at) {
      while (*at == ' ' || *at == other_space) ++at;
      const char* const first = at;
      const char* closing = nullptr;
      if (*at == '"') {
        closing = closing_quote(at, end, lines);
        at = closing;
        is_open_ = at == end;
      }
      // Most letters come after CR, so one comparison clears them of being a line's or the text's end.
      while (*at != delimiter &&
             (*at > '\r' || (at < end && *at != '\n' && *at != '\r' && *at != other_delimiter)))
        ++at;
      // Text after the closing quote shows that the quotes were part of the text.
      const bool is_quoted = closing != nullptr && (is_open_ || trimmed(between(closing + 1, at)).empty());
      cells_.push_back(
          {is_quoted ? between(first + 1, closing) : between(first, at), is_quoted, is_spaced()});
      if (cells_.size() > most_columns)
        refuse<std::length_error>(function_, "line ", next_line_, " has more than ", most_columns,
                                  " columns; check that the file is CSV");
      if (*at != delimiter && *at != other_delimiter) break;
    }
    const bool ends_in_spaces = is_spaced() && cells_.back().raw.empty() && !cells_.back().is_quoted;
    if (ends_in_spaces && cells_.size() > 1) cells_.pop_back();
    if (end - at < longest_line_end && !has_ended_) return false;
    if (at < end) at += line_end_bytes(at);
    at_ = static_cast<std::size_t>(at - text_.data());
    line_ = next_line_;
    next_line_ += lines;
    return true;
  }

  const char* function_;
  text_source source_;
  std::string text_;
  std::vector<csv_cell> cells_;
  std::size_t at_ = 0;
  std::uint64_t line_ = 0;
  std::uint64_t next_line_ = 1;
  char delimiter_ = ',';
  bool keeps_text_ = true;
  bool has_ended_ = false;
  bool is_open_ = false;
};

}  // namespace evenly::detail
