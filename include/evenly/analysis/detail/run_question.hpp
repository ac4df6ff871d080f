#pragma once

// A user's function of a run's values, asked of every run and, through the fits, of cheap points.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <exception>
#include <span>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "evenly/analysis/detail/analysis_data.hpp"
#include "evenly/analysis/detail/joint_control.hpp"
#include "evenly/core/run_values.hpp"

namespace evenly::detail {

using question = function_ref<double(const run_values&)>;

class run_question {
 public:
  EVENLY_LAZY run_question(const char* function, const analysis_data& data, question ask)
      : function_(function), data_(data), ask_(ask), names_(data.table.input_names()) {
    names_.insert(names_.end(), results().names.begin(), results().names.end());
    is_read_.resize(names_.size());
    for (std::size_t run = 0; run < data.table.size(); ++run)
      answers_.push_back(results().has_value(run) ? answer_at(run) : std::nan(""));
    for (std::size_t k = 0; k < results().names.size(); ++k) {
      if (is_read_[inputs() + k] != 0) data.checked(k);
    }
  }

  /// The table with the answers as one more output.
  EVENLY_LAZY run_table table_with(const std::string& name) const {
    std::vector<std::string> all = names_;
    all.push_back(name);
    check_run_names(function_, {name});
    check_distinct(function_, all);
    run_results more = results();
    more.names.push_back(name);
    more.outputs.push_back(answers_);
    more.is_event = false;
    return {internals::design_of(data_.table), share(std::move(more))};
  }

  /// For answers that are 0 or 1.
  EVENLY_LAZY estimate chance() {
    gather_outputs();
    return whole_->judged(chance_of_event());
  }

  /// For such answers too. It is the mean of the runs in the event, shifted by the mean excess over that,
  /// which is 0 outside the event, divided by the event's chance.
  EVENLY_LAZY estimate mean_given(std::size_t output) {
    is_read_[inputs() + output] = 1;
    gather_outputs();
    const std::vector<double>& values = results().outputs[output];
    running_moments met;
    for (const std::size_t run : whole_->finished.all()) {
      if (answers_[run] != 0) met.add(values[run]);
    }
    const estimate chance = chance_of_event();
    if (met.count() == 0 || !(chance.value > 0))
      return whole_->judged({std::nan(""), HUGE_VAL, chance.evaluations, 1, false, doubt::no_failure});
    const auto excess = [&](double answer, std::span<const double> row) {
      return answer * (row[inputs() + output] - met.mean());
    };
    estimate result = mean_of(excess, false);
    const double shift = result.value / chance.value;
    const double relative_error_of_chance = chance.standard_error / chance.value;
    // The chance may be smaller than it seems, which would enlarge both the shift and its error.
    const double error_of_excess = result.standard_error / chance.value * (1 + relative_error_of_chance);
    result.value = met.mean() + shift;
    result.standard_error = std::hypot(error_of_excess, shift * relative_error_of_chance);
    result.replicate_error /= chance.value;
    // Beside the zeros outside it, any event's runs look like a few rare steps. So the output itself is
    // asked.
    if (result.doubt == doubt::few_runs)
      result.doubt = summary_of(design(), whole_->finished, values, results().is_event).mean().doubt;
    if (met.count() < least_runs_in_event) result.doubt = doubt::few_runs;
    return whole_->judged(result);
  }

 private:
  /// Each needs a fit of its own, which would take minutes for a whole curve.
  static constexpr std::size_t most_fitted_outputs = 32;
  /// With fewer on either side, the runs cannot check a fit at the event's edge. Even an exact one needs so
  /// many cheap points there.
  static constexpr double least_runs_beyond = 2;
  static constexpr double least_chance_of_exact_fit = 0.001;
  /// With fewer, the spread within the event is a guess.
  static constexpr std::uint64_t least_runs_in_event = 10;

  /// Of the answer, and of the row with all inputs and outputs.
  using term_function = function_ref<double(double, std::span<const double>)>;

  const run_results& results() const { return internals::results_of(data_.table); }
  const run_design& design() const { return *internals::design_of(data_.table); }
  std::size_t inputs() const { return design().names.size(); }

  EVENLY_LAZY std::vector<double> row_of(std::size_t run) const {
    std::vector<double> row = values_in(design().inputs, run);
    for (const std::vector<double>& column : results().outputs) row.push_back(column[run]);
    return row;
  }

  double asked(std::span<const double> row, std::span<char> marks) const {
    run_values values(names_, row);
    internals::contents_of(values) = marks;
    return ask_(values);
  }

  /// NaN if it reads an output that the run did not give.
  EVENLY_LAZY double answer_at(std::size_t run) {
    const std::vector<double> row = row_of(run);
    std::vector<char> marks(row.size());
    double answer = std::nan("");
    std::string fault;
    try {
      answer = asked(row, marks);
      if (!std::isfinite(answer)) fault = join("returned ", answer, "; give it a finite value for every run");
    } catch (const std::exception& error) {
      fault = join("threw \"", error.what(), "\"");
    }
    bool reads_gap = false;
    for (std::size_t j = 0; j < row.size(); ++j) {
      is_read_[j] = static_cast<char>(is_read_[j] | marks[j]);
      reads_gap = reads_gap || (marks[j] != 0 && std::isnan(row[j]));
    }
    if (reads_gap) return std::nan("");
    if (fault.empty()) return answer;
    refuse<std::domain_error>(function_, "at ", run_text(design(), run), " the function ", fault);
  }

  /// Finds the runs that have every output that is read, and those outputs on them.
  EVENLY_LAZY void gather_outputs() {
    for (std::size_t k = 0; k < results().names.size(); ++k) {
      if (is_read_[inputs() + k] != 0) read_.push_back(k);
    }
    whole_ = data_.table_for(read_);
    if (!whole_->uses_control || results().is_event || read_.size() > most_fitted_outputs) return;
    for (const std::size_t k : read_) fitted_.push_back(data_.on_runs_of(whole_, k));
  }

  EVENLY_LAZY estimate chance_of_event() const {
    estimate found = mean_of([](double answer, std::span<const double> /*row*/) { return answer; }, true);
    found.value = std::clamp(found.value, 0.0, 1.0);
    return within(found, 0, 1);
  }

  /// With the fits as a control where the runs can check them and that is narrower, and otherwise plain.
  EVENLY_LAZY estimate mean_of(term_function term, bool is_event) const {
    std::vector<double> terms(answers_.size());
    double met = 0;
    for (const std::size_t run : whole_->finished.all()) {
      terms[run] = term(answers_[run], row_of(run));
      met += answers_[run];
    }
    const estimate plain = summary_of(design(), whole_->finished, terms, is_event).mean();
    const double rarer = (std::min)(met, static_cast<double>(whole_->finished.all().size()) - met);
    const joint_control control(*whole_, fitted_);
    if (fitted_.empty() || (rarer < least_runs_beyond && !(is_event && control.is_exact()))) return plain;

    std::vector<double> row(names_.size(), std::nan(""));
    std::vector<char> marks = is_read_;
    const auto on_fits = [&](std::span<const double> fitted) {
      std::copy_n(fitted.begin(), inputs(), row.begin());
      for (std::size_t k = 0; k < read_.size(); ++k) row[inputs() + read_[k]] = fitted[inputs() + k];
      try {
        return term(asked(row, marks), row);
      } catch (const std::exception&) {
        // A fit may give outputs that the model cannot.
        return std::nan("");
      }
    };
    const std::optional<joint_control::result> found = control.mean_of(on_fits, terms);
    // A branch that no run took may read an output that has no fit.
    const bool reads_more = !std::equal(marks.begin() + static_cast<std::ptrdiff_t>(inputs()), marks.end(),
                                        is_read_.begin() + static_cast<std::ptrdiff_t>(inputs()));
    if (!found || reads_more) return plain;
    const bool is_too_rare =
        is_event && (std::min)(found->own.value, 1 - found->own.value) < least_chance_of_exact_fit;
    if (is_too_rare || !(found->own.half_width() < plain.half_width())) return plain;
    estimate result = found->own;
    result.standard_error = std::hypot(result.standard_error, found->surprise);
    result.doubt = plain.doubt;
    return result;
  }

  const char* function_;
  const analysis_data& data_;
  question ask_;
  /// Of the inputs, and then of the outputs.
  std::vector<std::string> names_;
  std::vector<char> is_read_;
  /// For each run, and NaN for a gap.
  std::vector<double> answers_;
  /// The outputs that are read, and their analyses if their fits are used.
  std::vector<std::size_t> read_;
  std::vector<shared<analysed_output>> fitted_;
  shared<analysed_table> whole_;
};

}  // namespace evenly::detail
