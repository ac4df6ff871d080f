#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/report/detail/chart_axis.hpp"

namespace evenly::detail {

/// One SVG picture with two axes. It is as wide as a phone, and holds no text of the user's: names go in the
/// HTML around it, where they can wrap.
class chart {
 public:
  EVENLY_LAZY chart(const chart_axis& across, const chart_axis& up) : across_(across), up_(up) {
    const std::vector<axis_tick> levels = up.ticks(bottom - top, 26, 0);
    for (const axis_tick& tick : levels) left_ = (std::max)(left_, 8 + width_of(tick.label));
    std::string grid;
    for (const axis_tick& tick : levels) {
      grid += join("M", left_, " ", y(tick.value), "H", right);
      add_text(left_ - 5, y(tick.value) + 4, "end", tick.label);
    }
    for (const axis_tick& tick : across.ticks(right - left_, 14, character_width)) {
      grid += join("M", x(tick.value), " ", bottom, "v4");
      const double half = width_of(tick.label) / 2;
      add_text(std::clamp(x(tick.value), half, width - half), bottom + 18, "middle", tick.label);
    }
    add_path("grid", grid);
    add_path("rule", join("M", left_, " ", bottom, "H", right));
  }

  double x(double value) const { return tenths(left_ + (right - left_) * across_.share_of(value)); }
  double y(double value) const { return tenths(bottom - (bottom - top) * up_.share_of(value)); }

  /// For a path's data.
  EVENLY_LAZY std::string point(double across, double up) const { return join(x(across), " ", y(up)); }

  /// `style` is a class of the page's style sheet.
  EVENLY_LAZY void add_path(const char* style, const std::string& data) {
    if (!data.empty()) paths_ += join("<path class=\"", style, "\" d=\"", data, "\"/>");
  }

  /// Beside a point, on the side where a rising curve leaves room.
  EVENLY_LAZY void add_label(double across, double up, const std::string& label) {
    if (x(across) + 8 + width_of(label) <= width)
      add_text(x(across) + 8, (std::min)(y(up) + 14, bottom - 3), "start", label);
    else
      add_text(x(across) - 8, y(up) - 4, "end", label);
  }

  /// All four are HTML.
  EVENLY_LAZY std::string figure(const char* title, const std::string& up_name,
                                 const std::string& across_name, const std::string& caption) const {
    const auto scale = [](const chart_axis& axis) { return axis.is_logarithmic ? " (log scale)" : ""; };
    return join("<figure><h4>", title, "</h4><div class=\"up\">&uarr; ", up_name, scale(up_),
                "</div><svg viewBox=\"0 0 ", width, " ", bottom + 24, "\" role=\"img\" aria-label=\"", title,
                "\">", paths_, texts_, "</svg><div class=\"across\">", across_name, scale(across_),
                " &rarr;</div>", caption.empty() ? "" : join("<figcaption>", caption, "</figcaption>"),
                "</figure>\n");
  }

 private:
  static constexpr double width = 340, right = 332, top = 10, bottom = 190, character_width = 7.2;

  static double tenths(double position) { return std::round(10 * position) / 10; }
  static double width_of(const std::string& label) {
    return std::ceil(character_width * static_cast<double>(label.size()) + 4);
  }

  EVENLY_LAZY void add_text(double at_x, double at_y, const char* anchor, const std::string& label) {
    texts_ += join("<text x=\"", tenths(at_x), "\" y=\"", tenths(at_y), "\" text-anchor=\"", anchor, "\">",
                   label, "</text>");
  }

  chart_axis across_, up_;
  double left_ = 24;
  std::string paths_, texts_;
};

}  // namespace evenly::detail
