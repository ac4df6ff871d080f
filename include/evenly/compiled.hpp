#pragma once

// What evenly::compiled builds once, so that the files that link it need not. That target has evenly.hpp
// include this. Include it yourself only if you link the library by other means than CMake.

// Most of the cost of any Boost.Math distribution is in headers that these share.
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/uniform.hpp>

#include "evenly/core/detail/compiled_settings.hpp"
#include "evenly/evenly.hpp"

// The library's own source defines this as nothing.
#ifndef EVENLY_EXTERN
#define EVENLY_EXTERN extern
#endif

namespace evenly {

EVENLY_EXTERN template class halton<>;
EVENLY_EXTERN template class latin_hypercube<>;
EVENLY_EXTERN template class lhs_sobol<>;
EVENLY_EXTERN template class monte_carlo<>;
EVENLY_EXTERN template class sobol<>;

// NOLINTNEXTLINE(bugprone-macro-parentheses)
#define EVENLY_COMPILED(function) EVENLY_EXTERN template decltype(function<>) function<>

namespace detail {

EVENLY_COMPILED(all_bits_within);
EVENLY_COMPILED(exponentiate);
EVENLY_COMPILED(lognormal_marginal);
EVENLY_COMPILED(normal_quantiles);
EVENLY_COMPILED(pert_marginal);
EVENLY_COMPILED(philox_groups);
EVENLY_COMPILED(triangular_quantiles);
EVENLY_COMPILED(uniform_quantiles);
EVENLY_COMPILED(xoshiro_blocks);

EVENLY_COMPILED(analysed);
EVENLY_COMPILED(analysis_of);
EVENLY_COMPILED(variance_terms_of);
EVENLY_COMPILED(budget_plan);
EVENLY_COMPILED(checked_inputs);
EVENLY_COMPILED(correlations_in_sheet);
EVENLY_COMPILED(inputs_in_sheet);
EVENLY_COMPILED(listed_names);
EVENLY_COMPILED(open_csv_journal);
EVENLY_COMPILED(rare_page);
EVENLY_COMPILED(rare_text);
EVENLY_COMPILED(read_into);
EVENLY_COMPILED(read_table);
EVENLY_COMPILED(report_page);
EVENLY_COMPILED(run_study);
EVENLY_COMPILED(run_table_with);
EVENLY_COMPILED(sampler_plan);
EVENLY_COMPILED(study_rare);
EVENLY_COMPILED(write_table);

EVENLY_COMPILED(estimate_text);
EVENLY_COMPILED(for_runs);
EVENLY_COMPILED(hazards_of);
EVENLY_COMPILED(indices_of);
EVENLY_COMPILED(mean_to_tolerance);
EVENLY_COMPILED(means_of);
EVENLY_COMPILED(summaries_of);
EVENLY_COMPILED(summary_to_tolerance);

EVENLY_EXTERN template const cross_fit& analysed_output::fit<>() const;
EVENLY_EXTERN template const summary& analysed_output::plain<>() const;
EVENLY_EXTERN template const fitted_control& analysed_output::control<>() const;
EVENLY_EXTERN template const index_polynomials& analysed_output::polynomials<>() const;
EVENLY_EXTERN template estimate analysed_output::mean<>() const;
EVENLY_EXTERN template estimate analysed_output::variance<>() const;
EVENLY_EXTERN template estimate analysed_output::standard_deviation<>() const;
EVENLY_EXTERN template estimate analysed_output::exceedance<>(double) const;
EVENLY_EXTERN template estimate analysed_output::quantile<>(double) const;
EVENLY_EXTERN template estimate analysed_output::tail_mean<>(double, bool) const;
EVENLY_EXTERN template estimate index_reader::shapley<>(std::size_t) const;
EVENLY_EXTERN template estimate index_reader::own_share<>(std::size_t) const;
EVENLY_EXTERN template estimate run_question::chance<>();
EVENLY_EXTERN template estimate run_question::mean_given<>(std::size_t);
EVENLY_EXTERN template shared<marginal_columns> marginal_columns::make<>(std::vector<marginal>, const spec&,
                                                                         double);
EVENLY_EXTERN template bool marginal_columns::try_to_map<>(std::span<double>) const;
EVENLY_EXTERN template double marginal_columns::checked_quantile<>(double, std::uint64_t, std::size_t) const;
EVENLY_EXTERN template void ranker::rank<>(std::span<std::uint32_t>, function_ref<double(std::size_t)>);

}  // namespace detail

EVENLY_EXTERN template curve_analysis analysis::curve_named<>(std::string_view) const;
EVENLY_EXTERN template std::vector<swing> analysis::swings_at<>(double) const;
EVENLY_EXTERN template std::vector<estimate> curve_analysis::quantiles_at<>(double) const;
EVENLY_EXTERN template curve_band curve_analysis::band_for<>(double) const;
EVENLY_EXTERN template fitted_sensitivity curve_analysis::sensitivity_of<>(std::size_t, std::size_t) const;
EVENLY_EXTERN template std::string analysis::text<>(const std::ostream&) const;
EVENLY_EXTERN template estimate summary::from_moments<>(int, double (*)(const moments&),
                                                        double (*)(const moments&, double)) const;
EVENLY_EXTERN template estimate summary::quantile_of<>(double) const;
EVENLY_EXTERN template estimate summary::mean_beyond<>(const estimate&, double, double) const;

#undef EVENLY_COMPILED

}  // namespace evenly
