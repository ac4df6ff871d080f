#pragma once

// The labels of Boost.Math's families. Parameters come in the order of their constructors, but for the
// hypergeometric's.

#include "evenly/inputs/detail/boost_families.hpp"
#include "evenly/inputs/detail/marginal_label.hpp"

namespace evenly::detail {

template <class... Numbers>
label_pointer label_with(const char* pattern, Numbers... numbers) {
  return new_label(pattern, {static_cast<double>(numbers)...});
}

/// Null for a type that is not known.
template <distribution D>
label_pointer label_of([[maybe_unused]] const D& d) {
  namespace bm = boost::math;
  if constexpr (is_family<D, bm::normal_distribution>) {
    return label_with("normal mean #, sd #", d.location(), d.scale());
  } else if constexpr (is_family<D, bm::uniform_distribution>) {
    return label_with("uniform # to #", d.lower(), d.upper());
  } else if constexpr (is_family<D, bm::triangular_distribution>) {
    return label_with("triangular #, #, #", d.lower(), d.mode(), d.upper());
  } else if constexpr (is_family<D, bm::lognormal_distribution>) {
    return label_with("lognormal log mean #, log sd #", d.location(), d.scale());
  } else if constexpr (is_family<D, bm::arcsine_distribution>) {
    return label_with("arcsine # to #", d.x_min(), d.x_max());
  } else if constexpr (is_family<D, bm::bernoulli_distribution>) {
    return label_with("Bernoulli chance #", d.success_fraction());
  } else if constexpr (is_family<D, bm::beta_distribution>) {
    return label_with("beta #, #", d.alpha(), d.beta());
  } else if constexpr (is_family<D, bm::binomial_distribution>) {
    return label_with("binomial trials #, chance #", d.trials(), d.success_fraction());
  } else if constexpr (is_family<D, bm::cauchy_distribution>) {
    return label_with("Cauchy location #, scale #", d.location(), d.scale());
  } else if constexpr (is_family<D, bm::chi_squared_distribution>) {
    return label_with("chi-squared df #", d.degrees_of_freedom());
  } else if constexpr (is_family<D, bm::exponential_distribution>) {
    return label_with("exponential rate #", d.lambda());
  } else if constexpr (is_family<D, bm::extreme_value_distribution>) {
    return label_with("Gumbel location #, scale #", d.location(), d.scale());
  } else if constexpr (is_family<D, bm::fisher_f_distribution>) {
    return label_with("F df #, #", d.degrees_of_freedom1(), d.degrees_of_freedom2());
  } else if constexpr (is_family<D, bm::gamma_distribution>) {
    return label_with("gamma shape #, scale #", d.shape(), d.scale());
  } else if constexpr (is_family<D, bm::geometric_distribution>) {
    return label_with("geometric chance #", d.success_fraction());
  } else if constexpr (is_family<D, bm::hypergeometric_distribution>) {
    return label_with("hypergeometric # drawn from #, with # marked", d.sample_count(), d.total(),
                      d.defective());
  } else if constexpr (is_family<D, bm::inverse_chi_squared_distribution>) {
    return label_with("inverse chi-squared df #, scale #", d.degrees_of_freedom(), d.scale());
  } else if constexpr (is_family<D, bm::inverse_gamma_distribution>) {
    return label_with("inverse gamma shape #, scale #", d.shape(), d.scale());
  } else if constexpr (is_family<D, bm::inverse_gaussian_distribution>) {
    return label_with("inverse Gaussian mean #, scale #", d.mean(), d.scale());
  } else if constexpr (is_family<D, bm::laplace_distribution>) {
    return label_with("Laplace location #, scale #", d.location(), d.scale());
  } else if constexpr (is_family<D, bm::logistic_distribution>) {
    return label_with("logistic location #, scale #", d.location(), d.scale());
  } else if constexpr (is_family<D, bm::negative_binomial_distribution>) {
    return label_with("negative binomial successes #, chance #", d.successes(), d.success_fraction());
  } else if constexpr (is_family<D, bm::non_central_beta_distribution>) {
    return label_with("beta #, #, noncentrality #", d.alpha(), d.beta(), d.non_centrality());
  } else if constexpr (is_family<D, bm::non_central_chi_squared_distribution>) {
    return label_with("chi-squared df #, noncentrality #", d.degrees_of_freedom(), d.non_centrality());
  } else if constexpr (is_family<D, bm::non_central_f_distribution>) {
    return label_with("F df #, #, noncentrality #", d.degrees_of_freedom1(), d.degrees_of_freedom2(),
                      d.non_centrality());
  } else if constexpr (is_family<D, bm::non_central_t_distribution>) {
    return label_with("Student t df #, noncentrality #", d.degrees_of_freedom(), d.non_centrality());
  } else if constexpr (is_family<D, bm::pareto_distribution>) {
    return label_with("Pareto scale #, shape #", d.scale(), d.shape());
  } else if constexpr (is_family<D, bm::poisson_distribution>) {
    return label_with("Poisson mean #", d.mean());
  } else if constexpr (is_family<D, bm::rayleigh_distribution>) {
    return label_with("Rayleigh scale #", d.sigma());
  } else if constexpr (is_family<D, bm::skew_normal_distribution>) {
    return label_with("skew normal location #, scale #, shape #", d.location(), d.scale(), d.shape());
  } else if constexpr (is_family<D, bm::students_t_distribution>) {
    return label_with("Student t df #", d.degrees_of_freedom());
  } else if constexpr (is_family<D, bm::weibull_distribution>) {
    return label_with("Weibull shape #, scale #", d.shape(), d.scale());
  } else if constexpr (is_family<D, bm::hyperexponential_distribution>) {
    const auto chances = d.probabilities();
    const auto rates = d.rates();
    marginal_label label{"hyperexponential " + repeated_pattern("#% at rate #", rates.size())};
    for (std::size_t i = 0; i < rates.size(); ++i) {
      label.numbers.push_back(100 * static_cast<double>(chances[i]));
      label.numbers.push_back(static_cast<double>(rates[i]));
    }
    return shared_label(std::move(label));
  } else {
    return nullptr;
  }
}

}  // namespace evenly::detail
