#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

#include "evenly/report/detail/chart_axis.hpp"
#include "evenly/report/detail/markup.hpp"

namespace evenly::detail {

/// The class of a chart's k-th line. They differ in their dashes as well as their colours.
EVENLY_LAZY std::string line_style(std::size_t k) { return join("line line", k); }

/// An entry of the key under a chart. The name is HTML.
EVENLY_LAZY std::string key_entry(const std::string& style, const std::string& name) {
  return join("<span class=\"key\"><svg width=\"34\" height=\"10\" aria-hidden=\"true\"><path class=\"",
              style, "\" d=\"M0 5h34\"/></svg> ", name, "</span> ");
}

/// One SVG picture with two axes. It is as wide as a phone, and holds no text of the user's: names go in the
/// HTML around it, where they can wrap.
class chart {
 public:
  EVENLY_LAZY chart(const chart_axis& across, const chart_axis& up) : across_(across), up_(up) {
    const std::vector<axis_tick> levels = up.ticks(bottom - top, least_level_gap, 0);
    for (const axis_tick& tick : levels) left_ = (std::max)(left_, label_offset + width_of(tick.label));
    std::string grid;
    for (const axis_tick& tick : levels) {
      grid += join("M", left_, " ", y(tick.value), "H", right);
      add_text(left_ - level_label_gap, y(tick.value) + half_text_height, "end", tick.label);
    }
    for (const axis_tick& tick : across.ticks(right - left_, least_label_gap, character_width)) {
      grid += join("M", x(tick.value), " ", bottom, "v4");
      const double half = width_of(tick.label) / 2;
      add_text(std::clamp(x(tick.value), half, width - half), bottom + tick_label_drop, "middle", tick.label);
    }
    add_path("grid", grid);
    add_path("rule", join("M", left_, " ", bottom, "H", right));
  }

  double x(double value) const { return tenths(left_ + (right - left_) * across_.share_of(value)); }
  double y(double value) const { return tenths(bottom - (bottom - top) * up_.share_of(value)); }

  /// For a path's data.
  EVENLY_LAZY std::string point(double across, double up) const { return join(x(across), " ", y(up)); }

  /// `style` is a class of the page's style sheet.
  EVENLY_LAZY void add_path(std::string_view style, const std::string& data) {
    if (!data.empty()) paths_ += join("<path class=\"", style, "\" d=\"", data, "\"/>");
  }

  /// Beside a point, first on the sides where a rising curve leaves room. It is left out if all are taken.
  EVENLY_LAZY void add_label(double across, double up, const std::string& label) {
    const double after = x(across) + label_offset;
    const double before = x(across) - label_offset - width_of(label);
    const double below = (std::min)(y(up) + label_drop, bottom - axis_clearance);
    const double above = (std::max)(y(up) - half_text_height, line_height);
    if (try_label(after, below, label) || try_label(before, above, label)) return;
    if (!try_label(after, above, label)) try_label(before, below, label);
  }

  /// An upright line. Returns a sentence for the caption if the axis does not reach it.
  EVENLY_LAZY std::string add_target(double value, const std::string& remark) {
    if (!across_.shows(value)) return off_chart_text(value);
    add_path("target", join("M", x(value), " ", top, "V", bottom));
    const std::string label = join("target ", given_text(value));
    const double before = x(value) - half_text_height;
    const double after = x(value) + half_text_height;
    double baseline = top + line_height;
    for (const std::string& line : {label, remark}) {
      for (; baseline < bottom && !line.empty(); baseline += line_height) {
        if (try_label(after, baseline, line) || try_label(before - width_of(line), baseline, line)) break;
      }
    }
    return "";
  }

  /// The same for a target on the upright axis.
  EVENLY_LAZY std::string add_level(double value) {
    if (!up_.shows(value)) return off_chart_text(value);
    add_path("target", join("M", left_, " ", y(value), "H", right));
    add_label(across_.high, value, join("target ", given_text(value)));
    return "";
  }

  /// All four are HTML.
  EVENLY_LAZY std::string figure(const char* title, const std::string& up_name,
                                 const std::string& across_name, const std::string& caption) const {
    const auto scale = [](const chart_axis& axis) { return axis.is_logarithmic ? " (log scale)" : ""; };
    return join("<figure><h3>", title, "</h3><div class=\"up\">&uarr; ", up_name, scale(up_),
                "</div><svg viewBox=\"0 0 ", width, " ", height, "\" role=\"img\" aria-label=\"", title,
                "\">", paths_, texts_, "</svg><div class=\"across\">", across_name, scale(across_),
                " &rarr;</div>", caption.empty() ? "" : join("<figcaption>", caption, "</figcaption>"),
                "</figure>\n");
  }

 private:
  // All in the picture's own units, which are about a pixel on a phone. y runs downwards.

  static constexpr double width = 340;
  static constexpr double height = 214;
  /// The edges of the plot. The left one moves in to make room for the labels.
  static constexpr double least_left = 24;
  static constexpr double right = 332;
  static constexpr double top = 10;
  static constexpr double bottom = 190;

  /// The reader's font is not known, so these are generous guesses for the style sheet's 11.5px.
  static constexpr double character_width = 7.2;
  static constexpr double label_padding = 4;
  static constexpr double half_text_height = 4;
  static constexpr double line_height = 13;

  /// Between grid lines, and between labels along the bottom. Less gives more ticks, and crowds them.
  static constexpr double least_level_gap = 26;
  static constexpr double least_label_gap = 14;
  /// From the plot's left and bottom edges to their ticks' labels.
  static constexpr double level_label_gap = 5;
  static constexpr double tick_label_drop = 18;
  /// These keep a label clear of what it names, and of the bottom axis.
  static constexpr double label_offset = 8;
  static constexpr double label_drop = 14;
  static constexpr double axis_clearance = 3;

  static double tenths(double position) { return std::round(10 * position) / 10; }
  static double width_of(const std::string& label) {
    return std::ceil(character_width * static_cast<double>(label.size()) + label_padding);
  }

  EVENLY_LAZY void add_text(double at_x, double at_y, const char* anchor, const std::string& label) {
    texts_ += join("<text x=\"", tenths(at_x), "\" y=\"", tenths(at_y), "\" text-anchor=\"", anchor, "\">",
                   label, "</text>");
  }

  EVENLY_LAZY static std::string off_chart_text(double target) {
    return join(" The target of ", given_text(target), " lies far off this chart.");
  }

  /// Fails if the label would leave the plot, or meet another.
  EVENLY_LAZY bool try_label(double start, double baseline, const std::string& label) {
    const double end = start + width_of(label);
    if (start < left_ || end > width) return false;
    for (const label_place& other : labels_) {
      if (start < other.end && other.start < end && std::abs(baseline - other.baseline) < line_height)
        return false;
    }
    labels_.push_back({start, end, baseline});
    add_text((start + end) / 2, baseline, "middle", label);
    return true;
  }

  struct label_place {
    double start;
    double end;
    double baseline;
  };

  std::vector<label_place> labels_;
  chart_axis across_;
  chart_axis up_;
  double left_ = least_left;
  std::string paths_;
  std::string texts_;
};

}  // namespace evenly::detail
