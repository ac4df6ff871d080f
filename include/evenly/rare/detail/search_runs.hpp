#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "evenly/detail/compile/function_ref.hpp"
#include "evenly/detail/hash.hpp"
#include "evenly/rare/detail/score_space.hpp"

namespace evenly::detail {

using score_points = std::vector<score_point>;

/// A margin is an output with the sign that makes less worse. A run with no result has minus infinity, and
/// one that was not made NaN.
using margin_function = function_ref<std::vector<double>(const score_points&)>;

/// What a search has asked, of the model or of a fit to it, and the answers. Each batch is a stage.
class search_runs {
 public:
  search_runs(std::size_t dimension, std::uint64_t budget, std::uint64_t seed, margin_function margins_at)
      : dimension_(dimension), budget_(budget), allowed_(budget), seed_(seed), margins_at_(margins_at) {}

  std::size_t dimension() const { return dimension_; }
  /// What the stages are sized by.
  std::uint64_t budget() const { return budget_; }
  std::uint64_t left() const { return allowed_ - points_.size(); }
  /// Lets a search that is finished go on, up to this many runs in all.
  void allow(std::uint64_t runs) { allowed_ = runs; }
  bool is_cancelled() const { return is_cancelled_; }
  /// Of the next stage.
  std::uint64_t seed() const { return derive(seed_, stage_); }

  const score_points& points() const { return points_; }
  const std::vector<double>& margins() const { return margins_; }

  /// Returns the number of the batch's first run.
  EVENLY_LAZY std::size_t run(const score_points& batch) {
    for (const double margin : margins_at_(batch)) {
      margins_.push_back(margin);
      is_cancelled_ = is_cancelled_ || std::isnan(margin);
    }
    points_.insert(points_.end(), batch.begin(), batch.end());
    ++stage_;
    return points_.size() - batch.size();
  }

 private:
  std::size_t dimension_;
  std::uint64_t budget_;
  std::uint64_t allowed_;
  std::uint64_t seed_;
  margin_function margins_at_;
  score_points points_;
  std::vector<double> margins_;
  std::uint64_t stage_ = 0;
  bool is_cancelled_ = false;
};

}  // namespace evenly::detail
