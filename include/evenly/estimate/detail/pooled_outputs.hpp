#pragma once

#include <algorithm>
#include <bit>
#include <concepts>
#include <cstddef>
#include <mutex>
#include <utility>
#include <vector>

#include "evenly/detail/numerics/sums.hpp"
#include "evenly/estimate/detail/run_watch.hpp"

namespace evenly::detail {

/// One output over one replicate. `weights` is empty for an unweighted design.
struct replicate_outputs {
  std::vector<double> values, weights;

  double weight(std::size_t i) const { return weights.empty() ? 1 : weights[i]; }

  template <std::invocable<double> Function>
  double average(const Function& of) const {
    std::vector<double> terms(values.size());
    for (std::size_t i = 0; i < terms.size(); ++i) terms[i] = of(values[i]) * weight(i);
    return sum_in_pairs(terms) / static_cast<double>(terms.size());
  }
};

/// One output over all the replicates, sorted when a quantile is first asked for.
class pooled_outputs {
 public:
  explicit pooled_outputs(std::vector<replicate_outputs> replicates) : replicates_(std::move(replicates)) {}

  const std::vector<replicate_outputs>& replicates() const { return replicates_; }

  /// The least output with a share p of the weight at or below it.
  double quantile(double p) const { return sorted()[place_of(p)].value; }

  /// The share of the one run at the quantile. No share is known more closely than that.
  double share_near(double p) const {
    const std::size_t i = place_of(p);
    return (sorted()[i].weight - (i == 0 ? 0 : sorted()[i - 1].weight)) / sorted().back().weight;
  }

  /// Whether the outputs between two quantiles repeat, or rise mostly by one step.
  bool is_lumpy(double from, double to) const {
    const std::size_t first = place_of(from), last = place_of(to);
    const double rise = sorted()[last].value - sorted()[first].value;
    for (std::size_t i = first; i < last; ++i) {
      const double gap = sorted()[i + 1].value - sorted()[i].value;
      if (gap == 0 || gap > rise * (0.25 + 4 / static_cast<double>(last - first + 2))) return true;
    }
    return false;
  }

  /// The two ends of `term(output, weight)` over the runs.
  template <std::invocable<double, double> Term>
  std::vector<observation> ends_of(const Term& term) const {
    run_watch watch(0, false);
    std::vector<double> terms;
    for (const replicate_outputs& own : replicates_) {
      const std::size_t count = own.values.size();
      terms.resize(count);
      for (std::size_t i = 0; i < count; ++i) terms[i] = term(own.values[i], own.weight(i));
      watch.add({0, 1, 0, count}, {0, 0, count, std::bit_ceil(count)}, terms);
      watch.commit(count);
    }
    return watch.profile(0).outputs;
  }

 private:
  /// Each output with the weight at or below it.
  EVENLY_LAZY const std::vector<observation>& sorted() const {
    std::call_once(is_sorted_, [this] {
      sorted_.reserve(replicates_.size() * replicates_[0].values.size());
      for (const replicate_outputs& own : replicates_) {
        const double scale =
            static_cast<double>(replicates_[0].values.size()) / static_cast<double>(own.values.size());
        for (std::size_t i = 0; i < own.values.size(); ++i)
          sorted_.push_back({own.values[i], own.weight(i) * scale});
      }
      sort(sorted_);
      for (std::size_t i = 1; i < sorted_.size(); ++i) sorted_[i].weight += sorted_[i - 1].weight;
    });
    return sorted_;
  }

  EVENLY_LAZY std::size_t place_of(double p) const {
    const std::vector<observation>& all = sorted();
    const double wanted = p * all.back().weight;
    return static_cast<std::size_t>(
        std::partition_point(all.begin(), all.end() - 1,
                             [=](const observation& run) { return run.weight < wanted; }) -
        all.begin());
  }

  std::vector<replicate_outputs> replicates_;
  mutable std::once_flag is_sorted_;
  mutable std::vector<observation> sorted_;
};

}  // namespace evenly::detail
