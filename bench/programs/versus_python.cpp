// Our side of scripts/compare_with_python.py. Does one piece of work, and prints its seconds and its value.

#include <chrono>
#include <cstdio>
#include <evenly/quality/space_filling.hpp>
#include <evenly/samplers/halton.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <evenly/samplers/sobol.hpp>
#include <map>
#include <string>

int main(int argc, char** argv) {
  using namespace evenly;
  if (argc != 5) {
    std::fputs("Usage: bench_versus_python WORK POINTS DIMENSION STEPS\n", stderr);
    return 2;
  }
  const spec size{std::stoull(argv[2]), std::stoull(argv[3]), 1};
  const std::uint64_t steps = std::stoull(argv[4]);
  const std::string work = argv[1];
  // Sequences are built beforehand and Latin hypercubes are not, as on SciPy's side.
  const sobol nested(size), linear(size, {.scramble = scramble::linear});
  const halton scrambled(size);
  matrix<> points = draw(sobol(size, {.scramble = scramble::none}));
  const std::map<std::string, std::function<double()>> all = {
      {"sobol", [&] { return draw(nested)(0, 0); }},
      {"linear sobol", [&] { return draw(linear)(0, 0); }},
      {"halton", [&] { return draw(scrambled)(0, 0); }},
      {"latin_hypercube", [&] { return draw(latin_hypercube(size))(0, 0); }},
      {"CD", [&] { return std::pow(centered_discrepancy(points), 2); }},
      {"WD", [&] { return std::pow(wrap_around_discrepancy(points), 2); }},
      {"MD", [&] { return std::pow(mixture_discrepancy(points), 2); }},
      {"L2-star", [&] { return l2_star_discrepancy(points); }},
      {"search", [&] {
         return std::pow(centered_discrepancy(draw(space_filling(latin_hypercube(size), {.steps = steps}))),
                         2);
       }}};
  double seconds = HUGE_VAL, value = 0;
  for (int repetition = 0; repetition < 5; ++repetition) {
    const auto start = std::chrono::steady_clock::now();
    value = all.at(work)();
    seconds =
        std::min(seconds, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  std::printf("%.17g %.17g\n", seconds, value);
}
