#pragma once

// From the bytes of a file, in whichever encoding it was saved, to UTF-8.

#include <cstddef>
#include <cstdint>
#include <istream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>

#include "evenly/detail/error.hpp"

namespace evenly::detail {

inline constexpr std::uint64_t most_file_bytes = std::uint64_t{1} << 34;

inline void append_utf8(std::string& text, std::uint32_t code) {
  if (code < 0x80) return text.push_back(static_cast<char>(code));
  const int more = code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  text += static_cast<char>((0xff80U >> more) | (code >> (6 * more)));
  for (int k = more; k-- > 0;) text += static_cast<char>(0x80 | ((code >> (6 * k)) & 0x3f));
}

inline bool is_utf8(std::string_view text) {
  int owed = 0;
  for (const char letter : text) {
    const auto byte = static_cast<unsigned char>(letter);
    if ((owed > 0) != (byte >> 6 == 2) || byte == 0xc0 || byte == 0xc1 || byte > 0xf4) return false;
    owed = owed > 0 ? owed - 1 : byte < 0x80 ? 0 : byte < 0xe0 ? 1 : byte < 0xf0 ? 2 : 3;
  }
  return owed == 0;
}

/// Text that is not UTF-8 is taken for Windows-1252, which differs from Unicode only at 0x80 to 0x9f.
EVENLY_LAZY std::string as_utf8(std::string_view text) {
  if (is_utf8(text)) return std::string(text);
  constexpr std::u16string_view windows =
      u"\u20ac\u0081\u201a\u0192\u201e\u2026\u2020\u2021\u02c6\u2030\u0160\u2039\u0152\u008d\u017d\u008f"
      u"\u0090\u2018\u2019\u201c\u201d\u2022\u2013\u2014\u02dc\u2122\u0161\u203a\u0153\u009d\u017e\u0178";
  std::string result;
  for (const char letter : text) {
    const std::uint32_t byte = static_cast<unsigned char>(letter);
    append_utf8(result, byte >= 0x80 && byte < 0xa0 ? windows[byte - 0x80] : byte);
  }
  return result;
}

/// Reads a stream in pieces, and turns UTF-16 into UTF-8. Other bytes pass as they are.
class text_source {
 public:
  EVENLY_LAZY text_source(std::string_view function, std::istream& in) : function_(function), in_(in) {
    if (!in)
      refuse<std::runtime_error>(function_,
                                 "the stream cannot be read; check that the file exists and is open");
    std::streambuf& bytes = *in.rdbuf();
    if (const auto start = bytes.pubseekoff(0, std::ios::cur, std::ios::in); start >= 0) {
      const auto end = bytes.pubseekoff(0, std::ios::end, std::ios::in);
      bytes.pubseekpos(start, std::ios::in);
      // A folder opens like a file, and claims the greatest size.
      if (end > start && std::streamoff(end) != INT64_MAX)
        check_size(static_cast<std::uint64_t>(end - start));
    }
  }

  bool is_utf16() const { return is_utf16_; }

  /// Appends the next piece. Returns false at the end.
  EVENLY_LAZY bool read(std::string& text) {
    raw_.resize(std::size_t{1} << 18);
    raw_.resize(read_bytes());
    std::string_view bytes = raw_;
    if (total_ == 0) bytes.remove_prefix(detect(bytes));
    check_size(total_ += raw_.size());
    if (!is_utf16_) text += bytes;
    for (std::size_t i = 0; i + 1 < bytes.size() && is_utf16_; i += 2) {
      const auto byte = [&](std::size_t k) -> std::uint32_t {
        return static_cast<unsigned char>(bytes[i + (k ^ high_byte_)]);
      };
      const std::uint32_t unit = byte(0) << 8 | byte(1),
                          high = std::exchange(surrogate_, unit >> 10 == 0x36 ? unit : 0);
      if (surrogate_ == 0)
        append_utf8(text, unit >> 10 != 0x37 ? unit
                          : high == 0        ? 0xfffd
                                             : 0x10000 + ((high & 0x3ff) << 10 | (unit & 0x3ff)));
    }
    return !raw_.empty();
  }

 private:
  void check_size(std::uint64_t bytes) const {
    if (bytes > most_file_bytes)
      refuse<std::length_error>(function_, "the file has more than ", most_file_bytes,
                                " bytes; split it, or check that it is the right one");
  }

  /// Goes to the buffer, so that the end of the file is no failure to a stream that throws.
  std::size_t read_bytes() {
    try {
      return static_cast<std::size_t>(
          in_.rdbuf()->sgetn(raw_.data(), static_cast<std::streamsize>(raw_.size())));
    } catch (const std::exception& error) {
      refuse<std::runtime_error>(function_, "reading failed after ", total_, " bytes, with \"", error.what(),
                                 "\"; check that it is a file, and its disk");
    }
  }

  /// Returns the length of the byte-order mark.
  std::size_t detect(std::string_view start) {
    using namespace std::string_view_literals;
    for (const std::string_view other :
         {"PK\3\4"sv, "\xd0\xcf\x11\xe0"sv, "\x1f\x8b"sv, "\xff\xfe\0\0"sv, "\0\0\xfe\xff"sv}) {
      if (start.starts_with(other))
        refuse(function_,
               "the file is a workbook, an archive or UTF-32 text; save it as CSV or plain text, in UTF-8");
    }
    if (start.starts_with("\xef\xbb\xbf")) return 3;
    const bool is_marked = start.starts_with("\xff\xfe") || start.starts_with("\xfe\xff");
    // Without a mark, the zero half of an ASCII letter shows the order.
    const std::size_t zero = start.substr(0, 200).find('\0');
    is_utf16_ = is_marked || (zero != std::string_view::npos && zero + 2 < start.size() &&
                              start[zero + 1] != '\0' && start[zero + 2] == '\0');
    high_byte_ = is_marked ? (start[0] == '\xff' ? 1 : 0) : zero % 2;
    return is_marked ? 2 : 0;
  }

  std::string_view function_;
  std::istream& in_;
  std::string raw_;
  std::uint64_t total_ = 0;
  std::uint32_t surrogate_ = 0;
  std::size_t high_byte_ = 0;
  bool is_utf16_ = false;
};

}  // namespace evenly::detail
