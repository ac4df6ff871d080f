// A simulation written on <random>, and the same one converted. 1,000 is saved each year for ten years, in a
// fund whose growth is uncertain.

#include <cmath>
#include <evenly/evenly.hpp>
#include <iostream>
#include <random>

namespace {

double before(std::mt19937& engine) {
  std::normal_distribution<double> growth(0.05, 0.15);
  double fund = 0;
  for (int year = 0; year < 10; ++year) fund = (fund + 1000) * std::exp(growth(engine));
  return fund;
}

double after(evenly::row_engine& engine) {                          // changed
  evenly::drop_in::normal_distribution<double> growth(0.05, 0.15);  // changed
  double fund = 0;
  for (int year = 0; year < 10; ++year) fund = (fund + 1000) * std::exp(growth(engine));
  return fund;
}

}  // namespace

int main() {
  std::mt19937 engine(1);
  double sum = 0;
  for (int run = 0; run < 4096; ++run) sum += before(engine);
  std::cout << "Before: " << sum / 4096 << '\n';

  const evenly::sobol design({.points = 512, .dimension = 10, .seed = 1});  // a dimension for each draw
  const evenly::estimate fund = evenly::estimate_mean(design, evenly::with_engine(after), {.replicates = 8});
  std::cout << "After:  " << fund << '\n';

  double exact = 0;
  for (int year = 0; year < 10; ++year) exact = (exact + 1000) * std::exp(0.05 + 0.15 * 0.15 / 2);
  std::cout << "Exact:  " << exact << '\n';
  return fund.interval(0.999).contains(exact) ? 0 : 1;
}
