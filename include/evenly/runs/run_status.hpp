#pragma once

#include <cstdint>

namespace evenly {

enum class run_status : std::uint8_t { missing, done, failed };

}  // namespace evenly
