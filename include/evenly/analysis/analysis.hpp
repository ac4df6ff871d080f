#pragma once

#include <cstddef>
#include <ostream>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/analysis/detail/finished_runs.hpp"

namespace evenly {

struct analysis_options {
  /// Goes on without the runs that are missing or failed. Every estimate is then in doubt.
  bool allow_gaps = false;
};

namespace detail {

struct analysis_data {
  EVENLY_LAZY analysis_data(run_table runs, const analysis_options& options)
      : table(std::move(runs)), finished(table, options.allow_gaps) {
    for (const std::vector<double>& output : table.results().outputs)
      plain.push_back(summary_of(*table.design(), finished, output, table.results().is_event));
  }

  run_table table;
  finished_runs finished;
  std::vector<summary> plain;
};

}  // namespace detail

/// What a table's runs say of its outputs. Copies are cheap.
class analysis {
 public:
  explicit analysis(detail::shared<detail::analysis_data> data, std::size_t output = every_output)
      : data_(std::move(data)), output_(output) {}

  const run_table& table() const { return data_->table; }

  /// The analysis of one output, where there are several.
  analysis output(std::string_view name) const {
    return analysis(data_, detail::index_of_name(own_name, "output", table().output_names(), name));
  }
  analysis output(std::size_t index) const {
    detail::check_count(own_name, "output", index, 0, table().output_names().size() - 1);
    return analysis(data_, index);
  }

  /// As in `summary`.
  estimate mean() const { return judged(own().mean()); }
  estimate variance() const { return judged(own().variance()); }
  estimate standard_deviation() const { return judged(own().standard_deviation()); }
  estimate skewness() const { return judged(own().skewness()); }
  estimate exceedance(double threshold) const { return judged(own().exceedance(threshold)); }
  estimate quantile(double p) const { return judged(own().quantile(p)); }
  estimate tail_mean(double p) const { return judged(own().tail_mean(p)); }
  estimate lower_tail_mean(double p) const { return judged(own().lower_tail_mean(p)); }

  friend std::ostream& operator<<(std::ostream& out, const analysis& result) { return result.print(out); }

 private:
  static constexpr const char* own_name = "analysis";
  static constexpr std::size_t every_output = SIZE_MAX;

  const summary& own() const {
    if (output_ != every_output || data_->plain.size() == 1)
      return data_->plain[output_ == every_output ? 0 : output_];
    detail::refuse<std::logic_error>(own_name, "there are several outputs, ",
                                     detail::listed_names(table().output_names()),
                                     "; pick one by output(name)");
  }

  estimate judged(estimate result) const {
    if (data_->finished.common_doubt() != doubt::none) result.doubt = data_->finished.common_doubt();
    return result;
  }

  EVENLY_LAZY std::ostream& print(std::ostream& out) const {
    out << table();
    for (std::size_t k = 0; k < data_->plain.size(); ++k) {
      if (output_ == every_output || output_ == k)
        out << '\n' << table().output_names()[k] << ": mean " << output(k).mean();
    }
    return out;
  }

  detail::shared<detail::analysis_data> data_;
  std::size_t output_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
