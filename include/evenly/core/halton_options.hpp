#pragma once

#include <cstdint>

#include "evenly/core/scramble.hpp"

namespace evenly {

/// For `halton`, `hammersley` and `lhs_hammersley`.
struct halton_options {
  evenly::scramble scramble = evenly::scramble::nested;
  /// Row 0 is this point of the sequence.
  std::uint64_t skip = 0;
  /// Takes every leap-th point (Kocis and Whiten 1997). It must share no factor with a base.
  std::uint64_t leap = 1;
  /// Dige's form: points count from 1, and each radical inverse x becomes 1 - x.
  bool reflected = false;
};

}  // namespace evenly
