#pragma once

// The true statistics of a generated model, from large samples and plain sums. No code of the fit takes part.

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "../generated_models.hpp"

namespace generated {

enum class statistic {
  mean,
  deviation,
  high_quantile,
  variance,
  skewness,
  low_quantile,
  median,
  exceedance,
  tail_mean,
  lower_tail_mean,
  first_order,
  total,
  pair,
  group_first_order,
  group_total,
  difference,
  ratio,
  correlation,
  /// That y is above the argument, and the changed output is not above the second one.
  joint_chance,
  /// That the changed output passes y by more than the argument.
  chance_to_beat,
  /// Of y, given that the changed output is above the argument.
  mean_given,
  /// Of the changed output less y.
  derived_mean,
  derived_quantile,
  /// The mean of y, given that an input is at the share that the argument names.
  swing,
  /// The same, of an input that is correlated, or that a rule sets or reads.
  dependent_swing,
  shapley,
  own_share,
};

inline constexpr std::array statistic_names = {"mean",
                                               "deviation",
                                               "quantile 0.9",
                                               "variance",
                                               "skewness",
                                               "quantile 0.1",
                                               "median",
                                               "exceedance",
                                               "tail mean 0.9",
                                               "lower tail mean 0.1",
                                               "first order",
                                               "total",
                                               "pair",
                                               "group first order",
                                               "group total",
                                               "difference",
                                               "ratio",
                                               "correlation",
                                               "joint chance",
                                               "chance to beat",
                                               "mean given",
                                               "derived mean",
                                               "derived quantile 0.9",
                                               "swing",
                                               "dependent swing",
                                               "Shapley effect",
                                               "own share"};

/// The first few statistics are the headline ones.
inline constexpr std::size_t headline_count = 3;

/// One question about a model, and what is known of its answer.
struct truth {
  statistic kind;
  double value;
  /// The answer lies between these, which allow three of the truth's own errors.
  double lower;
  double upper;
  /// A share of the outputs, or a limit on an output.
  double argument = 0;
  /// Those that an index is of.
  std::vector<std::string> inputs = {};
  double second_argument = 0;
};

enum class question_set {
  headline,
  /// The mean, and the statistics from `joint_chance` on.
  further,
  all,
};

struct truth_options {
  question_set asked = question_set::all;
  /// A power of two. A model with many inputs gets fewer, and its indices get a sixteenth.
  std::uint64_t runs = std::uint64_t{1} << 19;
};

/// The mean comes first. Questions with no answer, such as a constant's skewness, are left out. Two outputs
/// are taken in the order `run_changed`, `run`.
std::vector<truth> truths_of(const model& subject, const truth_options& options = {});

/// The same inputs through tables, which are quick and right to 1e-10.
evenly::input_set tabulated_inputs(const evenly::input_set& inputs);

/// A seed for each plan that is made for a model. Models share none, so their errors are independent.
std::uint64_t plan_seed(const model& subject, std::uint64_t plan);

}  // namespace generated
