#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/report/detail/markup.hpp"
#include "evenly/report/detail/number_text.hpp"

namespace evenly::detail {

/// For a reader who did not write the program.
constexpr const char* plain_words(doubt reason) {
  switch (reason) {
    case doubt::no_variation:
      return "Every run gave the same value. An event that none of them met could be of any size, and only "
             "more runs can show one.";
    case doubt::long_tail:
      return "The most extreme runs are so far out that runs not yet made may outweigh them. Percentiles are "
             "safer than averages here.";
    case doubt::few_runs:
      return "A few runs carry the result, so the error bar is little more than a guess. More runs are "
             "needed.";
    case doubt::missing_runs:
      return "Some runs failed or were not made, and the rest may not stand for them. The answers rest "
             "only on the runs that ended well.";
    case doubt::poor_fit:
      return "The fit behind them follows the runs poorly, so take the ranking as a hint. More runs "
             "may help.";
    case doubt::dependent_inputs:
      return "Some inputs depend on one another, so the variance cannot be shared out among them.";
    case doubt::fitted_model:
      return "The runs were made on a fit and not on the real model, and the error bar leaves out the fit's "
             "own error.";
    case doubt::no_failure:
      return "No run met the event, which does not show that it cannot happen.";
    case doubt::open_regions:
      return "The search was still finding ways to fail, so the chance may be greater. More runs are needed.";
    case doubt::unsure_fit:
      return "The formula that guided the search follows the model poorly near the event. More runs are "
             "needed.";
    default:
      return "The error bar may not hold.";
  }
}

/// What the page says of one subject: a few sentences for the top, with their doubts, and a section.
class page_part {
 public:
  std::string sentences;
  std::string section;

  /// Lists the subject under its reason for doubt, if it has one.
  EVENLY_LAZY void note(doubt reason, const std::string& subject) {
    if (reason == doubt::none) return;
    const auto index = static_cast<std::size_t>(reason);
    if (subjects_.size() <= index) subjects_.resize(index + 1);
    std::string& known = subjects_[index];
    if (join(known, ",").find(join(" ", subject, ",")) == std::string::npos)
      known += join(known.empty() ? " " : ", ", subject);
  }

  /// An answer with no bound on its error is in doubt too. Returns the mark for its cell, or nothing.
  EVENLY_LAZY const char* note(const estimate& result, const std::string& subject) {
    if (!result.in_doubt() && std::isfinite(margin_of(result))) return "";
    note(result.in_doubt() ? result.doubt : doubt::few_runs, subject);
    return " <strong>in doubt</strong>";
  }

  // Cells of a table, whose doubts are noted.

  EVENLY_LAZY std::string cell(const estimate& result, int finest, const std::string& subject,
                               const std::string& unit = "") {
    return join(with_error_text(result, finest), unit, note(result, subject));
  }
  EVENLY_LAZY std::string percent_cell(const estimate& chance, const std::string& subject) {
    return join(percent_with_error(chance), note(chance, subject));
  }

  EVENLY_LAZY std::string opening() const {
    std::string html = join("<p>", sentences, "</p>\n");
    for (std::size_t index = 0; index < subjects_.size(); ++index) {
      if (subjects_[index].empty()) continue;
      html += join("<p class=\"doubts\"><b>In doubt:", subjects_[index], ".</b> ",
                   plain_words(static_cast<doubt>(index)), "</p>\n");
    }
    return html;
  }

 private:
  /// By reason for doubt.
  std::vector<std::string> subjects_;
};

/// `reason` is plain text.
EVENLY_LAZY page_part unanalysed_part(const std::string& name, const std::string& reason) {
  page_part part;
  part.sentences =
      join("<b>", name_html(name), ": not analysed.</b> Some runs, or all, gave no value for it.");
  part.section = join("<section><h2>", name_html(name), "</h2>\n<p>Not analysed: ", escaped(reason),
                      ".</p></section>\n");
  return part;
}

/// "between 1,700 and 2,300 k$ in 80% of cases (P10 to P90)".
EVENLY_LAZY std::string range_words(const std::string& low, const std::string& high, double from, double to) {
  return join("between ", low, " and ", high, " in ", number_text(100 * (to - from), -10), "% of cases (",
              percentile_name(from), " to ", percentile_name(to), ")");
}

/// Some trades count percentiles from the top, so each says what it means.
EVENLY_LAZY std::string percentile_meaning(double p) {
  return join(number_text(100 * p, -10), "% of cases are at or below this");
}

}  // namespace evenly::detail
