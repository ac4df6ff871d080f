#pragma once

// Charts of named bars. They are HTML, so that long names can wrap.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>

#include "evenly/report/detail/chart_axis.hpp"
#include "evenly/report/detail/driver_ranking.hpp"

namespace evenly::detail {

/// A longer list is no longer read at a glance.
inline constexpr std::size_t most_bar_rows = 10;

/// From `base` to the estimate, with its error bar, and with `figure` beside it.
EVENLY_LAZY std::string bar_html(const char* style, const chart_axis& axis, double base, const estimate& end,
                                 const std::string& figure) {
  const auto percent = [](double share) { return join("\"", std::round(1000 * share) / 10, "%\""); };
  const double start = axis.share_of(base);
  std::string bar;
  if (!std::isnan(end.value)) {
    const double stop = axis.share_of(end.value);
    bar = join("<rect class=\"", style, "\" y=\"1\" height=\"12\" width=", percent(std::abs(stop - start)),
               " x=", percent((std::min)(start, stop)), "/>");
    if (std::isfinite(margin_of(end))) {
      const std::string from = percent(axis.share_of(end.interval().lower));
      const std::string to = percent(axis.share_of(end.interval().upper));
      bar += join("<g class=\"whisker\"><line y1=\"7\" y2=\"7\" x1=", from, " x2=", to,
                  "/><line y1=\"4\" y2=\"10\" x1=", from, " x2=", from, "/><line y1=\"4\" y2=\"10\" x1=", to,
                  " x2=", to, "/></g>");
    }
  }
  return join("<div><svg height=\"14\" aria-hidden=\"true\">", bar,
              "<line class=\"rule\" y1=\"-1\" y2=\"15\" x1=", percent(start), " x2=", percent(start),
              "/></svg><span>", figure, "</span></div>");
}

/// All three are HTML, and the rows are items of a list.
EVENLY_LAZY std::string bar_list(const std::string& title, const std::string& rows,
                                 const std::string& caption) {
  return join("<figure class=\"tornado\"><h3>", title, "</h3><ol>", rows, "</ol><figcaption>", caption,
              "</figcaption></figure>\n");
}

EVENLY_LAZY std::string shares_figure(const driver_ranking& ranking) {
  const std::vector<driver>& drivers = ranking.drivers();
  const auto bar = [](const char* style, const estimate& share) {
    return bar_html(style, {}, 0, share, with_error_text(share, -1, 100, "%"));
  };
  std::string rows;
  bool has_links = false;
  for (std::size_t k = 0; k < (std::min)(drivers.size(), most_bar_rows); ++k) {
    const driver& own = drivers[k];
    const char* const remark =
        own.is_follower ? " (correlated; little or no effect of its own)" : " (correlated)";
    has_links = has_links || own.inputs.size() > 1;
    rows += join("<li><p>", own.name(), own.is_correlated ? remark : "", "</p>", bar("alone", own.upper),
                 bar("total", own.lower), "</li>\n");
  }
  std::string caption =
      ranking.uses_shapley()
          ? "The upper, filled bar is an input's fair share (its Shapley effect), which correlated inputs "
            "split "
            "between them. The lower, open one is what no other input can explain."
          : "The upper, filled bar is what an input explains alone. The lower, open one adds what it does "
            "together with others.";
  if (has_links) caption += " Linked inputs are drawn from one another, so they have one share.";
  caption += " The whiskers are 95% confidence intervals.";
  if (drivers.size() > most_bar_rows)
    caption += join(" Not shown: ", counted(drivers.size() - most_bar_rows, "smaller share"), ".");
  return bar_list(
      join("Share of the variance", ranking.reason() == doubt::none ? "" : " <strong>in doubt</strong>"),
      rows, caption);
}

}  // namespace evenly::detail
