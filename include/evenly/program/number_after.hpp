#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <stdexcept>
#include <string>
#include <string_view>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/csv/csv_numbers.hpp"
#include "evenly/program/detail/kept_text.hpp"

namespace evenly {

enum class occurrence { first, last };

namespace detail {

inline constexpr const char* number_after_name = "number_after";

inline bool is_in_word(char letter) {
  return is_digit(letter) || letter == '_' || (letter >= 'a' && letter <= 'z') ||
         (letter >= 'A' && letter <= 'Z');
}

/// Where the label ends, if it starts at `at` as words of its own: "gain" is not in "dc_gain", nor "x1" in
/// "x12". Simulators pad their columns, so a space in it stands for any run of blanks.
inline std::size_t end_of_label(std::string_view text, std::size_t at, std::string_view label) {
  constexpr std::size_t none = std::string_view::npos;
  if (at > 0 && is_in_word(text[at - 1]) && is_in_word(label.front())) return none;
  for (std::size_t k = 0; k < label.size(); ++k) {
    if (label[k] != ' ') {
      if (at == text.size() || text[at] != label[k]) return none;
      ++at;
      continue;
    }
    const std::size_t next = (std::min)(text.find_first_not_of(" \t", at), text.size());
    if (next == at && k > 0 && label[k - 1] != ' ' && at < text.size() && is_in_word(text[at - 1]) &&
        is_in_word(text[at]))
      return none;
    at = next;
  }
  return at < text.size() && is_in_word(text[at]) && is_in_word(label.back()) ? none : at;
}

/// The end of that occurrence of the label, which does not start with a space.
inline std::size_t find_label(std::string_view text, std::string_view label, occurrence which) {
  const bool is_first = which == occurrence::first;
  const std::string_view lead = label.substr(0, label.find(' '));
  for (std::size_t at = is_first ? text.find(lead) : text.rfind(lead); at != std::string_view::npos;) {
    if (const std::size_t end = end_of_label(text, at, label); end != std::string_view::npos) return end;
    if (!is_first && at == 0) break;
    at = is_first ? text.find(lead, at + 1) : text.rfind(lead, at - 1);
  }
  return std::string_view::npos;
}

inline std::string_view take_digits(std::string_view& rest) {
  const std::string_view digits = rest.substr(0, rest.find_first_not_of("0123456789"));
  rest.remove_prefix(digits.size());
  return digits;
}

inline bool take_one_of(std::string_view& rest, std::string_view letters) {
  if (rest.empty() || letters.find(rest[0]) == std::string_view::npos) return false;
  rest.remove_prefix(1);
  return true;
}

/// "e-5" for E-05 or D-05, and nothing if no exponent follows. Fortran drops the letter before three digits.
inline std::string take_exponent(std::string_view& rest, bool has_point) {
  std::string_view after = rest;
  const bool has_letter = take_one_of(after, "eEdDqQ");
  const bool is_negative = after.starts_with('-');
  const bool has_sign = take_one_of(after, "+-");
  const std::string_view digits = take_digits(after);
  const bool is_fortran = has_point && has_sign && digits.size() == 3 && !after.starts_with('.');
  if (digits.empty() || !(has_letter || is_fortran)) return "";
  rest = after;
  return join(is_negative ? "e-" : "e", digits);
}

/// Whether digits go on past a mark that groups them, or that parts a time, or past the x of 2x10^3.
inline bool goes_on_past_mark(std::string_view rest) {
  // The last six are a no-break space in Latin-1 and UTF-8, two thin spaces, a curly apostrophe and a times
  // sign.
  for (const std::string_view mark : {".", "'", "_", ":", "x", "*", "^", "\xa0", "\xc2\xa0", "\xe2\x80\x89",
                                      "\xe2\x80\xaf", "\xe2\x80\x99", "\xc3\x97"}) {
    if (rest.starts_with(mark) && rest.size() > mark.size() && is_digit(rest[mark.size()])) return true;
  }
  return false;
}

/// The number at the start of a text. There is none if what follows shows that the digits alone would
/// mislead: a decimal comma, grouped digits, or SPICE's 4.7k.
inline std::optional<double> leading_number(std::string_view rest) {
  std::string plain = rest.starts_with('-') ? "-" : "";
  take_one_of(rest, "+-");
  const std::string_view whole = take_digits(rest);
  const bool has_point = take_one_of(rest, ".");
  const std::string_view fraction = take_digits(rest);
  if (whole.empty() && fraction.empty()) return std::nullopt;
  const std::string exponent = take_exponent(rest, has_point);
  const bool has_comma = rest.size() > 1 && rest[0] == ',' && is_digit(rest[1]);
  const bool is_hexadecimal = whole == "0" && !has_point && rest.starts_with('x');
  const bool goes_on =
      goes_on_past_mark(rest) || is_hexadecimal || (has_comma && !has_point && exponent.empty());
  const auto suffix = rest.substr(
      0, static_cast<std::size_t>(std::find_if_not(rest.begin(), rest.end(), is_in_word) - rest.begin()));
  const bool is_scaled = suffix == "k" || suffix == "meg" || suffix == "u" || suffix == "n" || suffix == "p";
  // Windows' C library writes 1.#INF and 1.#QNAN.
  if (goes_on || is_scaled || rest.starts_with('#')) return std::nullopt;
  plain += join("0", whole, ".", fraction, "0", exponent);
  double value = 0;
  return read_plain_number(plain, value) && std::isfinite(value) ? std::optional(value) : std::nullopt;
}

/// The rest of the line or, if that is empty, the next line if it holds only numbers.
inline std::string_view text_after_label(std::string_view rest) {
  const auto skip = [&](std::string_view letters) {
    rest.remove_prefix((std::min)(rest.find_first_not_of(letters), rest.size()));
  };
  const auto line = [&] { return rest.substr(0, rest.find_first_of("\r\n")); };
  skip(" \t");
  take_one_of(rest, "=:");
  skip(" \t");
  if (!line().empty()) return line();
  skip(" \t\r\n");
  return line().find_first_not_of("0123456789+-.eEdD \t") == std::string_view::npos ? line() : "";
}

}  // namespace detail

/// The number that follows a label, past any spaces and one = or :. It throws if there is none.
inline double number_after(std::string_view text, std::string_view label,
                           occurrence which = occurrence::first) {
  using detail::number_after_name;
  label.remove_prefix((std::min)(label.find_first_not_of(' '), label.size()));
  if (label.empty())
    detail::refuse(number_after_name, "the label is empty; give the words before the number");
  const std::size_t at = detail::find_label(text, label, which);
  const std::size_t gap = text.find(detail::gap_mark);
  const bool has_gap = gap != std::string_view::npos;
  const occurrence other = which == occurrence::first ? occurrence::last : occurrence::first;
  if (at == std::string_view::npos) {
    detail::refuse<std::runtime_error>(
        number_after_name, "the label \"", label, "\" is not in the text; ",
        has_gap ? "its middle was too long to keep, so have the program write a file" : "check its spelling");
  }
  if (has_gap && (which == occurrence::first) == (at > gap) && detail::find_label(text, label, other) != at) {
    detail::refuse<std::runtime_error>(number_after_name, "the label \"", label,
                                       "\" repeats in an output whose ",
                                       "middle was too long to keep; have the program write a file");
  }
  const std::string_view after = detail::text_after_label(text.substr(at));
  if (const std::optional<double> value = detail::leading_number(after)) return *value;
  detail::refuse<std::runtime_error>(
      number_after_name, "the label \"", label, "\" is followed by \"", detail::shortened_cell(after),
      "\", which is no plain finite number; check the run, ", "or use a longer label");
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
