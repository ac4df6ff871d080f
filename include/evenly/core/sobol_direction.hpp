#pragma once

#include <cstdint>
#include <vector>

namespace evenly {

/// The direction numbers of one dimension of a Sobol' sequence.
struct sobol_direction {
  /// One bit a coefficient: x^3 + x + 1 is 0b1011. The polynomial 1 gives van der Corput's sequence.
  std::uint64_t polynomial = 1;
  /// m_1 to m_s for a polynomial of degree s. Each m_k is odd and below 2^k.
  std::vector<std::uint64_t> initial = {};
};

}  // namespace evenly
