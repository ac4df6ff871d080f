#pragma once

#include <evenly/core/draw.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/monte_carlo.hpp>
#include <memory>

#include "tables.hpp"

namespace bench {

/// A sampler that copies points made beforehand, so that only the quantiles are timed.
struct stored_points {
  using value_type = double;

  explicit stored_points(const evenly::spec& size)
      : shape(size), table(std::make_shared<evenly::matrix<>>(evenly::draw(evenly::monte_carlo(size)))) {}
  std::uint64_t size() const { return shape.points; }
  std::size_t dimension() const { return shape.dimension; }
  void fill(std::uint64_t first, std::span<double> out) const {
    std::copy_n(table->data() + first * shape.dimension, out.size(), out.data());
  }

  evenly::spec shape;
  std::shared_ptr<const evenly::matrix<>> table;
};

/// Times the quantiles, and no set-up.
template <class Marginals>
auto mapping(const evenly::spec& size, const Marginals& marginals) {
  return [=]() -> job {
    return [inputs = evenly::with_marginals(stored_points(size), marginals), out = output(size)] {
      inputs.fill(0, out);
    };
  };
}

}  // namespace bench
