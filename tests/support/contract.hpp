#pragma once

// What every sampler of the unit cube promises. A sampler joins by one call of `check_contract`.

#include <evenly/core/concepts.hpp>
#include <evenly/core/spec.hpp>
#include <functional>
#include <random>
#include <thread>

#include "support/any_sampler.hpp"
#include "support/statistics.hpp"

namespace test {

template <class Real>
using sampler_factory = std::function<any_sampler<Real>(const evenly::spec&)>;

template <class Real>
void check_rows_in_any_order(const any_sampler<Real>& design, const evenly::matrix<Real>& table) {
  std::mt19937_64 random(design.points);
  on_every_path([&] {
    CHECK(evenly::draw(design) == table);
    for (int piece = 0; piece < 6; ++piece) {
      const std::size_t first = random() % design.points, count = random() % (design.points - first + 1);
      // Guards on both sides show a stray write, and the offset varies the alignment.
      const std::size_t lead = 1 + random() % 16, values = count * design.columns;
      std::vector<Real> expected(lead + values + 40, Real{-1}), actual = expected;
      std::copy_n(table.data() + first * design.columns, values, &expected[lead]);
      design.fill(first, std::span(actual).subspan(lead, values));
      CHECK((actual == expected));
    }
  });
}

template <class Real>
void check_bad_fills(const any_sampler<Real>& design) {
  std::vector<Real> out(2 * design.columns);
  design.fill(design.points, {});
  CHECK_REFUSED(design.fill(design.points - 1, out), "pass the end");
  CHECK_REFUSED(design.fill(UINT64_MAX, out), "pass the end");
  if (design.columns > 1)
    CHECK_REFUSED(design.fill(0, std::span(out).first(design.columns - 1)), "whole rows");
}

template <class Real>
void check_shape(const sampler_factory<Real>& make, const evenly::spec& shape) {
  CAPTURE(shape.points, shape.dimension, sizeof(Real));
  evenly::matrix<Real> on_other_thread;
  std::thread other([&] { on_other_thread = evenly::draw(make(shape)); });
  const auto design = make(shape);
  const auto table = evenly::draw(design);
  other.join();
  REQUIRE((table.rows() == shape.points && table.cols() == shape.dimension));
  CHECK(table == on_other_thread);
  CHECK(std::ranges::all_of(table.values(), [](double x) { return x > 0 && x < 1; }));
  check_rows_in_any_order(design, table);
  check_bad_fills(design);
  CHECK(evenly::draw(design.replicate(0)) == table);
  if (design.can_grow) CHECK(evenly::draw(design.resized(3 * shape.points), 0, shape.points) == table);
}

/// Unrelated seeds and replicates share no design, and a row picked at random is uniform on the cube.
template <class Real>
void check_randomness(const sampler_factory<Real>& make, const evenly::spec& shape) {
  std::mt19937_64 random(1);
  std::vector<std::vector<Real>> tables;
  evenly::matrix<Real> picked(3000, shape.dimension);
  for (std::uint64_t seed = 0; seed < 30; ++seed) {
    const auto design = make({shape.points, shape.dimension, seed});
    for (std::uint64_t k = 0; k < 100; ++k) {
      const auto table = evenly::draw(design.replicate(k));
      tables.emplace_back(table.values().begin(), table.values().end());
      std::ranges::copy(table.row(random() % shape.points), picked.row(tables.size() - 1).begin());
    }
  }
  std::ranges::sort(tables);
  CHECK((std::ranges::adjacent_find(tables) == tables.end()));
  check_uniform_counts(cell_counts(picked, {5, 7, 3}));
}

template <class Real>
void check_erased_contract(const sampler_factory<Real>& make, const std::vector<evenly::spec>& shapes) {
  for (const evenly::spec& shape : shapes) check_shape(make, shape);
  check_randomness(make, {64, 3});
  CHECK_REFUSED(make({0, 3}), "points = 0");
  CHECK_REFUSED(make({64, 0}), "dimension = 0");
  CHECK_REFUSED(make({static_cast<std::uint64_t>(-2), 3}), "-2");
  CHECK_REFUSED(make({64, static_cast<std::size_t>(-1)}), "-1");
}

inline std::vector<evenly::spec> any_shapes() {
  return {{1, 1, 0},     {1, 5, 1},     {2, 40, 2},   {7, 1, 3},    {100, 3, 4},
          {1024, 10, 5}, {1025, 33, 6}, {3000, 2, 7}, {12, 1100, 8}};
}

template <template <class> class Sampler, class... Options>
void check_contract_at(const std::vector<evenly::spec>& shapes, const Options&... options) {
  const auto check = [&]<class Real>(Real /*type*/) {
    check_erased_contract<Real>(
        [&](const evenly::spec& shape) { return any_sampler<Real>::of(Sampler<Real>(shape, options...)); },
        shapes);
  };
  check(0.0);
  check(0.0F);
}

template <template <class> class Sampler, class... Options>
void check_contract(const Options&... options) {
  check_contract_at<Sampler>(any_shapes(), options...);
}

}  // namespace test
