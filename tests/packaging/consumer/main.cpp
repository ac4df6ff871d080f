#include <cstdio>
#include <evenly/evenly.hpp>

int main() {
  const evenly::sobol design({.points = 256, .dimension = 2});
  const auto mean = evenly::estimate_mean(design, [](auto x) { return x[0] * x[1]; }, {.threads = 2});
  std::printf("%a %a\n", mean.value, mean.standard_error);
  return mean.interval(0.9999).contains(0.25) ? 0 : 1;
}
