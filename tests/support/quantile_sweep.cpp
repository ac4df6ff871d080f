#include "support/quantile_sweep.hpp"

#include <boost/math/distributions.hpp>
#include <boost/math/distributions/geometric.hpp>
#include <evenly/inputs/truncated.hpp>

namespace sweep {
namespace {

namespace bm = boost::math;

// Promotion would compile every function a second time, for long double.
using policy = boost::math::policies::policy<boost::math::policies::promote_double<false>>;

template <class D>
law law_of(const D& d) {
  constexpr bool is_discrete = evenly::detail::boost_discrete<D>;
  const auto tail = [d](double x, bool above) {
    const auto least = static_cast<double>(support(d).first);
    if (x < least || (x == least && !is_discrete)) return above ? 1.0 : 0.0;
    if (x >= static_cast<double>(support(d).second)) return above ? 0.0 : 1.0;
    return above ? cdf(boost::math::complement(d, x)) : cdf(d, x);
  };
  return {d, [d](double lower, double upper) { return evenly::truncated(d, lower, upper); }, tail,
          is_discrete};
}

using maker = law (*)(std::span<const double>);

template <template <class, class> class Family, std::size_t Count, class Parameter = double>
law make(std::span<const double> parameters) {
  std::array<Parameter, Count> chosen{};
  for (std::size_t j = 0; j < Count; ++j) chosen[j] = static_cast<Parameter>(parameters[j]);
  return law_of(std::make_from_tuple<Family<double, policy>>(chosen));
}

law hyperexponential(std::span<const double> rates) {
  return law_of(bm::hyperexponential_distribution<double, policy>(std::vector{0.3, 0.7},
                                                                  std::vector{rates[0], rates[1]}));
}

struct family {
  const char* name;
  maker make;
  /// The values to try of each parameter, the ordinary one first.
  std::vector<std::vector<double>> lists;
};

std::vector<family> families() {
  using list = std::vector<double>;
  const list shape = {2.5, 1e-3, 0.3, 5, 700, 1e9}, scale = {2, 1e-100, 1e100}, place = {1, -1e6},
             few_shapes = {3, 0.01, 1e4}, centrality = {2, 1e-6, 3000}, chance = {0.3, 1e-15, 1e-4, 0.999999};
  return {
    {"arcsine", make<bm::arcsine_distribution, 2>, {{0, -1e6}, scale}},
        {"beta", make<bm::beta_distribution, 2>, {shape, shape}},
        {"cauchy", make<bm::cauchy_distribution, 2>, {place, scale}},
        {"chi_squared", make<bm::chi_squared_distribution, 1>, {shape}},
        {"exponential", make<bm::exponential_distribution, 1>, {scale}},
        {"extreme_value", make<bm::extreme_value_distribution, 2>, {place, scale}},
        {"fisher_f", make<bm::fisher_f_distribution, 2>, {shape, shape}},
        {"gamma", make<bm::gamma_distribution, 2>, {shape, scale}},
        {"inverse_chi_squared", make<bm::inverse_chi_squared_distribution, 2>, {shape, scale}},
        {"inverse_gamma", make<bm::inverse_gamma_distribution, 2>, {shape, scale}},
        {"inverse_gaussian",
         make<bm::inverse_gaussian_distribution, 2>,
         {{1, 1e-3, 67, 1e6}, {2, 1e-3, 300, 1e6}}},
        {"laplace", make<bm::laplace_distribution, 2>, {place, scale}},
        {"logistic", make<bm::logistic_distribution, 2>, {place, scale}},
        {"lognormal", make<bm::lognormal_distribution, 2>, {{1, -200}, {0.5, 1e-6, 30}}},
        {"non_central_beta",
         make<bm::non_central_beta_distribution, 3>,
         {few_shapes, few_shapes, centrality}},
        {"non_central_chi_squared",
         make<bm::non_central_chi_squared_distribution, 2>,
         {few_shapes, {2, 1e-6, 3000, 1e7}}},
        {"non_central_f", make<bm::non_central_f_distribution, 3>, {few_shapes, few_shapes, centrality}},
        {"non_central_t", make<bm::non_central_t_distribution, 2>, {{5, 0.1, 1e4}, {1, 1e-6, -8, 60}}},
        {"normal", make<bm::normal_distribution, 2>, {place, scale}},
        {"pareto", make<bm::pareto_distribution, 2>, {scale, shape}},
        {"rayleigh", make<bm::rayleigh_distribution, 1>, {scale}},
        {"skew_normal", make<bm::skew_normal_distribution, 3>, {place, scale, {3, 1e-6, -40, 500, 1e8}}},
        {"students_t", make<bm::students_t_distribution, 1>, {shape}},
        {"triangular", make<bm::triangular_distribution, 3>, {{0, -1e100}, {1, 0, 2}, {2, 1e100}}},
        {"uniform", make<bm::uniform_distribution, 2>, {{0, -1e6}, scale}},
        {"weibull", make<bm::weibull_distribution, 2>, {shape, scale}},
        {"hyperexponential", hyperexponential, {{1}, {5, 1e-9, 1e9}}},
#if __has_include(<boost/math/distributions/kolmogorov_smirnov.hpp>)
        {"kolmogorov_smirnov", make<bm::kolmogorov_smirnov_distribution, 1>, {{10, 1, 1e9}}},
#endif
#if __has_include(<boost/math/distributions/landau.hpp>)
        {"holtsmark", make<bm::holtsmark_distribution, 2>, {place, scale}},
        {"landau", make<bm::landau_distribution, 2>, {place, scale}},
        {"mapairy", make<bm::mapairy_distribution, 2>, {place, scale}},
        {"saspoint5", make<bm::saspoint5_distribution, 2>, {place, scale}},
#endif
        {"bernoulli", make<bm::bernoulli_distribution, 1>, {chance}},
        {"binomial", make<bm::binomial_distribution, 2>, {{500, 1, 1e6, 1e9, 9e18}, chance}},
        {"geometric", make<bm::geometric_distribution, 1>, {chance}},
        {"hypergeometric",
         make<bm::hypergeometric_distribution, 3, unsigned>,
         {{40, 1, 5e5}, {30, 5e4}, {1e6}}},
        {"negative_binomial", make<bm::negative_binomial_distribution, 2>, {shape, chance}},
        {"poisson", make<bm::poisson_distribution, 1>, {{2719.13, 1e-12, 3, 1e6, 2e7, 1e11, 1e30}}},
  };
}

/// Whether x has the tail p to within `slack`, allowing for the last bits of x.
bool has_tail(const law& d, double x, double p, bool above, double slack) {
  const double reach = 2e-14 * std::abs(x);
  const double low = d.tail(d.is_discrete ? std::floor(x - reach - 0.5) : x - reach, above),
               high = d.tail(d.is_discrete ? std::floor(x + reach) : x + reach, above);
  if (std::isnan(low + high)) throw std::domain_error("the cdf is NaN");
  return std::min(low, high) - slack <= p && p <= std::max(low, high) + slack;
}

}  // namespace

law law_named(std::string_view name, const std::vector<double>& parameters) {
  const std::vector<family> all = families();
  return std::ranges::find(all, name, &family::name)->make(parameters);
}

std::vector<candidate> candidates() {
  std::vector<candidate> all;
  for (const family& kind : families()) {
    std::size_t combinations = 1;
    for (const auto& list : kind.lists) combinations *= list.size();
    for (std::size_t k = 0; k < combinations; ++k) {
      std::vector<double> chosen;
      for (std::size_t j = 0, rest = k; j < kind.lists.size(); rest /= kind.lists[j++].size())
        chosen.push_back(kind.lists[j][rest % kind.lists[j].size()]);
      all.push_back({evenly::detail::join(kind.name, std::span(chosen)), k == 0,
                     std::ranges::max(chosen) >= 3000 && std::ranges::max(chosen) < 1e100,
                     [chosen, make = kind.make] { return make(chosen); }});
    }
  }
  return all;
}

verdict judge(const candidate& tried, bool with_tables) {
  const law d = tried.make();
  verdict found;
  // `value` should have the tail p.
  const auto check = [&](const char* form, const std::function<double()>& value, double p, bool above,
                         double slack) {
    double x = 0;
    try {
      x = value();
    } catch (const std::exception&) {
      return static_cast<void>(++found.refused);
    }
    // with_marginals refuses a value that overflows, and a cdf cannot judge one that underflows.
    if (std::isinf(x)) return static_cast<void>(++found.refused);
    if (!d.is_discrete && std::abs(x) < 1e-300) return static_cast<void>(++found.unjudged);
    try {
      if (!std::isnan(x) && has_tail(d, x, p, above, slack)) return static_cast<void>(++found.right);
      found.wrong.push_back(evenly::detail::join(tried.name, " ", form, above ? " above " : " below ", p,
                                                 " gave ", x, ", whose tail is ",
                                                 std::isnan(x) ? x : d.tail(x, above)));
    } catch (const std::exception&) {
      ++found.unjudged;
    }
  };
  const auto check_form = [&](const char* form, const std::function<evenly::marginal()>& make, double start,
                              double end, double slack) {
    try {
      const evenly::marginal input = make();
      for (const double u : {0x1p-53, 1e-9, 1e-4, 0.03, 0.3, 0.5, 0.8, 0.97969, 1 - 1e-6, 1 - 0x1p-53}) {
        const double below = start + u * (end - start), above = (1 - end) + (1 - u) * (end - start),
                     p = std::min(below, above);
        // Boost.Math takes some tails as a difference, which is right to about this much.
        check(
            form, [&] { return input.quantile(u); }, p, above < below,
            1e-10 * p + slack * (end - start) + 2e-15);
      }
    } catch (const std::exception&) {
      ++found.refused;
    }
  };
  check_form(
      "plain", [&] { return d.whole; }, 0, 1, 0);
  check(
      "upper", [&] { return d.whole.upper_quantile(1e-12); }, 1e-12, true, 2e-15);
  if (with_tables)
    check_form(
        "table", [&] { return tabulated(d.whole); }, 0, 1, 1e-10);
  for (const auto& [from, to] : {std::pair{0.0, 1e-3}, {0.3, 0.31}, {0.999, 1.0}}) {
    try {
      const double lower = from == 0 ? -HUGE_VAL : d.whole.quantile(from),
                   upper = to == 1 ? HUGE_VAL : d.whole.quantile(to);
      check_form(
          "truncated", [&] { return d.truncated(lower, upper); },
          d.tail(lower - (d.is_discrete ? 1 : 0), false), d.tail(upper, false), 1e-9);
    } catch (const std::exception&) {
      ++found.refused;
    }
  }
  return found;
}

}  // namespace sweep
