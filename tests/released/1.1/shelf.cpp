#include <boost/math/distributions/normal.hpp>
#include <evenly/evenly.hpp>
#include <fstream>
#include <iostream>

// How far does a wooden shelf sag, in mm? A real model might take an hour.
double sag(double load, double stiffness, double thickness) {
  return 460 * load / (stiffness * std::pow(thickness, 3));
}

int main() {
  const evenly::input_set inputs = {{"load", evenly::pert(150, 300, 600)},                  // N
                                    {"stiffness", evenly::lognormal_from_moments(9, 1.5)},  // GPa
                                    {"thickness", boost::math::normal(18, 0.5)}};           // mm

  const evenly::analysis result = evenly::analyze(inputs, sag, {.runs = 128, .outputs = {"sag"}});
  std::cout << result << "\n\nChance of more than 5 mm: " << result.exceedance(5) << '\n';

  std::ofstream page("report.html");
  evenly::write_report(page, result, {.title = "Sag of a shelf, in mm"});
}
