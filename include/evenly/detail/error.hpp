#pragma once

#include <array>
#include <charconv>
#include <concepts>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

// For code that runs seldom. Compilers then spend little time on it.
#ifdef __GNUC__
#define EVENLY_COLD __attribute__((cold, noinline))
#else
#define EVENLY_COLD
#endif

namespace evenly::detail {

EVENLY_COLD inline void append(std::string& text, std::string_view words) { text += words; }

// to_chars ignores the locale and gives the shortest digits that read back exactly.
template <class Number>
requires std::is_arithmetic_v<Number> EVENLY_COLD void append(std::string& text, Number number) {
  if (number != number) return append(text, "NaN");  // NOLINT(misc-redundant-expression)
  std::array<char, 64> digits{};
  const char* const end = std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr;
  append(text, {digits.data(), static_cast<std::size_t>(end - digits.data())});
}

template <class Number>
void append(std::string& text, std::span<Number> list) {
  append(text, "(");
  for (std::size_t i = 0; i < list.size(); ++i) {
    if (i > 0) append(text, ", ");
    append(text, list[i]);
  }
  append(text, ")");
}

template <class... Parts>
EVENLY_COLD std::string join(const Parts&... parts) {
  std::string text;
  (append(text, parts), ...);
  return text;
}

/// Throws "evenly::<function>: <parts>". The parts name the bad value and the way out.
template <std::derived_from<std::exception> Error = std::invalid_argument, class... Parts>
[[noreturn]] EVENLY_COLD void refuse(std::string_view function, const Parts&... parts) {
  std::string text = join("evenly::", function, ": ");
  (append(text, parts), ...);
  throw Error(text);
}

}  // namespace evenly::detail
