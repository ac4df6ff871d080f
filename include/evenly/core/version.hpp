#pragma once

#include <string_view>

namespace evenly {

/// CMake reads this line.
inline constexpr std::string_view version = "1.2.0";

}  // namespace evenly
