#pragma once

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

/// The output's passing a threshold. An output that equals it is safe.
struct rare_event {
  double threshold = 0;
  bool is_above = false;
};

constexpr rare_event below(double threshold) { return {threshold, false}; }
constexpr rare_event above(double threshold) { return {threshold, true}; }

/// The output's passing, with this chance, a level that is to be found.
struct rare_tail {
  double chance = 0;
  bool is_above = false;
};

constexpr rare_tail chance_below(double chance) { return {chance, false}; }
constexpr rare_tail chance_above(double chance) { return {chance, true}; }

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
