// Normal quantiles inside a model's loop, where their table competes with the model's data for the cache.

#include <boost/math/distributions/normal.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/sobol.hpp>

#include "tables.hpp"

namespace bench {
namespace {

constexpr std::size_t risk_factors = 32;
constexpr std::size_t batch_rows = 32;
/// A cache line of data for each position.
struct alignas(64) position {
  double exposure = 1;
  double floor = 0;
};

/// A portfolio's value, which reads every cache line of the book.
double book_value(const std::vector<position>& book, std::span<const double> shocks) {
  double value = 0;
  for (std::size_t i = 0; i < book.size(); i += 2) {
    const auto worth = [&](std::size_t k) {
      return std::max(book[k].exposure * shocks[k % risk_factors], book[k].floor);
    };
    value += worth(i) + worth(i + 1);
  }
  return value;
}

/// Values the book once for each batch of rows, so that the model evicts the table but does not hide its
/// time.
template <class Design>
auto valuing(const Design& design, std::size_t kilobytes) {
  return [=]() -> job {
    return [design, book = std::vector<position>(kilobytes * 1024 / sizeof(position)),
            out = output(batch_rows * risk_factors)] {
      for (std::uint64_t row = 0; row < design.size(); row += batch_rows) {
        design.fill(row, out);
        benchmark::DoNotOptimize(book_value(book, out));
      }
    };
  };
}

/// The two times differ by that of the quantiles.
const suite crowded_cache_suite([] {
  const evenly::spec size{1 << 14, risk_factors, 1};
  const evenly::sobol cube(size);
  for (const std::size_t kilobytes : {0U, 64U, 256U}) {
    comparison work =
        table_comparison("crowded_cache, a model of " + std::to_string(kilobytes) + " KB", size);
    work.limit = {{"uniform inputs", valuing(cube, kilobytes)}};
    work.ours = {{"normal inputs", valuing(with_marginals(cube, boost::math::normal()), kilobytes)}};
    add(work);
  }
});

}  // namespace
}  // namespace bench
