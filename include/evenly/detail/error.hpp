#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace evenly::detail {

inline void append(std::string& text, std::string_view words) { text += words; }

// to_chars ignores the locale and gives the shortest digits that read back exactly.
template <class Number>
requires std::is_arithmetic_v<Number>
void append(std::string& text, Number number) {
  if (number != number) return append(text, "NaN");  // NOLINT(misc-redundant-expression)
  std::array<char, 64> digits{};
  text.append(digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

template <class Number>
void append(std::string& text, std::span<Number> list) {
  text += '(';
  for (std::size_t i = 0; i < list.size(); ++i) {
    if (i > 0) text += ", ";
    append(text, list[i]);
  }
  text += ')';
}

template <class... Parts>
std::string join(const Parts&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

/// Throws "evenly::<function>: <parts>". The parts name the bad value and the way out.
template <std::derived_from<std::exception> Error = std::invalid_argument, class... Parts>
[[noreturn]] void refuse(std::string_view function, const Parts&... parts) {
  throw Error(join("evenly::", function, ": ", parts...));
}

}  // namespace evenly::detail
