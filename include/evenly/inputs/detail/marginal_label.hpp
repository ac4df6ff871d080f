#pragma once

// What a marginal says of itself. A label keeps a pattern and its numbers, and becomes text only when asked.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <initializer_list>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/inputs/detail/erased_kernel.hpp"

namespace evenly::detail {

struct marginal_label;
using label_pointer = std::shared_ptr<const marginal_label>;

/// With no label, the kernel's percentiles describe it.
struct labelled_kernel {
  kernel_pointer kernel;
  label_pointer label;
};

/// In the pattern, each # stands for the next number and each @ for the next part.
struct marginal_label {
  std::string pattern;
  std::vector<double> numbers = {};
  std::vector<labelled_kernel> parts = {};
};

EVENLY_LAZY label_pointer shared_label(marginal_label label) {
  return label_pointer(new marginal_label(std::move(label)));
}

EVENLY_LAZY label_pointer new_label(const char* pattern, std::initializer_list<double> numbers) {
  return shared_label({pattern, numbers});
}

/// "#, #, #"
EVENLY_LAZY std::string repeated_pattern(std::string_view each, std::size_t count) {
  std::string pattern;
  for (std::size_t i = 0; i < count; ++i) {
    if (i > 0) pattern += ", ";
    pattern += each;
  }
  return pattern;
}

/// To this many significant digits, but with all of its whole part. It ignores the locale.
EVENLY_LAZY std::string short_number(double x, int digits) {
  // From here on, a double has no units digit to show.
  constexpr double least_in_powers = 1e15;
  const double size = std::abs(x);
  if (size >= 1 && size < least_in_powers)
    digits = (std::max)(digits, static_cast<int>(std::log10(size + 0.5)) + 1);
  std::array<char, 32> text{};
  char* const first = text.data();
  return {first, std::to_chars(first, first + text.size(), x + 0.0, std::chars_format::general, digits).ptr};
}

/// The fewest digits, from 4, that tell the numbers apart. Those that differ only by rounding count as one.
EVENLY_LAZY int digits_to_tell_apart(std::span<const double> numbers) {
  constexpr int least_digits = 4;
  constexpr int most_digits = 12;
  int digits = least_digits;
  for (const double a : numbers) {
    for (const double b : numbers) {
      if (!(a < b) || short_number(a, most_digits) == short_number(b, most_digits)) continue;
      while (short_number(a, digits) == short_number(b, digits)) ++digits;
    }
  }
  return digits;
}

EVENLY_LAZY std::string description_of(const labelled_kernel& input) {
  const erased_kernel& kernel = *input.kernel;
  const label_pointer label =
      input.label ? input.label
                  : new_label("P10 #, P50 #, P90 #",
                              {kernel.quantile(0.1), kernel.quantile(0.5), kernel.quantile(0.9)});
  const int digits = digits_to_tell_apart(label->numbers);
  std::string text;
  std::size_t numbers_used = 0;
  std::size_t parts_used = 0;
  for (const char letter : label->pattern) {
    if (letter == '#') {
      text += short_number(label->numbers[numbers_used++], digits);
    } else if (letter == '@') {
      text += description_of(label->parts[parts_used++]);
    } else {
      text += letter;
    }
  }
  return text;
}

}  // namespace evenly::detail
