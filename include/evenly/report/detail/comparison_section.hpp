#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/report/detail/distribution_charts.hpp"
#include "evenly/report/detail/joint_chance.hpp"
#include "evenly/report/detail/page_part.hpp"
#include "evenly/report/detail/page_settings.hpp"

namespace evenly::detail {

/// Compares outputs that are alternatives. They come from the same runs, so each case is compared with
/// itself.
class comparison_section {
 public:
  EVENLY_LAZY comparison_section(const analysis& whole, const std::vector<std::string>& names,
                                 const page_settings& settings)
      : whole_(whole), names_(names), settings_(settings) {
    for (const std::string& name : names) {
      outputs_.push_back(index_of_name(report_name, "output", whole.table().output_names(), name));
      // Refuses one with gaps.
      internals::data_of(whole).checked(outputs_.back());
      if (!settings.unit_of(name).empty()) with_unit_ = outputs_.size() - 1;
    }
    const std::string ranks = ranks_table();
    const std::string differences = differences_table();
    part_.section = join("<section><h2>The alternatives compared",
                         settings.unit_in_brackets(names[with_unit_]), "</h2>\n<div class=\"charts\">",
                         figure(), "<div>", ranks, differences, "</div></div></section>\n");
  }

  const page_part& part() const { return part_; }

 private:
  EVENLY_LAZY run_spread spread_of(std::size_t k) const {
    const run_table& table = whole_.table();
    return {table, table.output(names_[k]), internals::results_of(table).runs_with(outputs_[k])};
  }

  /// That one output is above all of its rivals, or with a sign of -1 below them.
  EVENLY_LAZY estimate chance_to_lead(std::size_t output, std::vector<std::size_t> rivals,
                                      double sign) const {
    const analysis_data& data = internals::data_of(whole_);
    std::vector<double> leads = greatest_of(data, rivals, sign);
    for (std::size_t run = 0; run < leads.size(); ++run)
      leads[run] = sign * data.checked(output)->values()[run] - leads[run];
    rivals.push_back(output);
    return chance_of_margin(data, rivals, leads, 0);
  }

  EVENLY_LAZY std::string ranks_table() {
    std::string rows =
        table_row("th", {"alternative", "mean", "chance of being least", "chance of being greatest"});
    std::string least_words;
    std::string greatest_words;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      std::vector<std::size_t> rivals;
      for (const std::size_t other : outputs_) {
        if (other != outputs_[k]) rivals.push_back(other);
      }
      const estimate least = chance_to_lead(outputs_[k], rivals, -1);
      const estimate greatest = chance_to_lead(outputs_[k], rivals, 1);
      const std::string name = name_html(names_[k]);
      const char* const comma = k == 0 ? "" : ", ";
      least_words += join(comma, rough_percent(least), " for ", name);
      greatest_words += join(comma, rough_percent(greatest), " for ", name);
      rows += table_row(
          "td", {name, part_.cell(whole_.output(outputs_[k]).mean(), spread_of(k).finest_place(), "means"),
                 part_.percent_cell(least, "chances"), part_.percent_cell(greatest, "chances")});
    }
    part_.sentences = join("<b>Of the alternatives,</b> the chance of being least is ", least_words,
                           ". That of being greatest is ", greatest_words, ".");
    return join("<table class=\"figures\">", rows, "</table>\n");
  }

  EVENLY_LAZY std::string differences_table() {
    // Of a difference that is smaller than the outputs' own ranges.
    constexpr int least_digits = 2;
    std::string rows = table_row("th", {"difference", "mean", "chance that it is above 0"});
    for (std::size_t first = 0; first < names_.size(); ++first) {
      const int of_output = spread_of(first).finest_place();
      for (std::size_t k = first + 1; k < names_.size(); ++k) {
        const estimate step = whole_.difference(names_[k], names_[first]);
        const int finest = (std::min)(of_output, place_of(step.value) + 1 - least_digits);
        rows += table_row("td",
                          {join(name_html(names_[k]), " &minus; ", name_html(names_[first])),
                           part_.cell(step, finest, "differences"),
                           part_.percent_cell(chance_to_lead(outputs_[k], {outputs_[first]}, 1), "chances")});
        if (first > 0) continue;
        part_.sentences += join(k == 1 ? join(" On average, against ", name_html(names_[0]), ", ") : "; ",
                                name_html(names_[k]), step_words(step, finest));
      }
    }
    part_.sentences += ".";
    return join(
        "<table class=\"figures\">", rows,
        "</table>\n<p class=\"small\">Each case is compared with itself. A tie counts for neither.</p>");
  }

  EVENLY_LAZY std::string step_words(estimate step, int finest) const {
    if (!(std::abs(step.value) > margin_of(step))) return " cannot be told apart";
    const char* const side = step.value > 0 ? " higher" : " lower";
    step.value = std::abs(step.value);
    return join(" is about ", rough_text(step, finest), settings_.unit_of(names_[with_unit_]), side);
  }

  EVENLY_LAZY std::string figure() const {
    chart_axis axis = spread_of(0).axis();
    for (std::size_t k = 1; k < names_.size(); ++k) {
      const chart_axis own = spread_of(k).axis();
      axis = {(std::min)(axis.low, own.low), (std::max)(axis.high, own.high),
              axis.is_logarithmic && own.is_logarithmic};
    }
    std::vector<double> targets;
    for (const std::string& name : names_) {
      for (const double target : settings_.targets_of(name)) {
        axis.reach_for(target);
        if (std::count(targets.begin(), targets.end(), target) == 0) targets.push_back(target);
      }
    }
    chart picture(axis, {.high = 100, .unit = "%"});
    std::string caption;
    for (std::size_t k = 0; k < names_.size(); ++k) {
      picture.add_path(line_style(k),
                       cumulative_on(picture, axis, whole_.output(outputs_[k]), spread_of(k)).curve);
      caption += key_entry(line_style(k), name_html(names_[k]));
    }
    caption += "<br>A curve further left has lower values, and a steeper one is more certain.";
    for (const double target : targets) caption += picture.add_target(target, "");
    return picture.figure("Cumulative curves", "chance of this value or less",
                          join("value", settings_.unit_in_brackets(names_[with_unit_])), caption);
  }

  const analysis& whole_;
  const std::vector<std::string>& names_;
  const page_settings& settings_;
  std::vector<std::size_t> outputs_;
  /// One of them that has the unit, if any does.
  std::size_t with_unit_ = 0;
  page_part part_;
};

}  // namespace evenly::detail
