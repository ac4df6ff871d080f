#pragma once

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

enum class rare_method { importance_sampling, subset_simulation, kernel_fit };

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
