#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "evenly/report/detail/distribution_charts.hpp"
#include "evenly/report/detail/scatter_charts.hpp"
#include "evenly/report/detail/swing_tornado.hpp"

namespace evenly::detail {

/// What the page says of one output, which must have been analysed.
class output_section {
 public:
  /// `most_dots` is for each scatter plot.
  EVENLY_LAZY output_section(const analysis& whole, std::size_t index, const page_settings& settings,
                             std::size_t most_dots)
      : output_(whole.output(index)),
        settings_(settings),
        name_(table().output_names()[index]),
        unit_(settings.unit_of(name_)),
        done_(internals::results_of(table()).runs_with(index)),
        spread_(table(), table().output(name_), done_),
        axis_(spread_.axis()),
        finest_(spread_.finest_place()) {
    for (const double target : settings.targets_of(name_)) {
      targets_.push_back({target, output_.exceedance(target)});
      axis_.reach_for(target);
    }
    const bool is_event = internals::results_of(table()).is_event;
    const std::string label = settings.label_of(name_);
    std::string rows = is_event ? chance_row() : range_rows();
    rows += target_rows();
    part_.section = join("<section><h2>", label, "</h2>\n<table class=\"answers\">", rows,
                         "</table>\n<div class=\"charts\">",
                         histogram_figure(label, spread_, axis_, targets_, done_.size()));
    if (!is_event)
      part_.section += cumulative_figure(label, output_, spread_, axis_, targets_, settings.percentiles());
    part_.section += "</div>\n";
    if (spread_.values().size() > 1 && !table().input_names().empty() && done_.size() >= least_even_budget)
      part_.section += drivers(most_dots);
    part_.section += "</section>\n";
  }

  const page_part& part() const { return part_; }

 private:
  // These trade what the scatter plots show against the size of the page.

  static constexpr std::size_t most_plots = 4;
  /// An input with a smaller share of the variance would show only a flat cloud.
  static constexpr double least_plotted_share = 0.005;
  /// The cross of a failed run takes more ink and more bytes than a dot.
  static constexpr std::size_t dots_per_cross = 8;

  const run_table& table() const { return output_.table(); }

  // Each of the rest also adds its sentences.

  EVENLY_LAZY std::string chance_row() {
    part_.sentences =
        join("The chance of <b>", name_html(name_), "</b> is ", rough_percent(output_.mean()), ".");
    return table_row("td", {"chance", part_.percent_cell(output_.mean(), "chance")});
  }

  EVENLY_LAZY std::string row(const std::string& subject, const estimate& result,
                              const std::string& meaning) {
    return table_row("td", {subject, part_.cell(result, finest_, subject), meaning});
  }

  EVENLY_LAZY std::string range_rows() {
    const double from = settings_.likely_low();
    const double to = settings_.likely_high();
    part_.sentences = join("<b>", name_html(name_), "</b> is ");
    if (spread_.values().size() == 1) {
      part_.sentences += join(number_text(spread_.least(), finest_), unit_, " in every run.");
    } else {
      const std::string low = rough_text(output_.quantile(from), finest_);
      const std::string high = rough_text(output_.quantile(to), finest_);
      part_.sentences += join(range_words(low, high + unit_, from, to), ". Its mean is about ",
                              rough_text(output_.mean(), finest_), unit_, ".");
    }
    std::string rows = row("mean", output_.mean(), "the average of all cases");
    rows += row("standard deviation", output_.standard_deviation(), "how far cases stray from it");
    for (const double p : settings_.percentiles())
      rows += row(join(percentile_name(p), p == 0.5 ? " (median)" : ""), output_.quantile(p),
                  percentile_meaning(p));
    return rows + row("mean of top 5%", output_.tail_mean(0.95), "the average above P95");
  }

  EVENLY_LAZY std::string target_rows() {
    std::string rows;
    for (const target_chance& target : targets_) {
      const std::string value = given_text(target.value);
      const estimate below = opposite_chance(target.above);
      part_.sentences +=
          join(" The chance that it is at or below the target of ", value, unit_, " is <b>",
               rough_percent(below), "</b>, and that it is above, ", rough_percent(target.above), ".");
      const char* const subject = "chances of the target";
      rows += table_row("td", {join(value, " or less"), part_.percent_cell(below, subject),
                               "the chance of not exceeding the target"});
      rows += table_row("td", {join("above ", value), part_.percent_cell(target.above, subject),
                               "the chance of exceeding it"});
    }
    return rows;
  }

  EVENLY_LAZY std::string drivers(std::size_t most_dots) {
    const driver_ranking ranking(output_.sensitivity(), inputs_of_plan(table()));
    // The mean of an event is a chance, which matters to a thousandth.
    const swing_tornado tornado(output_, ranking, settings_,
                                internals::results_of(table()).is_event ? -3 : finest_);
    part_.note(ranking.reason(), "ranking of the inputs");
    part_.sentences += join(ranking.sentence(), tornado.sentences());
    const plotted_runs runs{thinned(done_, most_dots),
                            thinned(table().failed(name_), most_dots / dots_per_cross)};
    std::string plots;
    std::size_t count = 0;
    for (const driver& each : ranking.drivers()) {
      // The first always shows, and a share that is in doubt rules nothing out.
      const bool may_be_left_out = count > 0 && ranking.reason() == doubt::none;
      if (each.is_follower || (may_be_left_out && each.weight < least_plotted_share)) break;
      for (std::size_t k = 0; k < each.inputs.size() && count < most_plots; ++k, ++count)
        plots += scatter_figure(table(), settings_, each.inputs[k], name_, axis_, runs);
    }
    return join(
        "<div class=\"charts\">", tornado.figure(part_), shares_figure(ranking), plots,
        fit_figure(output_, settings_, name_, axis_, runs), "</div>\n",
        runs.done.size() < done_.size()
            ? join("<p class=\"small\">The dots are ", given_text(static_cast<double>(runs.done.size())),
                   " of the ", counted(done_.size(), "run"), ", picked at random.</p>\n")
            : "");
  }

  analysis output_;
  const page_settings& settings_;
  std::string name_;
  std::string unit_;
  std::vector<std::size_t> done_;
  run_spread spread_;
  chart_axis axis_;
  int finest_;
  std::vector<target_chance> targets_;
  page_part part_;
};

}  // namespace evenly::detail
