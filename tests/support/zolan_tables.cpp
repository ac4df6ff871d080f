#include "support/zolan_tables.hpp"

#include <boost/math/distributions/exponential.hpp>
#include <boost/math/distributions/gamma.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/weibull.hpp>
#include <map>

namespace problems {
namespace {

namespace bm = boost::math;
using quick = bm::policies::policy<bm::policies::promote_double<false>>;
using gamma = bm::gamma_distribution<double, quick>;

/// Beta(a, 1), or its mirror image Beta(1, a).
struct power_law {
  double a;
  bool mirrored;

  double quantile(double u) const { return mirrored ? -std::expm1(std::log1p(-u) / a) : std::pow(u, 1 / a); }
};

/// The integral of x^power below the quantile at u, in closed form.
double partial_moment(const std::string& name, const evenly::marginal& input, double u, int power) {
  const auto gamma_part = [&](double shape, double to) {
    return std::tgamma(shape) * (u == 1 ? 1 : bm::gamma_p(shape, to, quick()));
  };
  const double x = u == 0 || u == 1 ? u : input.quantile(u);
  if (name == "beta(1,2)") return 2 * std::pow(x, power + 1) * (1.0 / (power + 1) - x / (power + 2));
  if (name == "weibull(2,1)") return gamma_part(1 + power / 2.0, x * x);
  const double shape = name == "chi_squared(1)" ? 0.5
                       : name == "gamma(2,1)"   ? 2
                                                : 1,
               scale = shape == 0.5 ? 2 : 1;
  return std::pow(scale, power) * gamma_part(shape + power, x / scale) / std::tgamma(shape);
}

}  // namespace

evenly::marginal zolan_input(const std::string& name) {
  static const std::map<std::string, evenly::marginal> inputs = {
      {"chi_squared(1)", gamma(0.5, 2)},  {"normal(0,1)", bm::normal()},
      {"beta(1,2)", power_law{2, true}},  {"beta(1,5)", power_law{5, true}},
      {"beta(5,1)", power_law{5, false}}, {"exponential(1)", bm::exponential()},
      {"gamma(2,1)", gamma(2)},           {"gamma(5,1)", gamma(5)},
      {"weibull(2,1)", bm::weibull(2)}};
  return inputs.at(name);
}

double product_variance(const std::string& input, const std::vector<evenly::partition>& partitions) {
  const evenly::marginal x = zolan_input(input);
  const auto strata = static_cast<double>(partitions[0].strata());
  const double mean = partial_moment(input, x, 1, 1);
  double same_row = 1, two_rows = 1;
  for (const evenly::partition& cuts : partitions) {
    double squares = 0, firsts = 0;
    for (std::size_t k = 0; k < cuts.strata(); ++k) {
      const auto over_stratum = [&](int power) {
        return partial_moment(input, x, cuts.breakpoints()[k + 1], power) -
               partial_moment(input, x, cuts.breakpoints()[k], power);
      };
      squares += cuts.width(k) * over_stratum(2);
      firsts += std::pow(over_stratum(1), 2);
    }
    same_row *= strata * squares;
    two_rows *= (mean * mean - firsts) * strata / (strata - 1);
  }
  return (same_row + two_rows * (strata - 1)) / strata - std::pow(mean, 2 * partitions.size());
}

}  // namespace problems
