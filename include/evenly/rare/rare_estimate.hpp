#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <ostream>
#include <sstream>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/estimate/estimate.hpp"
#include "evenly/rare/rare_event.hpp"
#include "evenly/rare/rare_method.hpp"
#include "evenly/runs/plan_runs.hpp"

namespace evenly {

/// One way in which the event comes about.
struct failure_region {
  /// Of the event's chance.
  double share = 0;
  std::vector<std::string> names = {};
  /// The inputs, in the order of `names`, at which the region comes nearest to the ordinary.
  std::vector<double> most_likely = {};
  /// The same as normal scores: how many standard deviations each is from its median. That of a dependent
  /// input is given the inputs before it.
  std::vector<double> scores = {};

  double input(std::string_view name) const {
    return most_likely[detail::index_of_name("failure_region", "input", names, name)];
  }
};

/// The chance of a rare event, or the level that has a rare chance, and what leads to it.
struct rare_estimate : estimate {
  /// The normal score that is exceeded with the event's chance. NaN if no failure was found.
  double reliability_index;
  /// The largest share first.
  std::vector<failure_region> regions;
  /// Of the output.
  estimate mean_given_failure;
  /// The share of the chance that rests on runs which threw or were not finite. They count as failures.
  double failed_share;
  rare_method method;
  /// Every run, with its stage as its replicate.
  run_table table;
  /// What was asked. If the value is a level, that is the event's threshold.
  rare_event event = {};
  bool is_level = false;
  /// Of the inputs, in their order.
  std::vector<std::string> units = {};
};

namespace detail {

constexpr std::string_view method_text(rare_method method) {
  if (method == rare_method::kernel_fit) return "a kernel fit, checked by fresh runs";
  return method == rare_method::subset_simulation ? "subset simulation" : "importance sampling";
}

/// The inputs that are furthest from the ordinary come first.
EVENLY_LAZY void print_region(std::ostream& out, const failure_region& region) {
  constexpr std::size_t most_shown = 6;
  std::vector<std::pair<double, std::size_t>> order;
  for (std::size_t j = 0; j < region.names.size(); ++j) order.emplace_back(-std::abs(region.scores[j]), j);
  std::sort(order.begin(), order.end());
  out.precision(3);
  out << "\n  " << 100 * region.share << "% near ";
  out.precision(4);
  for (std::size_t k = 0; k < (std::min)(order.size(), most_shown); ++k) {
    const std::size_t input = order[k].second;
    out << (k == 0 ? "" : ", ") << region.names[input] << " = " << region.most_likely[input];
  }
  if (order.size() > most_shown) out << " and " << order.size() - most_shown << " more";
}

EVENLY_LAZY std::string rare_text(const std::ostream& out, const rare_estimate& result) {
  std::ostringstream text;
  text.imbue(out.getloc());
  text.precision(3);
  text << estimate_text(out, result);
  const std::string notes = job_notes(internals::results_of(result.table));
  if (!notes.empty()) text << '\n' << notes.substr(1);
  if (result.regions.empty()) return text.str();
  text << "\nReliability index " << result.reliability_index << ", by " << method_text(result.method);
  if (result.reliability_index < 0)
    text << "\nThis event is likelier than not. If you meant the other side, swap above and below";
  if (const std::vector<std::size_t> failed = result.table.failed(); !failed.empty())
    text << "\nRuns with no result count as failures: " << failed.size() << ", with "
         << 100 * result.failed_share << "% of the chance. The first: " << result.table.message_of(failed[0]);
  text << "\nMean output given failure: " << estimate_text(out, result.mean_given_failure)
       << "\nWhere it fails:";
  for (const failure_region& region : result.regions) print_region(text, region);
  return text.str();
}

}  // namespace detail

/// The estimate, and under it a line for each region.
inline std::ostream& operator<<(std::ostream& out, const rare_estimate& result) {
  return out << detail::rare_text(out, result);
}

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
