#pragma once

#include <algorithm>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/core/detail/checks.hpp"
#include "evenly/core/matrix.hpp"

namespace evenly {

/// Points that you already have, as a sampler. Copies share them.
template <std::floating_point Real = double>
class table_sampler {
 public:
  using value_type = Real;

  explicit table_sampler(matrix<Real> table)
      : shape_(detail::checked(name, {table.rows(), table.cols()})),
        table_(detail::share(std::move(table))) {}

  std::uint64_t size() const { return shape_.points; }
  std::size_t dimension() const { return shape_.dimension; }

  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(name, shape_, first, out.size());
    std::copy_n(table_->data() + first * dimension(), out.size(), out.data());
  }

 private:
  static constexpr const char* name = "table_sampler";

  spec shape_;
  detail::shared<matrix<Real>> table_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
