#pragma once

#include <concepts>
#include <cstddef>
#include <span>

#include "evenly/detail/push_warnings.hpp"

namespace evenly {

/// Whole rows of a row-major table that someone else owns. Indices are not checked.
template <std::floating_point Real = double>
class matrix_view {
 public:
  using value_type = Real;

  matrix_view(std::span<const Real> values, std::size_t cols) : values_(values), cols_(cols) {}

  std::size_t rows() const { return cols_ == 0 ? 0 : values_.size() / cols_; }
  std::size_t cols() const { return cols_; }
  const Real* data() const { return values_.data(); }
  std::span<const Real> values() const { return values_; }
  Real operator()(std::size_t i, std::size_t j) const { return values_[i * cols_ + j]; }
  std::span<const Real> row(std::size_t i) const { return {data() + i * cols_, cols_}; }

 private:
  std::span<const Real> values_;
  std::size_t cols_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
