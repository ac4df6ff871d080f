#pragma once

// Text with placeholders: {{name}}, or {{name:12}} for a field of 12 columns. \{{ stands for {{ itself.

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstddef>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/core/run_values.hpp"
#include "evenly/csv/cell_text.hpp"

namespace evenly::detail {

inline constexpr const char* program_name = "program";

template <class... Format>
std::string chars_of(double value, Format... format) {
  std::array<char, 32> digits{};
  return {digits.data(),
          std::to_chars(digits.data(), digits.data() + digits.size(), value + 0.0, format...).ptr};
}

/// The shortest digits that read back exactly, and those of a whole number in full.
inline std::string shortest_text(double value) {
  // Up to here every whole number is a double.
  constexpr double most_whole = 0x1p53;
  const bool is_whole = std::abs(value) <= most_whole && value == std::floor(value);
  return is_whole ? chars_of(value, std::chars_format::fixed) : chars_of(value);
}

/// 1.5e-07 as 1.5e-7, and 2e+10 as 2e10.
inline std::string with_short_exponent(std::string text) {
  std::size_t place = text.find('e');
  if (place == std::string::npos) return text;
  ++place;
  if (text[place] == '-') ++place;
  return text.erase(place, text.find_first_not_of("+0", place) - place);
}

/// With as many digits as fit, against the field's right edge. Empty if none does.
inline std::string fitted_text(double value, std::size_t width) {
  constexpr int most_digits = 17;
  std::string text = shortest_text(value);
  for (int digits = most_digits; text.size() > width && digits > 0; --digits) {
    text = with_short_exponent(chars_of(value, std::chars_format::general, digits));
    // A number such as 0.000123 is shorter with an exponent.
    if (text.size() > width && (std::abs(value) < 0.1 || std::abs(value) >= 10))
      text = with_short_exponent(chars_of(value, std::chars_format::scientific, digits - 1));
  }
  return text.size() > width ? "" : std::string(width - text.size(), ' ') + text;
}

class text_template {
 public:
  /// `origin` says in messages where the text came from.
  text_template(std::string_view text, std::string origin) : origin_(std::move(origin)) {
    std::size_t line = 1;
    for (std::size_t open = text.find("{{"); open != std::string_view::npos; open = text.find("{{")) {
      // A placeholder may itself stand in braces, as in a SPICE deck.
      while (text.substr(open + 2).starts_with('{')) ++open;
      line += static_cast<std::size_t>(std::count(text.begin(), text.begin() + open, '\n'));
      const bool is_escaped = text.substr(0, open).ends_with('\\');
      ending_ += text.substr(0, is_escaped ? open - 1 : open);
      text.remove_prefix(open + 2);
      if (is_escaped) {
        ending_ += "{{";
        continue;
      }
      const std::size_t close = text.find("}}");
      if (close == std::string_view::npos || close > text.find('\n'))
        refuse(program_name, place_of(line),
               " has {{ with no }} on its line; close it, or write \\{{ for the braces");
      add_field(text.substr(0, close), line);
      text.remove_prefix(close + 2);
    }
    ending_ += text;
  }

  bool has_fields() const { return !fields_.empty(); }

  /// Refuses a name that is no input, and marks those that are.
  void check_names(std::span<const std::string> names, std::vector<bool>& is_used) const {
    for (const field& own : fields_) {
      const auto found = std::find(names.begin(), names.end(), own.name);
      if (found == names.end()) {
        refuse(program_name, place_of(own.line), " has {{", own.name, "}}, but no input has that name",
               nearest_name_text(names, own.name), "; use one of ", listed_names(names),
               ", or write \\{{ for the braces");
      }
      is_used[static_cast<std::size_t>(found - names.begin())] = true;
    }
  }

  std::string filled(const run_values& run) const {
    std::string text;
    for (const field& own : fields_) {
      const double value = run[own.name];
      const std::string number = own.width == 0 ? shortest_text(value) : fitted_text(value, own.width);
      if (number.empty()) {
        refuse<std::domain_error>(program_name, own.name, " = ", value, " does not fit the ", own.width,
                                  " columns at ", place_of(own.line), "; widen the field");
      }
      text += own.before;
      text += number;
    }
    return text + ending_;
  }

 private:
  struct field {
    std::string before;
    std::string name;
    /// 0 for any.
    std::size_t width;
    std::size_t line;
  };

  std::string place_of(std::size_t line) const { return join("line ", line, " of ", origin_); }

  void add_field(std::string_view inside, std::size_t line) {
    // Wider than any card or number.
    constexpr std::size_t most_width = 200;
    std::size_t width = 0;
    const std::size_t colon = inside.rfind(':');
    const std::string_view digits = colon == std::string_view::npos ? "" : trimmed(inside.substr(colon + 1));
    if (!digits.empty() && digits.find_first_not_of("0123456789") == std::string_view::npos) {
      std::from_chars(digits.data(), digits.data() + digits.size(), width);
      if (width == 0 || width > most_width)
        refuse(program_name, place_of(line), " has a width of ", shortened_cell(digits), "; use 1 to ",
               most_width);
      inside = inside.substr(0, colon);
    }
    fields_.push_back({std::exchange(ending_, ""), std::string(trimmed(inside)), width, line});
  }

  std::string origin_;
  std::vector<field> fields_;
  std::string ending_;
};

}  // namespace evenly::detail
