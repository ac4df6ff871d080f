#pragma once

// Chooses each input's strata from the model's slice along it, with the other inputs held at an anchor.
// Taking the model as the sum of its slices gives one set of strata (Zolan, Hasenbein and Morton), and as
// their product another. Either can be worse than equal strata, so by default a pilot tries all three.

#include <algorithm>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/estimate/estimate_mean.hpp"
#include "evenly/inputs/with_marginals.hpp"
#include "evenly/samplers/latin_hypercube.hpp"
#include "evenly/strata/detail/model_slices.hpp"
#include "evenly/strata/nonuniform.hpp"
#include "evenly/strata/optimal_partition.hpp"

namespace evenly {

/// How the model is taken to be built from its slices through the anchor.
enum class approximation {
  /// Whichever of the others does best in a pilot.
  automatic,
  /// As their sum (Zolan, Hasenbein and Morton). This ignores the variance of the weights, and can do great
  /// harm.
  additive,
  /// As their product.
  multiplicative,
  /// Equal strata: a plain Latin hypercube.
  none,
};

struct optimized_strata_options {
  evenly::approximation approximation = evenly::approximation::automatic;
  /// The inputs that slices pass through. By default, the means.
  std::vector<double> anchor = {};
  /// Strata an input. By default `points`, or above 1,000 a divisor of it.
  std::size_t strata = 0;
  /// Candidate breakpoints, at about three model runs each for every input. By default ten a stratum.
  std::size_t grid = 0;
  /// How many designs of one point a stratum the pilot runs for each of its three choices.
  std::uint64_t pilot_replicates = 24;
};

namespace detail {

struct strata_choice {
  std::vector<partition> partitions;
  approximation chosen = approximation::none;
  std::uint64_t evaluations = 0;
};

template <std::floating_point Real>
class strata_chooser {
 public:
  strata_chooser(const spec& design, typename remembered_model<Real>::function model,
                 const std::vector<marginal>& inputs, const optimized_strata_options& options)
      : design_(checked_sliced<Real>(name, design)),
        inputs_(inputs),
        options_(with_defaults(options)),
        model_(std::move(model), options_.anchor) {}

  strata_choice choose() {
    const approximation asked = options_.approximation;
    strata_choice equal{std::vector<partition>(inputs_.size(), partition::equal(options_.strata))};
    if (asked == approximation::none || options_.strata == 1) return equal;
    strata_choice sum{{}, approximation::additive};
    strata_choice product{{}, approximation::multiplicative};
    for (std::size_t j = 0; j < inputs_.size(); ++j) {
      const model_slice slice = slice_along(j);
      if (asked != approximation::multiplicative) sum.partitions.push_back(slice.additive(options_.strata));
      if (asked != approximation::additive)
        product.partitions.push_back(slice.multiplicative(options_.strata));
    }
    strata_choice best = asked == approximation::additive ? sum : product;
    if (asked == approximation::automatic) best = best_in_pilot({equal, product, sum});
    best.evaluations = model_.runs();
    return best;
  }

 private:
  static constexpr const char* name = optimized_strata_name;

  // The defaults. More strata and candidates cost more runs of the model, and fit it more closely.

  static constexpr std::size_t most_default_strata = 1000;
  /// A divisor of the points gives each stratum the same number, but is not worth having fewer than this.
  static constexpr std::size_t least_dividing_strata = 100;
  static constexpr std::size_t candidates_per_stratum = 10;

  // The pilot.

  static constexpr std::size_t pilot_choices = 3;
  /// A riskier choice must divide the variance by this, which noise seldom does.
  static constexpr double least_pilot_gain = 3;
  /// With fewer replicates noise would do so often. The upper limit only catches mistakes.
  static constexpr std::uint64_t least_pilot_replicates = 8;
  static constexpr std::uint64_t most_pilot_replicates = 1'000'000;

  // Every run is remembered, in about this much memory.

  static constexpr std::size_t runs_per_cell = 3;
  static constexpr std::size_t bytes_per_run = 96;
  static constexpr std::size_t bytes_per_moved_input = 16;

  model_slice slice_along(std::size_t input) {
    std::vector<Real> row = model_.anchor();
    const auto at_probability = [&](double u) {
      row[input] = static_cast<Real>(inputs_[input].quantile(u));
      return model_(row);
    };
    return {at_probability, input, options_.grid};
  }

  void check_memory(const optimized_strata_options& options) const {
    constexpr const char* way_out = partition_solver::way_out;
    if (options.approximation == approximation::none) return;
    check_table(name, runs_per_cell * options.grid, design_.dimension, bytes_per_run + bytes_per_moved_input,
                way_out);
    if (options.approximation != approximation::multiplicative)
      partition_solver::check_memory(name, options.strata, options.grid);
    if (options.approximation == approximation::automatic) {
      check_table(name, pilot_choices * options.pilot_replicates * options.strata,
                  design_.dimension + bytes_per_run / bytes_per_moved_input, bytes_per_moved_input, way_out);
    }
  }

  optimized_strata_options with_defaults(optimized_strata_options options) const {
    check_one_each(name, inputs_.size(), "marginals", design_.dimension);
    if (options.strata == 0) options.strata = default_strata();
    if (options.grid == 0)
      options.grid =
          candidates_per_stratum * (std::min)(options.strata, max_dimension / candidates_per_stratum);
    check_grid(name, options.strata, options.grid);
    check_count(name, "pilot_replicates", options.pilot_replicates, least_pilot_replicates,
                most_pilot_replicates);
    check_memory(options);
    if (options.anchor.empty()) {
      for (const marginal& input : inputs_) options.anchor.push_back(input.mean());
    }
    check_one_each(name, options.anchor.size(), "anchor values", design_.dimension);
    for (std::size_t j = 0; j < inputs_.size(); ++j) {
      if (std::isfinite(options.anchor[j])) continue;
      refuse<std::domain_error>(name, "the anchor, by default the mean, of input ", j, " is ",
                                options.anchor[j], "; set a finite anchor, or truncate that input");
    }
    return options;
  }

  std::size_t default_strata() const {
    const std::size_t most = next_piece(design_.points, most_default_strata);
    for (std::size_t strata = most; strata >= least_dividing_strata; --strata) {
      if (design_.points % strata == 0) return strata;
    }
    return most;
  }

  /// The choices come safest first.
  strata_choice best_in_pilot(const std::vector<strata_choice>& choices) {
    const latin_hypercube<Real> cube(
        {options_.strata, design_.dimension, derive(design_.seed, stream::pilot)});
    const strata_choice* best = nullptr;
    double least_error = 0;
    for (const strata_choice& choice : choices) {
      const double error = estimate_mean(with_marginals(nonuniform(cube, choice.partitions), inputs_), model_,
                                         {.replicates = options_.pilot_replicates})
                               .replicate_error;
      if (best == nullptr || error * std::sqrt(least_pilot_gain) < least_error) {
        best = &choice;
        least_error = error;
      }
    }
    return *best;
  }

  spec design_;
  const std::vector<marginal>& inputs_;
  optimized_strata_options options_;
  remembered_model<Real> model_;
};

}  // namespace detail

/// A weighted Latin hypercube on the unit cube whose strata suit one model and its inputs. Replicates share
/// the strata, which are chosen with points of their own, so estimates are unbiased.
template <std::floating_point Real = double>
class optimized_strata {
 public:
  using value_type = Real;

  template <class Model>
  requires scalar_model_of<detail::on_spans<Model, latin_hypercube<Real>>, latin_hypercube<Real>>
  optimized_strata(const spec& design, Model&& model, const std::vector<marginal>& marginals,
                   const optimized_strata_options& options = {})
      : optimized_strata(design, detail::strata_chooser<Real>(
                                     design,
                                     [&](std::span<const Real> x) {
                                       using form = detail::span_form<std::remove_reference_t<Model>, Real>;
                                       form::check(detail::optimized_strata_name, {x.size()});
                                       return static_cast<double>(form::of(model, {x.size()})(x));
                                     },
                                     marginals, options)
                                     .choose()) {}

  std::uint64_t size() const { return design_.size(); }
  std::size_t dimension() const { return design_.dimension(); }
  void fill(std::uint64_t first, std::span<Real> out) const {
    detail::check_fill(detail::optimized_strata_name, {size(), dimension()}, first, out.size());
    design_.fill(first, out);
  }
  void weights(std::uint64_t first, std::span<double> out) const {
    detail::check_rows(detail::optimized_strata_name, size(), first, out.size());
    design_.weights(first, out);
  }

  optimized_strata replicate(std::uint64_t k) const {
    optimized_strata other = *this;
    other.design_ = design_.replicate(k);
    return other;
  }

  const std::vector<partition>& partitions() const { return design_.partitions(); }
  /// Never `automatic`.
  approximation chosen() const { return chosen_; }
  /// How many times the model ran to choose the strata.
  std::uint64_t evaluations() const { return evaluations_; }

 private:
  optimized_strata(const spec& design, const detail::strata_choice& choice)
      : design_(latin_hypercube<Real>(design), choice.partitions),
        chosen_(choice.chosen),
        evaluations_(choice.evaluations) {}

  nonuniform<latin_hypercube<Real>> design_;
  approximation chosen_;
  std::uint64_t evaluations_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
