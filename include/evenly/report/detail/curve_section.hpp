#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/analysis/analysis.hpp"
#include "evenly/report/detail/bar_list.hpp"
#include "evenly/report/detail/chart.hpp"
#include "evenly/report/detail/joint_chance.hpp"

namespace evenly::detail {

/// What the page says of one curve, all of whose points must have been analysed.
class curve_section {
 public:
  EVENLY_LAZY curve_section(const analysis& whole, const curve_layout& layout, const page_settings& settings)
      : curve_(whole.curve(layout.name)),
        settings_(settings),
        unit_(settings.unit_of(layout.name)),
        order_(order_of(layout.positions)),
        shares_(settings.percentiles()),
        means_(curve_.mean()) {
    // One band alone would not show where most curves run.
    if (shares_.size() == 3 && shares_[0] < 0.25 && shares_[2] > 0.75)
      shares_ = {shares_[0], 0.25, 0.5, 0.75, shares_[2]};
    for (const double p : shares_) {
      if (p == 0.5) median_ = levels_.size();
      levels_.push_back(curve_.quantile(p));
    }
    for (const std::size_t t : order_) {
      if (width_at(t) > width_at(widest_)) widest_ = t;
    }
    note_doubts();
    part_.sentences =
        join("<b>", name_html(layout.name), "</b> is a curve of ", counted(order_.size(), "point"),
             ". It is least certain at ", position_text(widest_), ", where it is ", range_at(widest_), ".");
    if (widest_ != order_.back())
      part_.sentences +=
          join(" At its end, ", position_text(order_.back()), ", it is ", range_at(order_.back()), ".");
    const std::string targets = targets_table(internals::data_of(whole), layout);
    std::string figures = fan_figure();
    const run_table& table = whole.table();
    if (!table.input_names().empty() && table.size() >= least_even_budget) figures += drivers(table);
    part_.section = join("<section><h2>", settings.label_of(layout.name), "</h2>\n", targets,
                         "<div class=\"charts\">", figures, "</div>\n", points_table(), "</section>\n");
  }

  const page_part& part() const { return part_; }

 private:
  /// About three to a pixel. More would only make the page larger.
  static constexpr std::size_t most_drawn_points = 1000;
  /// Each costs a reading of the fit.
  static constexpr std::size_t points_with_shares = 33;
  static constexpr std::size_t points_in_table = 6;
  static constexpr std::size_t most_share_lines = 4;

  double position(std::size_t t) const { return curve_.positions()[t]; }
  double width_at(std::size_t t) const { return levels_.back()[t].value - levels_[0][t].value; }
  EVENLY_LAZY std::string position_text(std::size_t t) const { return rounded_text(position(t), 8); }

  EVENLY_LAZY int finest_at(std::size_t t) const {
    return width_at(t) > 0 ? place_of(width_at(t)) - 2 : place_of(means_[t].value) - 3;
  }

  /// At most so many points, evenly spread, with both ends.
  EVENLY_LAZY std::vector<std::size_t> spread_points(std::size_t most) const {
    std::vector<std::size_t> points((std::min)(most, order_.size()));
    for (std::size_t k = 0; k < points.size(); ++k)
      points[k] = order_[k * (order_.size() - 1) / (points.size() - 1)];
    return points;
  }

  EVENLY_LAZY std::string range_at(std::size_t t) const {
    return range_words(rough_text(levels_[0][t], finest_at(t)),
                       rough_text(levels_.back()[t], finest_at(t)) + unit_, shares_[0], shares_.back());
  }

  /// A point that is the same in every run, such as a fixed start, is no cause for doubt if others vary.
  EVENLY_LAZY void note_doubts() {
    for (const std::size_t t : order_) {
      if (means_[t].doubt == doubt::no_variation && width_at(widest_) > 0) continue;
      part_.note(means_[t], "means along the curve");
      for (const std::vector<estimate>& level : levels_) part_.note(level[t], "percentiles along the curve");
    }
  }

  /// Positions that crowd at the low end, as a spectrum's do, get a log scale.
  EVENLY_LAZY chart_axis position_axis() const {
    constexpr double least_log_ratio = 100;
    constexpr double crowded_share = 0.1;
    const double first = position(order_.front());
    const double last = position(order_.back());
    if (first == last) return padded_axis(first, last, false);
    const bool is_crowded = position(order_[order_.size() / 2]) < crowded_share * last;
    return {.low = first,
            .high = last,
            .is_logarithmic = first > 0 && last >= least_log_ratio * first && is_crowded};
  }

  EVENLY_LAZY std::string targets_table(const analysis_data& data, const curve_layout& layout) {
    std::string rows;
    for (const double target : settings_.targets_of(layout.name)) {
      const estimate above =
          chance_of_margin(data, layout.outputs, greatest_of(data, layout.outputs, 1), target);
      const estimate below =
          chance_of_margin(data, layout.outputs, greatest_of(data, layout.outputs, -1), -target);
      const std::string value = given_text(target);
      part_.sentences +=
          join(" The chance that it is anywhere above the target of ", value, unit_, " is ",
               rough_percent(above), ", and that it is anywhere below, ", rough_percent(below), ".");
      rows += table_row("td",
                        {join("anywhere above ", value), part_.percent_cell(above, "chances of the target")});
      rows += table_row("td",
                        {join("anywhere below ", value), part_.percent_cell(below, "chances of the target")});
    }
    return rows.empty() ? "" : join("<table class=\"answers\">", rows, "</table>\n");
  }

  EVENLY_LAZY std::string fan_figure() const {
    double least = means_[0].value;
    double most = least;
    for (const std::size_t t : order_) {
      least = (std::min)({least, levels_[0][t].value, means_[t].value});
      most = (std::max)({most, levels_.back()[t].value, means_[t].value});
    }
    chart_axis up = padded_axis(least, most, false);
    const std::vector<double> targets = settings_.targets_of(curve_.name());
    for (const double target : targets) up.reach_for(target);
    chart picture(position_axis(), up);
    const std::vector<std::size_t> points = spread_points(most_drawn_points);
    const auto line = [&](const std::vector<estimate>& values, bool is_backwards) {
      std::string data;
      for (std::size_t k = 0; k < points.size(); ++k) {
        const std::size_t t = points[is_backwards ? points.size() - 1 - k : k];
        data += join(k == 0 && !is_backwards ? "M" : "L", picture.point(position(t), values[t].value));
      }
      return data;
    };
    // Each band reaches to the median and lets those beneath it through, so the fan darkens inwards.
    const std::string way_back = line(levels_[median_], true);
    std::vector<std::string> edges;
    for (std::size_t k = 0; k < levels_.size(); ++k) {
      if (k == median_) continue;
      picture.add_path("fan", join(line(levels_[k], false), way_back, "z"));
      edges.push_back(percentile_name(shares_[k]));
    }
    picture.add_path("curve", line(levels_[median_], false));
    picture.add_path("mean", line(means_, false));
    std::string caption = join(
        key_entry("curve", "median"), key_entry("mean", "mean"),
        "<br>From the bottom up, the shades' edges are ", listed_names(edges), ". At each position, ",
        number_text(100 * shares_.back(), -10),
        "% of cases are at or below the top edge. A single curve may leave the fan somewhere more often.");
    if (points.size() < order_.size())
      caption += join(" Only ", counted(points.size(), "point"), " are drawn.");
    for (const double target : targets) caption += picture.add_level(target);
    return picture.figure("Fan chart", settings_.label_of(curve_.name()), "position", caption);
  }

  EVENLY_LAZY std::string drivers(const run_table& table) {
    const driver_ranking ranking(curve_.sensitivity(), inputs_of_plan(table));
    if (ranking.reason() == doubt::no_variation) return "";
    part_.note(ranking.reason(), "ranking of the inputs");
    part_.sentences += ranking.sentence();
    chart picture(position_axis(), {.high = 100, .unit = "%"});
    // Dependent inputs have one line, since a fair split at every point would be slow.
    std::vector<std::string> lines((std::min)(ranking.groups().size(), most_share_lines));
    for (const std::size_t t : spread_points(points_with_shares)) {
      const fitted_sensitivity here = curve_.sensitivity_at(t);
      for (std::size_t k = 0; k < lines.size(); ++k) {
        const double share = here.group(ranking.groups()[k]).total.value;
        if (!std::isnan(share))
          lines[k] += join(lines[k].empty() ? "M" : "L", picture.point(position(t), 100 * share));
      }
    }
    std::string key;
    for (std::size_t k = 0; k < lines.size(); ++k) {
      std::string names;
      for (const driver& each : ranking.drivers()) {
        if (each.group == k && !each.is_follower) names += join(names.empty() ? "" : " + ", each.name());
      }
      picture.add_path(line_style(k), lines[k]);
      key += key_entry(line_style(k), names);
    }
    return join(picture.figure("Drivers along the curve", "share of the variance", "position",
                               key + "<br>Each share includes what the input does together with others."),
                shares_figure(ranking));
  }

  EVENLY_LAZY std::string points_table() const {
    std::string rows = table_row(
        "th", {"position", "mean", percentile_name(shares_[0]), "median", percentile_name(shares_.back())});
    for (const std::size_t t : spread_points(points_in_table)) {
      const auto cell = [&](const std::vector<estimate>& values) {
        return with_error_text(values[t], finest_at(t));
      };
      rows += table_row("td", {position_text(t), cell(means_), cell(levels_[0]), cell(levels_[median_]),
                               cell(levels_.back())});
    }
    return join("<table class=\"figures\">", rows, "</table>\n");
  }

  curve_analysis curve_;
  const page_settings& settings_;
  std::string unit_;
  /// The points by rising position.
  std::vector<std::size_t> order_;
  /// The fan's percentiles, and for each an estimate at every point.
  std::vector<double> shares_;
  std::vector<estimate> means_;
  std::vector<std::vector<estimate>> levels_;
  std::size_t median_ = 0;
  std::size_t widest_ = 0;
  page_part part_;
};

}  // namespace evenly::detail
