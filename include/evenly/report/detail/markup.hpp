#pragma once

// Text as HTML.

#include <algorithm>
#include <cstddef>
#include <initializer_list>
#include <string>
#include <string_view>

#include "evenly/detail/error.hpp"

namespace evenly::detail {

/// The length of the well-formed UTF-8 character at the start, or 0 (Unicode, table 3-7).
inline std::size_t character_length(std::string_view text) {
  const auto byte = [&](std::size_t i) { return i < text.size() ? static_cast<unsigned char>(text[i]) : 0; };
  const int lead = byte(0);
  if (lead < 0x80) return 1;
  if (lead < 0xC2 || lead > 0xF4) return 0;
  std::size_t length = 2;
  if (lead >= 0xE0) length = 3;
  if (lead >= 0xF0) length = 4;
  // These second bytes would give an overlong form, a surrogate, or a code beyond U+10FFFF.
  if ((lead == 0xE0 && byte(1) < 0xA0) || (lead == 0xF0 && byte(1) < 0x90)) return 0;
  if (lead == 0xED && byte(1) > 0x9F) return 0;
  if (lead == 0xF4 && byte(1) > 0x8F) return 0;
  for (std::size_t i = 1; i < length; ++i) {
    if (byte(i) < 0x80 || byte(i) > 0xBF) return 0;
  }
  return length;
}

/// Whether HTML forbids this well-formed character: a control or a noncharacter.
inline bool is_forbidden(std::string_view character) {
  unsigned code = static_cast<unsigned char>(character[0]);
  if (character.size() > 1) code &= 0x7FU >> character.size();
  for (const char byte : character.substr(1)) code = (code << 6) | (static_cast<unsigned char>(byte) & 0x3FU);
  if (code < 0x20) return code != '\n' && code != '\r' && code != '\t';
  return (code >= 0x7F && code <= 0x9F) || (code >= 0xFDD0 && code <= 0xFDEF) || (code & 0xFFFEU) == 0xFFFE;
}

/// Users' text, which stays text in an element or a quoted attribute.
EVENLY_LAZY std::string escaped(std::string_view text, std::size_t most_characters = std::string::npos) {
  std::string html;
  for (; !text.empty() && most_characters > 0; --most_characters) {
    const std::size_t length = character_length(text);
    const int code = static_cast<unsigned char>(text[0]);
    if (length == 0 || is_forbidden(text.substr(0, length)))
      html += "&#xFFFD;";
    else if (std::string_view("<>&\"'").find(text[0]) != std::string_view::npos)
      html += join("&#", code, ";");
    else
      html += text.substr(0, length);
    text.remove_prefix((std::max)(length, std::size_t{1}));
  }
  return text.empty() ? html : html + "&hellip;";
}

/// The isolation keeps a name that is written from right to left from turning the sentence around it.
EVENLY_LAZY std::string name_html(std::string_view name) { return join("<bdi>", escaped(name), "</bdi>"); }

/// The cells are HTML already.
EVENLY_LAZY std::string table_row(const char* cell, std::initializer_list<text_part> cells) {
  std::string html = "<tr>";
  for (const text_part& content : cells) html += join("<", cell, ">", content, "</", cell, ">");
  return html + "</tr>\n";
}

}  // namespace evenly::detail
