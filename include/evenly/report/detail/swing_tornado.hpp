#pragma once

// How far each input moves an output's mean.
//
// A rare risk has the same value at its P10 and P90, and so no swing there. It is moved further out until it
// has one, and is listed after the others, since its bar stands for far rarer cases.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/analysis/analysis.hpp"
#include "evenly/report/detail/bar_list.hpp"

namespace evenly::detail {

/// It borrows the ranking and the settings.
class swing_tornado {
 public:
  /// `finest` is the output's last place that matters.
  EVENLY_LAZY swing_tornado(const analysis& output, const driver_ranking& ranking,
                            const page_settings& settings, int finest)
      : ranking_(ranking),
        settings_(settings),
        name_(output.output_names()[0]),
        finest_(finest),
        mean_(output.mean()) {
    std::vector<std::string> rare;
    for (const swing& each : output.swings(usual_tail)) {
      if (ranking.driver_of(each.name).is_follower) {
        followers_.push_back(each.name);
      } else if (is_flat(output.table(), each, usual_tail)) {
        if (varies(output.table(), each.name)) rare.push_back(each.name);
      } else if (rows_.size() < most_bar_rows) {
        rows_.push_back({each, usual_tail});
      } else {
        ++left_out_;
      }
    }
    for (const double tail : rare_tails) {
      if (!rare.empty()) rare = add_rare(output, rare, tail);
    }
    unmeasured_ = rare;
  }

  /// On the leading input, and on rare risks.
  EVENLY_LAZY std::string sentences() const {
    std::string text;
    std::vector<std::string> risks;
    for (const row& each : rows_) {
      const swing& own = each.moved;
      const bool is_clear = std::abs(own.at_high.value - own.at_low.value) >
                            std::hypot(margin_of(own.at_low), margin_of(own.at_high));
      if (each.tail < usual_tail) {
        if (is_clear || own.at_low.in_doubt() || own.at_high.in_doubt()) risks.push_back(own.name);
      } else if (is_clear && ranking_.has_leader() && ranking_.drivers()[0].inputs.size() == 1 &&
                 ranking_.drivers()[0].inputs[0] == own.name) {
        text = join(" As ", name_html(own.name),
                    " goes from low to high (P10 to P90), the mean goes from about ",
                    rough_text(own.at_low, finest_), " to ", rough_text(own.at_high, finest_),
                    settings_.unit_of(name_), ".");
      }
    }
    for (const std::string& name : unmeasured_) risks.push_back(name);
    if (risks.empty()) return text;
    return join(
        text, " Rare risks may take it well outside its likely range: ", name_html(listed_names(risks)), ".");
  }

  EVENLY_LAZY std::string figure(page_part& part) const {
    double least = mean_.value;
    double most = mean_.value;
    for (const row& each : rows_) {
      least = (std::min)({least, each.moved.at_low.value, each.moved.at_high.value});
      most = (std::max)({most, each.moved.at_low.value, each.moved.at_high.value});
    }
    const chart_axis axis = padded_axis(least, most, false);
    std::string rows;
    for (const row& each : rows_) rows += row_html(each, axis, part);
    std::string caption = join(
        "The mean when one input is low (P10: the upper, open bar) and high (P90: the lower, "
        "filled bar). The upright line is the overall mean, about ",
        rough_text(mean_, finest_), settings_.unit_of(name_), ".");
    caption += " The whiskers are 95% confidence intervals.";
    if (left_out_ > 0) caption += join(" Not shown: ", counted(left_out_, "smaller swing"), ".");
    if (!followers_.empty())
      caption +=
          join(" Left out, for only following correlated inputs: ", name_html(listed_names(followers_)), ".");
    if (!unmeasured_.empty())
      caption += join(" Rare risks with no bar: ", name_html(listed_names(unmeasured_)), ".");
    return bar_list(join("How far each input moves it", settings_.unit_in_brackets(name_)), rows, caption);
  }

 private:
  static constexpr double usual_tail = 0.1;
  static constexpr std::array rare_tails = {0.01, 0.001};
  /// Besides the usual rows.
  static constexpr std::size_t most_rare_rows = 6;

  struct row {
    swing moved;
    double tail;
  };

  EVENLY_LAZY static const marginal* given_input(const run_table& table, const std::string& name) {
    const input_set* const inputs = inputs_of_plan(table);
    return inputs != nullptr ? &inputs->marginals()[inputs->index_of(name)] : nullptr;
  }

  /// A risk whose chance is just the tail's shows only its least impact there, so this looks a little inside.
  EVENLY_LAZY static bool is_flat(const run_table& table, const swing& moved, double tail) {
    constexpr double inside = 1.05;
    const marginal* const given = given_input(table, moved.name);
    if (given == nullptr) return moved.low_input == moved.high_input;
    return given->quantile(inside * tail) == given->quantile(1 - inside * tail);
  }

  EVENLY_LAZY static bool varies(const run_table& table, const std::string& name) {
    constexpr double far_tail = 1e-9;
    if (const marginal* const given = given_input(table, name))
      return given->quantile(far_tail) != given->quantile(1 - far_tail);
    const std::span<const double> values = table.input(name);
    for (const double value : values) {
      if (value != values[0]) return true;
    }
    return false;
  }

  /// Returns those that got no row.
  EVENLY_LAZY std::vector<std::string> add_rare(const analysis& output, const std::vector<std::string>& rare,
                                                double tail) {
    std::vector<std::string> rest;
    for (const swing& each : output.swings(tail)) {
      for (const std::string& name : rare) {
        if (name != each.name) continue;
        if (rare_rows_ == most_rare_rows || is_flat(output.table(), each, tail)) {
          rest.push_back(name);
        } else {
          rows_.push_back({each, tail});
          ++rare_rows_;
        }
      }
    }
    return rest;
  }

  EVENLY_LAZY std::string row_html(const row& each, const chart_axis& axis, page_part& part) const {
    const swing& own = each.moved;
    const bool is_rare = each.tail < usual_tail;
    const driver& source = ranking_.driver_of(own.name);
    std::string remark;
    if (source.is_correlated || source.inputs.size() > 1)
      remark = source.is_correlated ? "; correlated inputs move with it" : "; linked inputs move with it";
    if (is_rare)
      remark += join("; rare, so from ", percentile_name(each.tail), " to ", percentile_name(1 - each.tail));
    const char* const subject = is_rare ? "swings of rare risks" : "swings";
    const char* const low_mark = part.note(own.at_low, subject);
    const char* const high_mark = part.note(own.at_high, subject);
    const int place = place_of(own.high_input - own.low_input) - 2;
    return join("<li><p>", name_html(own.name), " <span class=\"small\">", number_text(own.low_input, place),
                " to ", number_text(own.high_input, place), settings_.unit_of(own.name), remark, "</span>",
                *low_mark != 0 ? low_mark : high_mark, "</p>",
                bar_html("low", axis, mean_.value, own.at_low, rough_text(own.at_low, finest_)),
                bar_html("high", axis, mean_.value, own.at_high, rough_text(own.at_high, finest_)),
                "</li>\n");
  }

  const driver_ranking& ranking_;
  const page_settings& settings_;
  std::string name_;
  int finest_;
  estimate mean_;
  std::vector<row> rows_;
  std::size_t rare_rows_ = 0;
  std::size_t left_out_ = 0;
  std::vector<std::string> followers_;
  std::vector<std::string> unmeasured_;
};

}  // namespace evenly::detail
