#pragma once

// Every Boost.Math family at small, ordinary and huge parameters, held against its own cdf. The study runs
// all of it, and the tests a slice.

#include <evenly/inputs/marginal.hpp>
#include <functional>
#include <string>
#include <vector>

namespace sweep {

/// A distribution with its type hidden.
struct law {
  evenly::marginal whole;
  std::function<evenly::marginal(double, double)> truncated;
  /// Boost.Math's P(X <= x), or P(X > x).
  std::function<double(double, bool)> tail;
  bool is_discrete;
};

struct candidate {
  std::string name;
  bool is_ordinary;
  /// A parameter is so large that the cdf itself may be slow or rough.
  bool is_huge;
  std::function<law()> make;
};

law law_named(std::string_view name, const std::vector<double>& parameters);
std::vector<candidate> candidates();

struct verdict {
  std::size_t right = 0, refused = 0, unjudged = 0;
  std::vector<std::string> wrong;
};

/// Tries both far tails and the middle: plain, through a table if asked, and truncated in three ways.
verdict judge(const candidate& tried, bool with_tables);

}  // namespace sweep
