#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/sobol.hpp>

#include "support/statistics.hpp"
#include "support/user_sampler.hpp"

using namespace evenly;
namespace bm = boost::math;

namespace {

struct doubled {
  static double quantile(double u) { return 2 * u; }
};

struct squared {};
double quantile(squared /*unused*/, double u) { return u * u; }

struct broken {
  static double quantile(double u) { return u < 0.5 ? u : std::nan(""); }
};

}  // namespace

TEMPLATE_TEST_CASE("each column goes through its own quantile function", "", float, double) {
  const sobol<TestType> cube({1500, 4, 1});
  const bm::normal normal(10, 2);
  const bm::triangular triangle(1, 2, 5);
  const auto u = draw(cube), x = draw(with_marginals(cube, normal, triangle, doubled{}, squared{}));
  double worst = 0;
  for (std::size_t i = 0; i < u.rows(); ++i) {
    const std::array<double, 4> expected = {quantile(normal, u(i, 0)), quantile(triangle, u(i, 1)),
                                            2 * u(i, 2), std::pow(u(i, 3), 2)};
    for (std::size_t j = 0; j < 4; ++j) worst = std::max(worst, std::abs(x(i, j) / expected.at(j) - 1));
  }
  CHECK(worst <= 8 * std::numeric_limits<TestType>::epsilon());
  CHECK(x == draw(with_marginals(cube, std::vector<marginal>{normal, triangle, doubled{}, squared{}})));
}

TEST_CASE("mapped values do not depend on how rows or columns are split") {
  const sobol cube({3000, 3, 1});
  const bm::normal z;
  test::on_every_path([&] {
    const auto whole = draw(with_marginals(cube, z));
    CHECK(whole == draw(with_marginals(cube, z, z, z)));
    for (const std::size_t row : {0U, 17U, 1023U, 2999U})
      CHECK(draw(with_marginals(cube, z), row, 1)(0, 2) == whole(row, 2));
  });
}

TEST_CASE("a discrete marginal gives the smallest k with F(k) >= u, whatever its policy") {
  using rounding_up = bm::policies::policy<bm::policies::discrete_quantile<bm::policies::integer_round_up>>;
  const auto counts = draw(with_marginals(latin_hypercube({10'000, 1}), bm::poisson(3)));
  test::check_near(std::accumulate(counts.data(), counts.data() + 10'000, 0.0) / 10'000, 3, 0.002);
  CHECK(marginal(bm::poisson(2719.13)).quantile(0.49) == 2718);
  CHECK(marginal(bm::poisson_distribution<double, rounding_up>(2719.13)).quantile(0.49) == 2718);
  const double step = cdf(bm::poisson(3), 2);
  CHECK(marginal(bm::poisson(3)).quantile(step) == 2);
  CHECK(marginal(bm::poisson(3)).quantile(std::nextafter(step, 1)) == 3);
}

TEST_CASE("the textbook origin is refused by an unbounded marginal alone") {
  const sobol textbook({8, 2}, {.scramble = scramble::none});
  CHECK_REFUSED(draw(with_marginals(textbook, doubled{}, bm::normal())), "row 0, column 1", "scramble",
                "skip");
  CHECK(draw(with_marginals(textbook, bm::triangular(1, 2, 5)))(0, 0) == 1);
  CHECK(std::isfinite(draw(with_marginals(sobol({8, 2}), bm::normal()))(0, 0)));
}

TEST_CASE("with_marginals names what is wrong") {
  const sobol cube({8, 3});
  CHECK_REFUSED(with_marginals(cube, doubled{}, doubled{}), "2 marginals", "dimension 3");
  CHECK_REFUSED(draw(with_marginals(test::listed_points{{1.5}}, doubled{})), "outside [0, 1]");
  CHECK_REFUSED(draw(with_marginals(test::listed_points{{0.25, 0.75}}, broken{})), "row 1", "0.75");
  CHECK_REFUSED(draw(with_marginals(sobol<float>({8, 1}), bm::normal(1e60, 1))), "fit the sampler's type");
  CHECK_REFUSED(marginal(doubled{}).quantile(1.5), "1.5");
}

TEST_CASE("a vector of one type of distribution is a list of marginals") {
  const sobol design({8, 2});
  CHECK(draw(with_marginals(design, std::vector{boost::math::normal(0, 1), boost::math::normal(2, 3)})) ==
        draw(with_marginals(design, boost::math::normal(0, 1), boost::math::normal(2, 3))));
}
