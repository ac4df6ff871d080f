#include "support/run_tables.hpp"
#include "support/statistics.hpp"

using namespace evenly;
using namespace test;

TEST_CASE("every budget from one run up gives a mean, indices and a text") {
  for (const std::uint64_t runs : {1U, 2U, 3U, 5U, 11U, 12U, 23U, 24U, 45U}) {
    CAPTURE(runs);
    const analysis result = analyze(beam_inputs(), stress, {.runs = runs});
    CHECK(printed(result).find("nan") == std::string::npos);
    const estimate share = result.sensitivity().total[1];
    // From the moments of the load, and of 1 / width.
    const double mean = 10 * std::log(2), truth = 101 * (0.5 - mean * mean / 100) / (50.5 - mean * mean);
    CHECK((share.in_doubt() || !share.has_error_bar() ||
           std::abs(share.value - truth) < sigmas * share.standard_error));
    CHECK(std::isfinite(result.mean().value + result.fit()(std::array{10.0, 1.5})));
  }
}

TEST_CASE("the units of an output do not matter to the fit") {
  const analysis result = analyze(beam_inputs(), stress, {.runs = 96});
  for (const double unit : {0x1p-400, -0x1p400}) {
    const analysis scaled = analyze(
        beam_inputs(), [=](double load, double width) { return unit * stress(load, width); }, {.runs = 96});
    check_relative(scaled.mean().value / unit, result.mean().value, 1e-9);
    check_relative(scaled.mean().standard_error / std::abs(unit), result.mean().standard_error, 1e-3);
    check_relative(scaled.sensitivity().total[0].value, result.sensitivity().total[0].value, 1e-6);
  }
}

TEST_CASE("a constant output, an event and a table with no inputs keep their plain estimates") {
  const analysis constant = analyze(beam_inputs(), [](double, double) { return 2.5; });
  CHECK((constant.mean().value == 2.5 && constant.quantile(0.9).value == 2.5 &&
         constant.variance().value == 0));
  CHECK(constant.sensitivity().total[0].doubt == doubt::no_variation);

  const analysis event = analyze(beam_inputs(), [](double, double width) { return width < 1.3; });
  CHECK(event.mean().value == analyze(event.table(), {.fitted_control = false}).mean().value);
  CHECK(event.sensitivity().ranked_groups()[0][0] == "width");

  std::string text = "y\n";
  for (int i = 0; i < 30; ++i) text += detail::join(i, "\n");
  const analysis bare = analyze(read_text(text, {.outputs = {"y"}}));
  CHECK((bare.sensitivity().total.empty() && printed(bare).find("14.5") != std::string::npos));
}
