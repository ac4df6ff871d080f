#pragma once

#include <algorithm>
#include <array>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <ostream>
#include <span>
#include <stdexcept>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/estimate/detail/error_bars.hpp"
#include "evenly/estimate/detail/model_loop.hpp"
#include "evenly/inputs/with_marginals.hpp"
#include "evenly/samplers/sobol.hpp"

namespace evenly {

/// The runs that Sobol' indices of independent inputs need. Each base point has 2d coordinates, A and B, and
/// gives d + 2 rows: A, B, and A with each input in turn taken from B.
template <unit_cube_sampler S = sobol<>>
requires(!weighted_sampler<S> && detail::has_independent_columns<S>) class sensitivity_design {
 public:
  using value_type = typename S::value_type;
  static constexpr bool is_unit_cube = false;

  /// `points` base points, and a marginal for each of the `dimension` inputs.
  sensitivity_design(const spec& design,
                     const std::vector<marginal>& marginals) requires std::constructible_from<S, spec>
      : sensitivity_design(S(twice_as_wide(design, marginals.size())), marginals) {}

  /// Base points from your own sampler, which has two columns for each marginal.
  sensitivity_design(S cube, const std::vector<marginal>& marginals)
      : sensitivity_design(base_points(std::move(cube), marginals)) {}

  std::uint64_t size() const { return base_.size() * (dimension() + 2); }
  std::size_t dimension() const { return base_.dimension() / 2; }
  sensitivity_design replicate(std::uint64_t k) const requires replicable_sampler<S> {
    return sensitivity_design(base_.replicate(k));
  }

  void fill(std::uint64_t first, std::span<value_type> out) const {
    const std::size_t d = dimension(), count = detail::check_fill(name, {size(), d}, first, out.size());
    if (count == 0) return;
    const auto lead = static_cast<std::size_t>(first % (d + 2));
    detail::buffer<value_type> points(((lead + count - 1) / (d + 2) + 1) * 2 * d);
    base_.fill(first / (d + 2), std::span<value_type>(points));
    for (std::size_t i = 0; i < count; ++i) {
      const value_type* const a = &points[(lead + i) / (d + 2) * 2 * d];
      const std::size_t role = (lead + i) % (d + 2);
      std::copy_n(role == 1 ? a + d : a, d, &out[i * d]);
      if (role >= 2) out[i * d + role - 2] = a[d + role - 2];
    }
  }

 private:
  static constexpr const char* name = "sensitivity_design";

  explicit sensitivity_design(marginal_sampler<S> base) : base_(std::move(base)) {
    detail::check_count(name, "points", base_.size(), 1, detail::max_count / (dimension() + 2));
  }

  static spec twice_as_wide(const spec& design, std::size_t inputs) {
    detail::check_one_each(name, inputs, "marginals", detail::checked(name, design).dimension);
    return {design.points, 2 * design.dimension, design.seed};
  }

  static marginal_sampler<S> base_points(S cube, const std::vector<marginal>& marginals) {
    if (static_cast<std::size_t>(cube.dimension()) != 2 * marginals.size()) {
      detail::refuse(name, marginals.size(), " marginals for a sampler of dimension ", cube.dimension(),
                     "; give it dimension ", 2 * marginals.size());
    }
    std::vector<marginal> both = marginals;
    both.insert(both.end(), marginals.begin(), marginals.end());
    return with_marginals(std::move(cube), std::move(both));
  }

  marginal_sampler<S> base_;
};

/// Shares of the output's variance, one for each input.
struct sensitivity {
  /// What the input explains alone.
  std::vector<estimate> first_order;
  /// What it takes part in, interactions included.
  std::vector<estimate> total;
};

/// Two lines for each input.
inline std::ostream& operator<<(std::ostream& out, const sensitivity& shares) {
  for (std::size_t j = 0; j < shares.first_order.size(); ++j) {
    out << (j == 0 ? "" : "\n") << "input " << j << " first order  " << shares.first_order[j] << "\ninput "
        << j << " total        " << shares.total.at(j);
  }
  return out;
}

namespace detail {

/// The estimators of Saltelli and others (2010) and Jansen (1999), on outputs less the very first.
class sensitivity_sums {
 public:
  sensitivity_sums(std::size_t inputs, double centre, std::uint64_t base_points)
      : centre_(centre), share_(1 / static_cast<double>(base_points)), current_(inputs), finished_(inputs) {}

  void add(std::size_t role, double output) {
    const double y = output - centre_;
    if (role < 2) {
      (role == 0 ? a_ : b_) = y;
      return;
    }
    const terms added = {(a_ + b_) / 2, (a_ * a_ + b_ * b_) / 2, y - a_, b_ * (y - a_),
                         (y - a_) * (y - a_) / 2};
    for (std::size_t t = 0; t < added.size(); ++t) current_[role - 2][t] += added[t] * share_;
  }

  void finish_replicate() {
    for (std::size_t j = 0; j < current_.size(); ++j) finished_[j].push_back(std::exchange(current_[j], {}));
  }

  sensitivity indices(std::string_view function, const effort& spent) const {
    const auto variance = [&](const terms& t) {
      const double spread = t[square] - t[mean] * t[mean];
      if (spread == 0)
        refuse<std::domain_error>(
            function, "the output is ", centre_ + t[mean],
            " in nearly every run, so it has no variance to share out; use more points");
      return spread;
    };
    sensitivity result;
    for (const std::vector<terms>& input : finished_) {
      result.first_order.push_back(jackknife(function, input, spent, [&](const terms& t) {
        return (t[cross] - t[mean] * t[change]) / variance(t);
      }));
      result.total.push_back(jackknife(function, input, spent,
                                       [&](const terms& t) { return t[half_squared_change] / variance(t); }));
    }
    return result;
  }

 private:
  enum term : std::size_t { mean, square, change, cross, half_squared_change, term_count };
  using terms = std::array<double, term_count>;

  double centre_, share_, a_ = 0, b_ = 0;
  std::vector<terms> current_;
  std::vector<std::vector<terms>> finished_;
};

}  // namespace detail

/// Sobol' indices with error bars: a `sensitivity`, or a vector of them for a model with several outputs.
template <unit_cube_sampler S, model_of<sensitivity_design<S>> Model>
auto estimate_sensitivity(const sensitivity_design<S>& design, Model&& model,
                          const estimate_options& options = {}) {
  static constexpr std::string_view name = "estimate_sensitivity";
  const detail::work_range range = detail::whole_range(name, design, options.replicates);
  const std::size_t roles = design.dimension() + 2;
  std::vector<detail::sensitivity_sums> sums;
  const std::uint64_t runs =
      detail::for_outputs(name, design, model, range, options,
                          [&](std::uint64_t /*replicate*/, std::uint64_t row, std::span<const double> outputs,
                              double /*weight*/) {
                            for (std::size_t k = 0; k < outputs.size(); ++k) {
                              if (k == sums.size())
                                sums.emplace_back(design.dimension(), outputs[k], range.rows / roles);
                              sums[k].add(static_cast<std::size_t>(row % roles), outputs[k]);
                              if (row + 1 == range.rows) sums[k].finish_replicate();
                            }
                          });
  std::vector<sensitivity> results(sums.size());
  for (std::size_t k = 0; k < sums.size(); ++k)
    results[k] = sums[k].indices(name, {runs, runs < range.size()});
  return detail::one_for_each_output<Model, sensitivity_design<S>>(std::move(results));
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
