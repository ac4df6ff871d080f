#pragma once

// The studies that a report must cope with. The tests read their pages, and in_browser.sh lays them out.

#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/cauchy.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <evenly/dependence.hpp>
#include <map>
#include <numeric>

#include "support/run_tables.hpp"

namespace test {

inline const std::string markup_name = "<script>alert('x')</script> & \"co\" <!--";

inline std::string report_of(const evenly::analysis& result, const evenly::report_options& options = {}) {
  std::ostringstream out;
  evenly::write_report(out, result, options);
  return out.str();
}

/// The output is the one input, times `scale`.
inline std::string report_of_input(const evenly::marginal& input, std::uint64_t runs = 256,
                                   double scale = 1) {
  return report_of(
      evenly::analyze({{"x", input}}, [=](double x) { return scale * x; }, {.runs = runs, .seed = 1}));
}

inline std::string report_of_hundred_inputs() {
  const evenly::input_set inputs(std::vector<evenly::marginal>(100, boost::math::uniform(0, 1)));
  const auto fading = [](std::span<const double> x) {
    double sum = 0;
    for (std::size_t j = 0; j < x.size(); ++j) sum += x[j] / static_cast<double>(j + 1);
    return sum;
  };
  return report_of(evenly::analyze(inputs, fading, {.runs = 384}));
}

inline std::string report_of_names() {
  const std::string wide(150, 'W');
  const evenly::input_set inputs = {
      {markup_name, boost::math::normal(10, 1)},
      {wide, boost::math::uniform(1, 2)},
      {"\u05E2\u05D5\u05DE\u05E7 of the well under the northern field, as the second survey measured it",
       boost::math::uniform(1, 2)}};
  const auto model = [](double a, double b, double c) { return a / b + c; };
  return report_of(
      evenly::analyze(inputs, model,
                      {.runs = 128, .outputs = {"</h2><img src=x>" + wide}, .tag = markup_name}),
      {.title = "</title>" + markup_name, .notes = markup_name + "\nA byte \xFF that is no letter."});
}

inline std::string report_of_failures() {
  const auto fragile = [](double load, double width) {
    if (load / width > 9) throw std::runtime_error("no convergence in <mesh>");
    return load / width;
  };
  return report_of(
      evenly::analyze(beam_inputs(), fragile, {.runs = 256, .outputs = {"stress"}, .allow_gaps = true}));
}

/// Half of the runs are above 0.9, but the output is uniform.
inline std::string report_of_weights() {
  const evenly::nonuniform design(evenly::sobol({256, 1}), evenly::partition({0, 0.9, 1}));
  return report_of(evenly::analyze(
      evenly::run_model(evenly::plan_runs(design, {.replicates = 8}), [](double u) { return u; })));
}

inline std::string report_of_outputs() {
  const evenly::input_set inputs = {{"steel", evenly::pert(80, 100, 150)},
                                    {"labour", evenly::pert(40, 60, 120)},
                                    {"delay", boost::math::poisson(2)}};
  const auto model = [](double steel, double labour, double delay) {
    return std::array{steel + labour + 8 * delay, 30 + delay * labour / 60};
  };
  return report_of(evenly::analyze(evenly::correlated(inputs, {{"steel", "labour", 0.6}}), model,
                                   {.runs = 256, .seed = 7, .outputs = {"cost", "weeks"}}));
}

inline std::string report_of_project() {
  const evenly::input_set inputs = {{"design", evenly::pert(80e3, 100e3, 150e3), "$"},
                                    {"structure", boost::math::normal(1e6, 1e5), "$"},
                                    {"flood", evenly::risk_event(0.04, evenly::pert(2e5, 4e5, 9e5)), "$"}};
  const auto total = [](double a, double b, double c) { return a + b + c; };
  return report_of(evenly::analyze(inputs, total, {.runs = 256, .outputs = {"cost"}}),
                   {.percentiles = {0.1, 0.8, 0.9}, .units = {{"cost", "$"}}, .targets = {{"cost", 1.25e6}}});
}

/// The idle input has the greatest swing and the greatest Shapley effect.
inline std::string report_of_idle_input() {
  const boost::math::normal z;
  const evenly::input_set inputs =
      evenly::correlated({{"idle", z}, {"a", z}, {"b", z}}, {{"idle", "a", 0.67}, {"idle", "b", 0.67}});
  return report_of(
      evenly::analyze(inputs, [](double, double a, double b) { return 1.2 * a + b; }, {.runs = 128}));
}

inline std::string report_of_linked_inputs() {
  const evenly::input_set inputs = evenly::with_fractions(beam_inputs(), {{"sand", 5}, {"clay", 2}});
  const auto model = [](double load, double, double sand, double) { return load + 20 * sand; };
  return report_of(evenly::analyze(inputs, model, {.runs = 64}));
}

/// From one input at the start to the other at the end.
inline std::string report_of_curve() {
  std::vector<double> times(500);
  std::iota(times.begin(), times.end(), 0.0);
  const auto blend = [&](double early, double late) {
    std::vector<double> values = times;
    for (double& t : values) t = early * (1 - t / 499) + late * t / 499;
    return values;
  };
  const evenly::input_set inputs = {{"early", boost::math::uniform(0, 10)},
                                    {"late", boost::math::uniform(0, 20)}};
  return report_of(evenly::analyze(inputs, blend, {.runs = 64, .outputs = evenly::curve_names("T", times)}),
                   {.units = {{"T", "K"}}, .targets = {{"T", 15}}});
}

inline std::string report_of_alternatives() {
  const auto costs = [](double u) { return std::array{1000 * u, 1000 * (1 - u), 400 + 10 * u}; };
  const std::vector<std::string> names = {"buy", "lease", "hire"};
  return report_of(
      evenly::analyze({{"u", boost::math::uniform(0, 1)}}, costs, {.runs = 128, .outputs = names}),
      {.units = {{"buy", "k$"}}, .targets = {{"buy", 700}}, .alternatives = names});
}

/// The margin is normal with mean 3 and deviation 1, so it is below 0 in 1 case of 741.
inline std::string report_of_rare(bool is_level) {
  const evenly::input_set inputs = {{"load", boost::math::normal(10, 0.8)},
                                    {"strength", boost::math::normal(13, 0.6)}};
  const auto margin = [](double load, double strength) { return strength - load; };
  const evenly::rare_options options = {.runs = 4000, .method = evenly::rare_method::subset_simulation};
  std::ostringstream out;
  evenly::write_report(out,
                       is_level
                           ? evenly::estimate_rare_level(inputs, margin, evenly::chance_below(1e-3), options)
                           : evenly::estimate_rare_event(inputs, margin, evenly::below(0), options),
                       {.units = {{"load", "kN"}, {"y", "kN"}}, .targets = {{"y", 0}}});
  return out.str();
}

inline const std::map<std::string, std::string>& report_cases() {
  using namespace boost::math;
  static const std::map<std::string, std::string> pages = {
      {"one_input", report_of_input(normal(10, 1))},
      {"hundred_inputs", report_of_hundred_inputs()},
      {"names", report_of_names()},
      {"constant", report_of_input(evenly::constant(3))},
      {"zero", report_of_input(evenly::constant(0))},
      {"discrete", report_of_input(poisson(2))},
      {"large_counts", report_of_input(poisson(900))},
      {"event",
       report_of(evenly::analyze(beam_inputs(), [](double load, double width) { return load / width > 8; },
                                 {.runs = 256}))},
      {"long_tail", report_of_input(lognormal(0, 3))},
      {"two_long_tails", report_of_input(cauchy())},
      {"huge", report_of_input(normal(), 256, -1e150)},
      {"tiny", report_of_input(normal(), 256, 1e-300)},
      {"offset", report_of_input(normal(1e9, 0.01))},
      {"one_run", report_of_input(normal(), 1)},
      {"few_runs", report_of_input(normal(), 8)},
      {"failures", report_of_failures()},
      {"weights", report_of_weights()},
      {"outputs", report_of_outputs()},
      {"project", report_of_project()},
      {"idle_input", report_of_idle_input()},
      {"linked_inputs", report_of_linked_inputs()},
      {"curve", report_of_curve()},
      {"alternatives", report_of_alternatives()},
      {"rare_event", report_of_rare(false)},
      {"rare_level", report_of_rare(true)},
      {"no_plan", report_of(evenly::analyze(
                      read_text(csv_of(evenly::run_model(beam_plan(96), stress)), {.outputs = {"y"}})))}};
  return pages;
}

}  // namespace test
