#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/students_t.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/monte_carlo.hpp>

#include "stored_points.hpp"
#include "xoshiro_peers.hpp"

#ifdef EVENLY_BENCH_BOOST_RANDOM
#include <boost/random/normal_distribution.hpp>
#endif

#ifdef EVENLY_BENCH_GSL
#include <gsl/gsl_cdf.h>
#endif
#ifdef EVENLY_BENCH_QUANTLIB
#include <ql/math/distributions/normaldistribution.hpp>
#endif

namespace bench {
namespace {

using no_promotion = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

template <class Quantile>
contender one_by_one(const std::string& name, const evenly::spec& size, Quantile function) {
  return {name, [=]() -> job {
            return [function, points = stored_points(size), out = output(size)] {
              std::ranges::transform(points.table->values(), out.begin(), function);
            };
          }};
}

#ifdef EVENLY_BENCH_BOOST_RANDOM
/// A ziggurat makes random normals quickly, but cannot follow an even design.
const suite random_normal_suite([] {
  const evenly::spec size{1024, 32, 1};
  const auto ours = [=](evenly::generator source) {
    return [=]() -> job {
      return [inputs = with_marginals(evenly::monte_carlo(size, {source}), boost::math::normal()),
              out = output(size)] { inputs.fill(0, out); };
    };
  };
  const auto ziggurat = [=]() -> job {
    return [out = output(size)] {
      xoshiro engine(1);
      boost::random::normal_distribution<double> normal;
      for (double& x : out) x = normal(engine);
    };
  };
  comparison work = table_comparison("random_normals", size);
  work.peers = {{"xoshiro and Boost.Random's ziggurat", ziggurat}};
  work.ours = {{"evenly", ours(evenly::generator::philox)},
               {"evenly, xoshiro", ours(evenly::generator::xoshiro)}};
  add(work);
});
#endif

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

/// A million values, with any table built anew each time.
template <template <class, class> class Family, class... Parameters>
void compare_with_boost(const std::string& name, double target, Parameters... parameters) {
  const evenly::spec size{1'000'000, 1, 1};
  const Family<double, no_promotion> d(parameters...);
  const auto ours = [=]() -> job {
    return
        [=, cube = stored_points(size), out = output(size)] { evenly::with_marginals(cube, d).fill(0, out); };
  };
  comparison work = table_comparison("quantile, " + name, size);
  // The peer has no set-up, so a fiftieth of the values times it as well.
  work.peers = {one_by_one("Boost.Math, no promotion", {size.points / 50, 1, 1},
                           [=](double u) { return quantile(d, u); })};
  work.peers[0].weight = [] { return 50; };
  work.ours = {{"evenly", ours, target}};
  add(work);
}

const suite distributions_suite([] {
  namespace bm = boost::math;
  compare_with_boost<bm::gamma_distribution>("gamma(2.5)", 30, 2.5);
  compare_with_boost<bm::beta_distribution>("beta(2, 5)", 30, 2., 5.);
  compare_with_boost<bm::students_t_distribution>("Student t(5)", 30, 5.);
  compare_with_boost<bm::poisson_distribution>("Poisson(3)", 50, 3.);
  compare_with_boost<bm::poisson_distribution>("Poisson(2719)", 50, 2719.);
  compare_with_boost<bm::uniform_distribution>("uniform", 0, 1., 3.);
  compare_with_boost<bm::triangular_distribution>("triangular", 0, 1., 2., 5.);
  compare_with_boost<bm::exponential_distribution>("exponential", 0, 2.);
  compare_with_boost<bm::lognormal_distribution>("lognormal", 0, 1., 0.5);
  compare_with_boost<bm::weibull_distribution>("Weibull", 0, 1.5, 2.);
});

}  // namespace
}  // namespace bench
