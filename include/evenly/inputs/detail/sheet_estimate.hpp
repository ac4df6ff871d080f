#pragma once

// From the numbers in one row of a sheet to a distribution. A number that the distribution does not use must
// agree with it, as a computed mean does. Errors are `std::domain_error`s, to which the reader adds the
// place.

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "evenly/inputs/continuous_inputs.hpp"
#include "evenly/inputs/detail/sheet_columns.hpp"
#include "evenly/inputs/discrete_inputs.hpp"
#include "evenly/inputs/from_percentiles.hpp"
#include "evenly/inputs/truncated.hpp"

namespace evenly::detail {

struct sheet_estimate {
  sheet_family family = sheet_family::unstated;
  std::optional<double> low = {};
  std::optional<double> likely = {};
  std::optional<double> high = {};
  std::optional<double> mean = {};
  std::optional<double> sd = {};
  /// In order of probability.
  std::vector<percentile> percentiles = {};
};

EVENLY_LAZY marginal uniform_marginal(double lower, double upper) {
  const auto kernel = [=](std::span<double> values) { uniform_quantiles(values, lower, upper); };
  return labelled({erase_kernel(kernel), lower / 2 + upper / 2}, new_label("uniform # to #", {lower, upper}));
}

struct missing_estimate : std::domain_error {
  missing_estimate(column_role lacking, const std::string& message)
      : std::domain_error(message), role(lacking) {}

  column_role role;
};

template <class... Parts>
[[noreturn]] void refuse_estimate(const Parts&... parts) {
  throw std::domain_error(join(parts...));
}

EVENLY_LAZY void check_agrees(const marginal& input, const std::string& what, double stated, double own) {
  // Of the range from P5 to P95. It lets rounded figures pass.
  constexpr double allowed_share = 0.02;
  if (std::abs(stated - own) <= allowed_share * (input.quantile(0.95) - input.quantile(0.05))) return;
  refuse_estimate("its ", what, " of ", stated, " does not fit ", input.description(),
                  ", which its other cells give; empty that cell, or choose another distribution");
}

/// The one value of a row that has no spread.
EVENLY_LAZY std::optional<double> fixed_value(const sheet_estimate& row) {
  std::vector<double> values;
  for (const std::optional<double>& value : {row.low, row.likely, row.high, row.mean}) {
    if (value) values.push_back(*value);
  }
  for (const percentile& point : row.percentiles) values.push_back(point.value);
  if (values.empty() || row.sd.value_or(0) != 0) return std::nullopt;
  if (std::any_of(values.begin(), values.end(), [&](double value) { return value != values[0]; }))
    return std::nullopt;
  if (values.size() > 1 || row.sd) return values[0];
  const bool is_central =
      row.likely || row.mean || (!row.percentiles.empty() && row.percentiles[0].probability == 0.5);
  const bool may_be_fixed = row.family == sheet_family::unstated || row.family == sheet_family::constant;
  return is_central && may_be_fixed ? std::optional(values[0]) : std::nullopt;
}

EVENLY_LAZY marginal from_range(const sheet_estimate& row) {
  const bool is_flat = row.family == sheet_family::uniform || row.family == sheet_family::log_uniform;
  const char* const way_out =
      " value; give low, likely and high, or percentiles, or mean and sd, or low and high with the "
      "distribution uniform";
  if (!row.low) throw missing_estimate(column_role::low, join("the row has no low", way_out));
  if (!row.high) throw missing_estimate(column_role::high, join("the row has no high", way_out));
  if (!row.likely && !is_flat)
    throw missing_estimate(column_role::likely, join("the row has no likely", way_out));
  if (row.family == sheet_family::uniform) return uniform_marginal(*row.low, *row.high);
  if (row.family == sheet_family::log_uniform) return log_uniform(*row.low, *row.high);
  if (row.family == sheet_family::triangular) return triangular_marginal(*row.low, *row.likely, *row.high);
  return pert(*row.low, *row.likely, *row.high);
}

EVENLY_LAZY marginal within_bounds(const marginal& input, const sheet_estimate& row) {
  return row.low || row.high ? truncated(input, row.low.value_or(-HUGE_VAL), row.high.value_or(HUGE_VAL))
                             : input;
}

EVENLY_LAZY marginal from_moments(const sheet_estimate& row) {
  // A normal's likeliest value is its mean.
  const std::optional<double> mean =
      row.mean || row.family == sheet_family::lognormal ? row.mean : row.likely;
  const char* const way_out = "; give a normal or a lognormal its mean and sd, or two percentiles";
  if (!mean) throw missing_estimate(column_role::mean, join("the row has no mean", way_out));
  if (!row.sd) throw missing_estimate(column_role::sd, join("the row has no sd", way_out));
  if (row.family == sheet_family::lognormal)
    return within_bounds(lognormal_from_moments(*mean, *row.sd), row);
  if (*row.sd <= 0) refuse_estimate("its sd is ", *row.sd, "; make it positive");
  const marginal input = normal_marginal(*mean, *row.sd);
  if (row.likely) check_agrees(input, "likely value", *row.likely, *mean);
  return within_bounds(input, row);
}

EVENLY_LAZY marginal through_percentiles(const sheet_estimate& row) {
  const std::vector<percentile>& points = row.percentiles;
  const percentile& first = points.front();
  const percentile& last = points.back();
  if (row.family == sheet_family::normal) return within_bounds(normal_from_percentiles(first, last), row);
  if (row.family == sheet_family::lognormal)
    return within_bounds(lognormal_from_percentiles(first, last), row);
  if (row.family == sheet_family::unstated || row.family == sheet_family::percentiles)
    return from_percentiles(points,
                            {.lower = row.low.value_or(-HUGE_VAL), .upper = row.high.value_or(HUGE_VAL)});
  if (row.low || row.high) refuse_estimate("it has both percentiles and a low or high value; empty one kind");
  if (row.family == sheet_family::uniform) {
    const double width = (last.value - first.value) / (last.probability - first.probability);
    const double low = first.value - first.probability * width;
    return uniform_marginal(low, low + width);
  }
  if (points.size() < 3 || row.family == sheet_family::log_uniform)
    refuse_estimate(
        "its percentiles do not settle that distribution; give a PERT or a triangular three, and a "
        "log-uniform its low and high");
  const percentile& middle = points[points.size() / 2];
  return row.family == sheet_family::pert ? pert_from_percentiles(first, middle, last)
                                          : triangular_from_percentiles(first, middle, last);
}

EVENLY_LAZY marginal marginal_of(const sheet_estimate& row) {
  if (const std::optional<double> value = fixed_value(row)) return constant(*value);
  if (row.family == sheet_family::constant)
    refuse_estimate("it is fixed but has no single value; give just one, as its likely value");
  const bool is_bell = row.family == sheet_family::normal || row.family == sheet_family::lognormal;
  const bool has_range =
      row.low && row.likely && row.high && !is_bell && row.family != sheet_family::percentiles;
  const bool uses_percentiles = !has_range && row.percentiles.size() > 1 && !(is_bell && row.mean && row.sd);
  const bool uses_moments =
      !has_range && !uses_percentiles && (is_bell || (row.family == sheet_family::unstated && row.sd));
  if (row.family == sheet_family::percentiles && !uses_percentiles)
    refuse_estimate("it has too few percentiles; give two or more");
  if (uses_percentiles && row.likely)
    refuse_estimate(
        "it has percentiles and a likely value, which is none; give that one as P50, or empty it");
  const auto chosen = [&] {
    if (uses_percentiles) return through_percentiles(row);
    return uses_moments ? from_moments(row) : from_range(row);
  };
  marginal input = chosen();
  for (const percentile& point : row.percentiles)
    check_agrees(input, "percentile", point.value, input.quantile(point.probability));
  if (!uses_moments && row.mean) check_agrees(input, "mean", *row.mean, input.mean());
  if (!uses_moments && row.sd && !row.mean)
    refuse_estimate("its sd would not be used; empty that cell, or give a mean and the distribution normal");
  return input;
}

}  // namespace evenly::detail
