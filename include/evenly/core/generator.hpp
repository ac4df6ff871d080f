#pragma once

namespace evenly {

/// Where random numbers come from. Each gives any row on demand, and the same bits everywhere.
enum class generator {
  /// Philox4x32-10 (Salmon, Moraes, Dror and Shaw 2011).
  philox,
  /// Short runs of xoshiro256++ (Blackman and Vigna 2021), each started by Philox. It is faster in bulk.
  xoshiro,
};

}  // namespace evenly
