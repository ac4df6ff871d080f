#pragma once

// The names of inputs and outputs, which are also the columns of a file.

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/detail/error.hpp"

namespace evenly::detail {

/// The columns of a file of runs that are not inputs or outputs.
// NOLINTNEXTLINE(*-c-arrays)
inline constexpr const char* own_columns[] = {"replicate", "row", "weight", "status", "model_tag"};

/// "a, b and c", cut short if it is long.
EVENLY_LAZY std::string listed_names(std::span<const std::string> names) {
  // Enough to show all of a small model's names, and few enough for a message to be read.
  constexpr std::size_t most_listed = 12;
  std::string text;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (i == most_listed) return join(text, " and ", names.size() - i, " more");
    if (i > 0) text += i + 1 == names.size() ? " and " : ", ";
    text += names[i];
  }
  return text;
}

/// The fewest letters to add, drop or change (Levenshtein). A change of case alone is free.
EVENLY_LAZY std::size_t edit_distance(std::string_view a, std::string_view b) {
  const auto folded = [](char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter + 0;
  };
  std::vector<std::size_t> costs(b.size() + 1);
  for (std::size_t j = 0; j < costs.size(); ++j) costs[j] = j;
  for (const char letter : a) {
    std::size_t diagonal = costs[0];
    ++costs[0];
    for (std::size_t j = 1; j < costs.size(); ++j) {
      const std::size_t changed = diagonal + (folded(letter) == folded(b[j - 1]) ? 0 : 1);
      diagonal = costs[j];
      costs[j] = (std::min)({changed, costs[j] + 1, costs[j - 1] + 1});
    }
  }
  return costs.back();
}

/// ` (the nearest is "load")`, or nothing if there is no choice.
EVENLY_LAZY std::string nearest_name_text(std::span<const std::string> names, std::string_view name) {
  if (names.size() < 2) return "";
  const auto is_nearer = [&](const std::string& a, const std::string& b) {
    return edit_distance(a, name) < edit_distance(b, name);
  };
  return join(" (the nearest is \"", *std::min_element(names.begin(), names.end(), is_nearer), "\")");
}

EVENLY_LAZY std::size_t index_of_name(std::string_view function, std::string_view kind,
                                      std::span<const std::string> names, std::string_view name) {
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) return i;
  }
  refuse(function, "no ", kind, " is named \"", name, "\"", nearest_name_text(names, name), "; ",
         names.empty() ? "there are none yet" : "use one of ", listed_names(names));
}

/// y, or y0, y1, ..., made to differ from the inputs' names.
EVENLY_LAZY std::vector<std::string> default_outputs(const std::vector<std::string>& inputs,
                                                     std::size_t count) {
  std::vector<std::string> names(count);
  for (std::size_t k = 0; k < count; ++k) {
    names[k] = count == 1 ? "y" : join("y", k);
    while (std::find(inputs.begin(), inputs.end(), names[k]) != inputs.end()) names[k] += "_out";
  }
  return names;
}

EVENLY_LAZY void check_distinct(std::string_view function, std::vector<std::string> names) {
  std::sort(names.begin(), names.end());
  if (const auto twin = std::adjacent_find(names.begin(), names.end()); twin != names.end())
    refuse(function, "the name \"", *twin, "\" is used twice; give each input and output its own");
}

EVENLY_LAZY void check_run_names(std::string_view function, const std::vector<std::string>& names) {
  for (const std::string& name : names) {
    if (name.find_first_not_of(' ') == std::string::npos)
      refuse(function, "a name is empty; name every input and output");
    for (const char letter : name) {
      if (static_cast<unsigned char>(letter) < ' ')
        refuse(function, "the name \"", name, "\" holds a control character; keep it to one line of text");
    }
    for (const char* const own : own_columns) {
      if (name == own)
        refuse(function, "\"", name, "\" names a column of every table of runs; use another name, such as \"",
               name, "_1\"");
    }
  }
  check_distinct(function, names);
}

}  // namespace evenly::detail
