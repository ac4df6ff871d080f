#include <cstdio>
#include <evenly/evenly.hpp>
#include <sstream>

int main() {
  const evenly::input_set inputs = {{"a", evenly::pert(0, 1, 2)}, {"b", evenly::pert(1, 2, 3)}};
  const evenly::analysis result =
      evenly::analyze(inputs, [](double a, double b) { return a * b; }, {.runs = 96, .threads = 2});
  std::ostringstream page;
  evenly::write_report(page, result);
  const evenly::estimate mean = result.mean();
  std::printf("%a %a %zu\n", mean.value, mean.standard_error, page.str().size());
  return mean.interval(0.9999).contains(2) && page.str().ends_with("</html>\n") ? 0 : 1;
}
