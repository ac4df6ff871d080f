#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/estimate/estimate.hpp"

namespace evenly {

/// Where the mean of your own control comes from.
struct control_options {
  /// If it is known: a number, or an estimate whose error is carried through.
  struct known_mean : std::optional<estimate> {
    known_mean() = default;
    known_mean(double exact) : optional(estimate{exact}) {}  // NOLINT(*-explicit-*)
    known_mean(const estimate& given) : optional(given) {}   // NOLINT(*-explicit-*)
  } mean = {};
  /// Otherwise the control is run about this many times more, on fresh points, to estimate it.
  std::uint64_t runs = 65'536;
  std::size_t threads = 1;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
