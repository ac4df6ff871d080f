// From the tolerances of a filter's parts, through the circuit simulator ngspice, to a report. After Ctrl-C,
// start it again: the journal has the runs that were made.

#include <array>
#include <boost/math/distributions/normal.hpp>
#include <chrono>
#include <cstdio>
#include <evenly/evenly.hpp>
#include <evenly/program.hpp>
#include <filesystem>
#include <fstream>
#include <iostream>

int main() try {
  using boost::math::normal;
  const evenly::input_set parts = {
      {"r1", normal(1e3, 20), "Ω"}, {"r2", normal(10e3, 200), "Ω"}, {"c", normal(15.9e-9, 0.48e-9), "F"}};

  const auto spice =
      evenly::program({.command = {"ngspice", "-b", "filter.cir"},
                       .templates = {std::filesystem::path(__FILE__).replace_filename("filter.cir")},
                       .timeout = std::chrono::seconds(60)},
                      [](const evenly::program_run& run) {
                        return std::array{evenly::number_after(run.output(), "gain"),
                                          evenly::number_after(run.output(), "cutoff")};
                      });

  const evenly::analysis result = evenly::analyze(parts, spice,
                                                  {.runs = 128,
                                                   .threads = 2,
                                                   .journal = "circuit_runs.csv",
                                                   .outputs = {"gain", "cutoff"},
                                                   .tag = "filter 1"});
  std::cout << result << "\n\nThe report is in circuit.html.\n";

  std::ofstream page("circuit.html");
  evenly::write_report(page, result,
                       {.title = "The filter's gain and cutoff",
                        .percentiles = {0.1, 0.9},
                        .units = {{"gain", "V/V"}, {"cutoff", "Hz"}},
                        .targets = {{"gain", 10.5}}});
  return std::remove("circuit_runs.csv");
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 1;
}
