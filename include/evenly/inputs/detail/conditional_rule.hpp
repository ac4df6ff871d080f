#pragma once

// An input whose distribution is a function of the inputs before it. The function is opaque, so trial points
// show what it reads, whether its distributions have steps, and which of them can stand in for all.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <exception>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/core/run_values.hpp"
#include "evenly/inputs/detail/input_rows.hpp"
#include "evenly/inputs/discrete_inputs.hpp"
#include "evenly/samplers/sobol.hpp"

namespace evenly::detail {

inline constexpr const char* with_input_name = "with_input";

using conditional_law = std::function<marginal(const run_values&)>;

/// Even points of the unit cube, by column. They are the same in every call.
EVENLY_LAZY std::vector<std::vector<double>> trial_cube(std::size_t points, std::size_t dimension) {
  std::vector<double> rows(points * dimension);
  sobol<>({points, dimension, 0}).fill(0, rows);
  std::vector<std::vector<double>> columns(dimension, std::vector<double>(points));
  for (std::size_t i = 0; i < rows.size(); ++i) columns[i % dimension][i / dimension] = rows[i];
  return columns;
}

/// The distribution of input j in a large sample, which is drawn when it is first needed.
EVENLY_LAZY marginal sampled_marginal(const input_data& inputs, std::size_t j) {
  constexpr std::size_t points = 16'384;
  struct sample {
    std::mutex lock;
    std::optional<marginal> found;
  };
  return {erase_kernel([inputs, j, own = std::make_shared<sample>()](std::span<double> values) {
            const std::lock_guard guard(own->lock);
            if (!own->found) {
              input_data quick = inputs;
              marginal_columns::tabulate_where_it_pays(quick.marginals, points);
              std::vector<std::vector<double>> columns = trial_cube(points, inputs.names.size());
              to_input_values(with_input_name, quick, columns);
              own->found = empirical(columns[j]);
            }
            own->found->quantiles(values);
          }),
          std::nullopt};
}

/// A template only so that a program which has no such input does not compile it.
template <class = void>
class conditional_rule final : public input_rule {
 public:
  /// `names` are those of the earlier inputs, and then its own.
  conditional_rule(const input_data& earlier, std::span<const std::string> names, conditional_law law)
      : law_(std::move(law)) {
    first = earlier.names.size();
    reads.resize(first);
    std::vector<std::vector<double>> trials = trial_cube(trial_points, first + 1);
    std::vector<double> scores = std::move(trials.back());
    normal_quantiles(scores, 0, 1);
    trials.pop_back();
    // The first trial is the typical one, with every input at its median.
    for (std::vector<double>& column : trials) column[0] = 0.5;
    to_input_values(with_input_name, earlier, trials);

    std::vector<marginal> laws;
    for (std::size_t i = 0; i < trial_points; ++i) {
      ask(with_input_name, names, row_of(trials, i), [&](const marginal& own) {
        const double value = value_at_score(own, scores[i]);
        has_steps = has_steps || value_at_score(own, scores[i] + least_step) == value;
        laws.push_back(own);
        return value;
      });
    }
    stand_ins.push_back(has_steps ? richest_of(laws) : laws[0]);
    mark_reads(names, trials, reads);
    mark_far_reads(earlier, names, std::move(trials));
  }

  void apply(std::string_view function, std::span<const std::string> names,
             std::span<std::vector<double>> columns) const override {
    std::vector<double> row(first);
    for (std::size_t i = 0; i < columns[first].size(); ++i) {
      for (std::size_t j = 0; j < first; ++j) row[j] = columns[j][i];
      double& own = columns[first][i];
      own = ask(function, names, row, [&](const marginal& law) { return value_at_score(law, own); });
    }
  }

  void undo(std::string_view function, std::span<const std::string> names, std::span<const double> values,
            std::span<double> scores) const override {
    scores[first] = ask(function, names, values.first(first),
                        [&](const marginal& law) { return score_of_value(law, values[first]); });
  }

  void mark_reads(std::span<const std::string> names, std::span<const std::vector<double>> columns,
                  std::span<char> is_read) const override {
    for (std::size_t i = 0; i < columns[0].size(); ++i) mark_reads_at(names, row_of(columns, i), is_read);
  }

  marginal overall(const input_data& inputs, std::size_t j) const override {
    return labelled(sampled_marginal(inputs, j), new_label("depends on earlier inputs", {}));
  }

 private:
  static constexpr std::size_t trial_points = 256;
  /// A value that stays the same over this range of scores is a step, and not just rounded.
  static constexpr double least_step = 1e-3;

  std::vector<double> row_of(std::span<const std::vector<double>> columns, std::size_t i) const {
    std::vector<double> row(first);
    for (std::size_t j = 0; j < first; ++j) row[j] = columns[j][i];
    return row;
  }

  /// The first that tells the most scores apart.
  static const marginal& richest_of(const std::vector<marginal>& laws) {
    const std::vector<double> scores = {-3, -2.4, -1.8, -1.2, -0.6, 0, 0.6, 1.2, 1.8, 2.4, 3};
    std::size_t richest = 0;
    std::ptrdiff_t most = 0;
    for (std::size_t i = 0; i < laws.size(); ++i) {
      std::vector<double> values = values_at_scores(laws[i], scores);
      const std::ptrdiff_t distinct = std::unique(values.begin(), values.end()) - values.begin();
      if (distinct <= most) continue;
      richest = i;
      most = distinct;
    }
    return laws[richest];
  }

  void mark_reads_at(std::span<const std::string> names, std::span<const double> row,
                     std::span<char> is_read) const {
    run_values values(names.first(first), row);
    internals::contents_of(values) = is_read;
    try {
      law_(values);
    } catch (const std::exception&) {
      // What it read until then is marked. The error is reported if a run is ever planned there.
    }
  }

  /// Finds the branches that only a tail takes, by moving each input that is read to either end.
  void mark_far_reads(const input_data& earlier, std::span<const std::string> names,
                      std::vector<std::vector<double>> trials) {
    constexpr double far_score = 5;
    constexpr std::size_t far_points = 8;
    for (std::vector<double>& column : trials) column.resize(far_points);
    for (std::size_t j = 0; j < first; ++j) {
      if (reads[j] == 0 || earlier.rule_of(j) != nullptr) continue;
      const std::vector<double> usual = trials[j];
      for (const double score : {-far_score, far_score}) {
        trials[j].assign(far_points, value_at_score(earlier.marginals[j], score));
        mark_reads(names, trials, reads);
      }
      trials[j] = usual;
    }
  }

  /// The answer to a question about the distribution in one run, which must be finite.
  template <std::invocable<const marginal&> Question>
  double ask(std::string_view function, std::span<const std::string> names, std::span<const double> row,
             const Question& question) const {
    std::string fault;
    try {
      const double answer = question(law_(run_values(names.first(first), row)));
      if (std::isfinite(answer)) return answer;
      fault = "its value is not finite";
    } catch (const std::exception& error) {
      fault = error.what();
    }
    refuse_run(function, names, row, fault);
  }

  [[noreturn]] void refuse_run(std::string_view function, std::span<const std::string> names,
                               std::span<const double> row, const std::string& fault) const {
    std::vector<char> is_read(first);
    mark_reads_at(names, row, is_read);
    std::vector<std::string> read;
    for (std::size_t j = 0; j < first; ++j) {
      if (is_read[j] != 0) read.push_back(join(names[j], " = ", row[j]));
    }
    refuse<std::domain_error>(function, "the input ", names[first], " has no valid distribution",
                              read.empty() ? "" : " at ", listed_names(read), " (", fault,
                              "); make its function give one for all values of the inputs before it");
  }

  conditional_law law_;
};

template <class Lazy = void>
input_set add_conditional(const input_data& earlier, const std::string& name, conditional_law law) {
  input_data data = earlier;
  data.names.push_back(name);
  check_run_names(with_input_name, data.names);
  check_count(with_input_name, "the number of inputs", data.names.size(), 1, sobol_table_dimensions);
  auto rule = std::make_shared<conditional_rule<Lazy>>(earlier, data.names, std::move(law));
  return with_rule(std::move(data), std::move(rule));
}

}  // namespace evenly::detail
