#include <boost/math/distributions/normal.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/monte_carlo.hpp>

#include "tables.hpp"

#ifdef EVENLY_BENCH_GSL
#include <gsl/gsl_cdf.h>
#endif
#ifdef EVENLY_BENCH_QUANTLIB
#include <ql/math/distributions/normaldistribution.hpp>
#endif

namespace bench {
namespace {

using no_promotion = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

/// A sampler that copies points made beforehand, so that only the quantiles are timed.
struct stored_points {
  using value_type = double;

  explicit stored_points(const evenly::spec& size) : shape(size), values(size.points * size.dimension) {
    evenly::monte_carlo(size).fill(0, values);
  }
  std::uint64_t size() const { return shape.points; }
  std::size_t dimension() const { return shape.dimension; }
  void fill(std::uint64_t first, std::span<double> out) const {
    std::copy_n(values.data() + first * shape.dimension, out.size(), out.data());
  }

  evenly::spec shape;
  std::vector<double> values;
};

template <class Quantile>
contender one_by_one(const std::string& name, const evenly::spec& size, Quantile function) {
  return {name, [=]() -> job {
            return [function, points = stored_points(size), out = output(size)] {
              std::ranges::transform(points.values, out.begin(), function);
            };
          }};
}

template <class Marginals>
auto mapping(const evenly::spec& size, const Marginals& marginals) {
  return [=]() -> job {
    return [inputs = evenly::with_marginals(stored_points(size), marginals), out = output(size)] {
      inputs.fill(0, out);
    };
  };
}

const suite normal_suite([] {
  const boost::math::normal normal;
  for (const evenly::spec& size : table_sizes()) {
    if (size.points > 1024) continue;
    comparison work = table_comparison("normal_quantile", size);
    work.peers = {one_by_one("Boost.Math", size, [=](double u) { return quantile(normal, u); }),
                  one_by_one("Boost.Math, no promotion", size, [](double u) {
                    return quantile(boost::math::normal_distribution<double, no_promotion>(), u);
                  })};
#ifdef EVENLY_BENCH_GSL
    work.peers.push_back(one_by_one("GSL", size, gsl_cdf_ugaussian_Pinv));
#endif
#ifdef EVENLY_BENCH_QUANTLIB
    work.peers.push_back(one_by_one("QuantLib, accurate to 1e-9", size, [](double u) {
      return QuantLib::InverseCumulativeNormal::standard_value(u);
    }));
#endif
    work.ours = {{"evenly, one for all columns", mapping(size, normal), 1.5},
                 {"evenly, one for each column",
                  mapping(size, std::vector<evenly::marginal>(size.dimension, normal)), 1.5}};
    add(work);
  }
});

}  // namespace
}  // namespace bench
