// From a spreadsheet of a project's costs and risks to a report. The figures are made up.

#include <evenly/evenly.hpp>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <numeric>
#include <span>

int main() {
  std::ifstream sheet(std::filesystem::path(__FILE__).replace_extension(".csv"));
  const evenly::input_set inputs = evenly::read_inputs(sheet);
  const auto total = [](std::span<const double> x) { return std::accumulate(x.begin(), x.end(), 0.0); };
  const evenly::analysis result = evenly::analyze(inputs, total, {.runs = 1024, .outputs = {"cost"}});
  std::cout << inputs << "\nMean cost  " << result.mean() << "\nP80        " << result.quantile(0.8) << '\n';

  std::ofstream page("project_cost.html");
  evenly::write_report(page, result,
                       {.title = "Project cost",
                        .percentiles = {0.1, 0.8, 0.9},
                        .units = {{"cost", "k$"}},
                        .targets = {{"cost", 2300}}});
  std::cout << "The report is in project_cost.html\n";
}
