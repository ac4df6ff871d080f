#include <evenly/program.hpp>

#include "support/test.hpp"

using namespace evenly;

TEST_CASE("number_after reads numbers as C, Fortran and SPICE print them") {
  CHECK(number_after("gain = 1.5e+01\n", "gain =") == 15);
  CHECK(number_after("gain: -.25 V", "gain") == -0.25);
  CHECK(number_after("STRESS 1.0D+03", "STRESS") == 1000);
  CHECK(number_after("x=+2.5d-1,3", "x=") == 0.25);
  CHECK(number_after("x 0.1234-100", "x") == 0.1234e-100);
  CHECK(number_after("x 1.5-100.2", "x") == 1.5);
  CHECK(number_after("x 7.\r\n", "x") == 7);
  CHECK(number_after("x = 3mm", "x") == 3);
  CHECK(number_after("forces\n\n  4.5E0  6\n", "forces") == 4.5);
}

TEST_CASE("a label is whole words, and may be taken at its last occurrence") {
  const std::string log = "dc_gain = 1\ngain2 = 2\ngain = 3\ngain = 4\nregain = 5";
  CHECK(number_after(log, "gain") == 3);
  CHECK(number_after("gain         =  5.0e-01", "gain =") == 0.5);
  CHECK(number_after("maxstress=1\n max \t stress=2", " max stress = ") == 2);
  CHECK(number_after(log, "gain =", occurrence::last) == 4);
  CHECK_REFUSED(number_after("gains = 1", "gain", occurrence::last), "\"gain\" is not in");
}

TEST_CASE("what is no plain number after the label is refused, and no other number stands in") {
  for (const char* text : {"y = nan", "y = ******", "y = 1,5", "y = 1.234.567", "y = 4.7k", "y = 1.#INF",
                           "y = 1e999", "y =\n2 errors", "y = -", "y =", "y = 1'234.5", "y = 1\u202f234",
                           "y = 1_000", "y = 0:01.5", "y = 0xFF", "y = 1.5*10^3"}) {
    CAPTURE(text);
    CHECK_REFUSED(number_after(text, "y"), "\"y\" is followed by");
  }
  CHECK_REFUSED(number_after("y = 1\ny = NaN", "y", occurrence::last), "NaN");
  CHECK_REFUSED(number_after("y = 1", ""), "empty");
}

TEST_CASE("an output whose middle is gone gives only what it is sure of") {
  detail::kept_text kept;
  kept.add("first = 1\nstep = 1\nstep = 2\n");
  const std::string filler = std::string(1023, '.') + '\n';
  for (int line = 0; line < 13'000; ++line) kept.add(filler);
  kept.add("last = 9\n");
  const std::string text = kept.text();
  CHECK(number_after(text, "first", occurrence::last) == 1);
  CHECK(number_after(text, "last") == 9);
  CHECK(number_after(text, "step") == 1);
  CHECK_REFUSED(number_after(text, "step", occurrence::last), "too long");
  CHECK_REFUSED(column_of(text, "last"), "too long");
}

TEST_CASE("column_of reads a result file in any dialect") {
  const std::vector<double> expected = {95, 80.5};
  CHECK(column_of("time,T\n0,95\n1,80.5\n", "T") == expected);
  CHECK(column_of("Cooling\ntime;T\n0;95\n1;80,5\n", "T") == expected);
  CHECK(column_of(" 0.0  9.5D+01\n 1.0  8.05D+01\n", "T", {"time", "T"}) == expected);
  CHECK_REFUSED(column_of("time,T\n0,95\n", "U"), "column_of", "\"U\"");
  CHECK_REFUSED(column_of("time,T\n0,95\n1,nan\n", "T"), "line 3");
  CHECK_REFUSED(column_of("time,T\n", "T"), "no rows");
}

TEST_CASE("placeholders take the shortest digits, whole numbers in full, and a width") {
  const std::vector<std::string> names = {"a", "n", "b c"};
  const auto filled = [&](const char* text, double a) {
    const std::vector<double> values = {a, 1e6, -0.0};
    return detail::text_template(text, "a test").filled(run_values(names, values));
  };
  CHECK(filled("{{a}} {{ n }} {{b c}}", 0.1) == "0.1 1000000 0");
  CHECK(filled("{{a}}", 1.0 / 3) == "0.3333333333333333");
  CHECK(filled("{{{a}}} \\{{a}}", 2e-9) == "{2e-09} {{a}}");
  CHECK(filled("{{a:8}}{{n:8}}", 1.0 / 3) == "0.333333 1000000");
  CHECK(filled("{{a:8}}", -1.23456789e-7) == "-1.23e-7");
  CHECK(filled("{{a:8}}", 0.000123456789) == "1.235e-4");
  CHECK(filled("{{a:6}}", 123456789) == "1.23e8");
  CHECK_REFUSED(filled("{{a:2}}", 1e-30), "1e-30", "2 columns");
  CHECK_REFUSED(filled("x\n{{a}\n}}", 1), "line 2 of a test");
  CHECK_REFUSED(filled("{{a:0}}", 1), "width of 0");
}
