#include <boost/math/distributions/beta.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <evenly/inputs/from_percentiles.hpp>

#include "support/test.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

template <class D>
std::vector<percentile> percentiles_of(const D& d, const std::vector<double>& chances) {
  std::vector<percentile> points;
  points.reserve(chances.size());
  for (const double p : chances) points.push_back({p, quantile(d, p)});
  return points;
}

template <class D>
void check_same(const marginal& ours, const D& theirs) {
  for (const double p : {1e-9, 0.03, 0.3, 0.7}) {
    test::check_relative(ours.quantile(p), quantile(theirs, p), 1e-8);
    test::check_relative(ours.upper_quantile(p), quantile(complement(theirs, p)), 1e-8);
  }
  test::check_relative(ours.mean(), mean(theirs), 1e-10);
}

}  // namespace

TEST_CASE("a curve passes through lopsided percentiles, rises, and keeps to its bounds") {
  const std::vector<std::vector<percentile>> cases = {
      {{0.1, 250}, {0.5, 330}, {0.9, 575}},
      {{0.1, 1}, {0.5, 1.001}, {0.9, 900}},
      {{0.9, 900}, {0.1, 1}, {0.5, 899.9}},
      {{0.01, 1}, {0.02, 500}, {0.6, 501}, {0.61, 800}, {0.999, 801}}};
  for (const std::vector<percentile>& points : cases) {
    for (const percentile_bounds& bounds :
         std::vector<percentile_bounds>{{}, {.lower = 0}, {.upper = 1000}, {0, 1000}}) {
      const marginal input = from_percentiles(points, bounds);
      for (const percentile& point : points)
        test::check_relative(input.quantile(point.probability), point.value, 1e-11);
      std::vector<double> values(1001);
      for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<double>(i) / 1000;
      input.quantiles(values);
      CHECK(std::is_sorted(values.begin(), values.end()));
      CHECK(values.front() == bounds.lower);
      CHECK(values.back() == bounds.upper);
    }
  }
}

TEST_CASE("percentiles of a normal or a lognormal give it back, far into the tail") {
  const bm::normal normal(10, 2);
  const bm::lognormal lognormal(1, 2);
  check_same(from_percentiles(percentiles_of(normal, {0.1, 0.5, 0.9})), normal);
  const marginal positive = from_percentiles(percentiles_of(lognormal, {0.05, 0.4, 0.9}), {.lower = 0});
  check_same(positive, lognormal);
  test::check_relative(positive.upper_quantile(1e-100), quantile(complement(lognormal, 1e-100)), 1e-11);
}

TEST_CASE("a curve's mean is the average of its quantiles") {
  const marginal input = from_percentiles({{0.1, 250}, {0.5, 330}, {0.9, 575}}, {200, 700});
  constexpr int count = 20'000;
  double sum = 0;
  for (int i = 0; i < count; ++i) sum += input.quantile((i + 0.5) / count);
  // The midpoint rule errs by less than the range over the count.
  test::check_near(input.mean(), sum / count, 500.0 / count);
}

TEST_CASE("named families are recovered from their percentiles") {
  const bm::normal normal(10, 2);
  check_same(normal_from_percentiles(percentiles_of(normal, {0.2, 0.95})), normal);
  const bm::triangular triangular(2, 4, 9);
  check_same(triangular_from_percentiles(percentiles_of(triangular, {0.1, 0.5, 0.9})), triangular);
  check_same(triangular_from_percentiles({0, 2}, {0.5, median(triangular)}, {1, 9}), triangular);
  for (const double mode : {0.0, 0.3, 1.0}) {
    const bm::beta_distribution<> beta(1 + 4 * mode, 5 - 4 * mode);
    const marginal input = pert_from_percentiles(percentiles_of(beta, {0.1, 0.5, 0.9}));
    for (const double p : {0.0, 0.03, 0.7, 1.0})
      test::check_near(input.quantile(p), quantile(beta, p), 1e-10);
  }
}

TEST_CASE("percentiles that give no distribution are refused") {
  CHECK_REFUSED(from_percentiles({{0.5, 1}}), "2 or more");
  CHECK_REFUSED(from_percentiles({{10, 1}, {90, 2}}), "= 10", "0.1 for P10");
  CHECK_REFUSED(from_percentiles({{0, 1}, {0.9, 2}}), ".lower");
  CHECK_REFUSED(from_percentiles({{0.1, 3}, {0.9, 2}}), "3 at 0.1 and 2 at 0.9");
  CHECK_REFUSED(from_percentiles({{0.1, 0}, {0.5, 0}, {0.9, 2}}), "risk_event");
  CHECK_REFUSED(from_percentiles({{0.1, 1}, {0.9, std::nan("")}}), "NaN");
  CHECK_REFUSED(from_percentiles({{0.1, 1}, {0.9, 2}}, {.lower = 1}), "not inside the bounds");
  CHECK_REFUSED(normal_from_percentiles({{0.1, 1}, {0.5, 2}, {0.9, 4}}), "= 3", "from_percentiles for any");
  CHECK_REFUSED(triangular_from_percentiles({{0.1, 250}, {0.5, 330}, {0.9, 575}}), "lopsided", "374.1");
  CHECK_REFUSED(pert_from_percentiles({{0.1, 250}, {0.5, 330}, {0.9, 575}}), "lopsided");
}
