#pragma once

// The options of a report, checked against its table.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>
#include <string>
#include <vector>

#include "evenly/analysis/detail/curve_layout.hpp"
#include "evenly/detail/numerics/ordering.hpp"
#include "evenly/report/detail/markup.hpp"
#include "evenly/report/detail/number_text.hpp"
#include "evenly/report/report_options.hpp"
#include "evenly/runs/run_table.hpp"

namespace evenly::detail {

inline constexpr const char* report_name = "write_report";

/// As many as the style sheet has kinds of line.
inline constexpr std::size_t most_lines = 6;

/// Null if the table's plan does not have them.
inline const input_set* inputs_of_plan(const run_table& table) {
  const shared<run_source>& source = internals::design_of(table)->source;
  return source && source->inputs ? &*source->inputs : nullptr;
}

/// It borrows the table and the options.
class page_settings {
 public:
  EVENLY_LAZY page_settings(const run_table& table, const report_options& options)
      : table_(table), options_(options) {
    std::vector<std::string> names;
    for (const curve_layout& curve : curves_among(table.output_names())) names.push_back(curve.name);
    for (const std::string& name : table.output_names()) names.push_back(name);
    check_targets(names);
    for (const std::string& name : table.input_names()) names.push_back(name);
    check_units(names);
    check_alternatives();
    take_percentiles();
  }

  /// Rising, and with the median and both ends of the likely range.
  const std::vector<double>& percentiles() const { return percentiles_; }
  double likely_low() const { return percentiles_.front(); }
  double likely_high() const { return percentiles_.back(); }

  EVENLY_LAZY std::vector<double> targets_of(const std::string& name) const {
    std::vector<double> values;
    for (const named_target& target : options_.targets) {
      if (target.name == name || is_point_of(target.name, name)) values.push_back(target.value);
    }
    return values;
  }

  EVENLY_LAZY bool has_own_target(const std::string& name) const {
    for (const named_target& target : options_.targets) {
      if (target.name == name) return true;
    }
    return false;
  }

  // These three are HTML.

  /// To follow a number.
  EVENLY_LAZY std::string unit_of(const std::string& name) const {
    const std::string unit = plain_unit_of(name);
    return unit.empty() ? "" : join("&nbsp;", name_html(unit));
  }
  /// "cost (k$)".
  EVENLY_LAZY std::string label_of(const std::string& name) const {
    return join(name_html(name), unit_in_brackets(name));
  }
  EVENLY_LAZY std::string unit_in_brackets(const std::string& name) const {
    const std::string unit = plain_unit_of(name);
    return unit.empty() ? "" : join(" (", name_html(unit), ")");
  }

 private:
  EVENLY_LAZY static bool is_point_of(const std::string& curve, const std::string& name) {
    return name.rfind('[') == curve.size() && name.starts_with(curve) && name.ends_with(']');
  }

  EVENLY_LAZY std::string plain_unit_of(const std::string& name) const {
    std::string unit;
    for (const named_unit& given : options_.units) {
      if (given.name == name) return given.unit;
      if (is_point_of(given.name, name)) unit = given.unit;
    }
    const input_set* const inputs = inputs_of_plan(table_);
    for (std::size_t j = 0; inputs != nullptr && j < inputs->size(); ++j) {
      if (inputs->names()[j] == name) return inputs->units()[j];
    }
    return unit;
  }

  EVENLY_LAZY void check_targets(const std::vector<std::string>& names) const {
    for (const named_target& target : options_.targets) {
      index_of_name("write_report: .targets", "output", names, target.name);
      if (!std::isfinite(target.value))
        refuse<std::domain_error>(report_name, "the target for ", target.name, " is ", target.value,
                                  "; use a finite number");
      if (internals::results_of(table_).is_event)
        refuse(report_name, target.name, " is true or false, so its chance is shown; leave out its target");
    }
  }

  EVENLY_LAZY void check_units(const std::vector<std::string>& names) const {
    for (std::size_t k = 0; k < options_.units.size(); ++k) {
      const std::string& name = options_.units[k].name;
      index_of_name("write_report: .units", "input or output", names, name);
      for (std::size_t before = 0; before < k; ++before) {
        if (options_.units[before].name == name)
          refuse(report_name, ".units names \"", name, "\" twice; give it one unit");
      }
    }
  }

  EVENLY_LAZY void check_alternatives() const {
    const std::vector<std::string>& names = options_.alternatives;
    if (names.size() == 1 || names.size() > most_lines)
      refuse(report_name, ".alternatives has ", counted(names.size(), "name"), "; name 2 to ", most_lines,
             " outputs");
    std::string unit;
    for (std::size_t k = 0; k < names.size(); ++k) {
      index_of_name("write_report: .alternatives", "output", table_.output_names(), names[k]);
      for (std::size_t before = 0; before < k; ++before) {
        if (names[before] == names[k])
          refuse(report_name, ".alternatives names \"", names[k], "\" twice; name each once");
      }
      const std::string own = plain_unit_of(names[k]);
      if (!unit.empty() && !own.empty() && own != unit)
        refuse(report_name, "the alternatives are in ", unit, " and in ", own,
               "; compare outputs in one unit");
      if (!own.empty()) unit = own;
    }
  }

  /// Percentiles that are all on one side of the median get the mirror of the outermost, to make a range.
  EVENLY_LAZY void take_percentiles() {
    constexpr double usual_tail = 0.05;
    std::vector<double> all = options_.percentiles;
    double least = 0.5;
    double most = 0.5;
    for (const double p : all) {
      check_open_probability(report_name, "the percentile", p, "0.8 for P80");
      least = (std::min)(least, p);
      most = (std::max)(most, p);
    }
    if (least == most) least = usual_tail;
    all.push_back(least < 0.5 ? least : 1 - most);
    all.push_back(most > 0.5 ? most : 1 - least);
    all.push_back(0.5);
    for (const std::size_t k : order_of(all)) {
      if (percentiles_.empty() || percentiles_.back() != all[k]) percentiles_.push_back(all[k]);
    }
  }

  const run_table& table_;
  const report_options& options_;
  std::vector<double> percentiles_;
};

}  // namespace evenly::detail
