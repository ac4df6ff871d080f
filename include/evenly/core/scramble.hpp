#pragma once

namespace evenly {

/// How the digits of a quasi-random sequence are randomised.
enum class scramble {
  /// Each digit is permuted in a way that depends on all the digits before it (Owen 1995).
  nested,
  /// A random linear map of the digits, and a digital shift (Matousek 1998). It is faster, but its errors are
  /// far from normal, so intervals need more replicates to hold their level.
  linear,
  /// The textbook sequence. It has no randomness, and may hold 0.
  none,
};

}  // namespace evenly
