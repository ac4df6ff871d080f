#pragma once

// A rule makes inputs that depend on others. Each of them keeps one independent normal score of its own, and
// the rule turns those scores, and the values of earlier inputs, into their values (Rosenblatt 1952). So
// whatever works on the independent points behind a set needs only to apply its rules last, and undo them
// first.

#include <cstddef>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/inputs/detail/score_values.hpp"

namespace evenly::detail {

struct input_data;

struct input_rule {
  virtual ~input_rule() = default;

  /// The columns before `first` hold values. The rule's own hold scores, which become values.
  virtual void apply(std::string_view function, std::span<const std::string> names,
                     std::span<std::vector<double>> columns) const = 0;
  /// Sets the rule's own scores to some that give these values of a run, or the nearest that it can give.
  virtual void undo(std::string_view function, std::span<const std::string> names,
                    std::span<const double> values, std::span<double> scores) const = 0;
  /// Marks the inputs that it reads in runs with these values.
  virtual void mark_reads(std::span<const std::string> /*names*/,
                          std::span<const std::vector<double>> /*columns*/,
                          std::span<char> /*is_read*/) const {}
  /// The overall distribution of its input j in this set.
  virtual marginal overall(const input_data& inputs, std::size_t j) const = 0;

  std::size_t end() const { return first + stand_ins.size(); }

  /// Its inputs are neighbours, from this one on.
  std::size_t first = 0;
  /// One for each of its inputs. A fit works in this distribution's value at the input's score, since the
  /// input itself is often a low polynomial in that and in what the rule reads.
  std::vector<marginal> stand_ins;
  /// A mark for each earlier input that it was seen to read. A rare branch may read more.
  std::vector<char> reads;
  /// Whether a range of scores can give one value, with ends that move from run to run.
  bool has_steps = false;
};

}  // namespace evenly::detail
