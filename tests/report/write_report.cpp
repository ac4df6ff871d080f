#include <locale>

#include "report/cases.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

const std::string& page(const char* name) { return test::report_cases().at(name); }
bool has(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }

std::size_t count_of(const std::string& text, std::string_view part) {
  std::size_t count = 0;
  for (std::size_t at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

/// The numbers of the first path of this class.
std::vector<double> path_numbers(const std::string& text, const std::string& style) {
  const std::string start = "<path class=\"" + style + "\" d=\"";
  REQUIRE(has(text, start));
  std::string data = text.substr(text.find(start) + start.size());
  data.resize(data.find('"'));
  std::replace_if(
      data.begin(), data.end(), [](char c) { return c >= 'A'; }, ' ');
  std::istringstream in(data);
  std::vector<double> numbers;
  for (double number = 0; in >> number;) numbers.push_back(number);
  return numbers;
}

/// Each bar's share of their heights. A bar is "M left base V top H right V base".
std::vector<double> bar_shares(const std::string& text) {
  const std::vector<double> numbers = path_numbers(text, "bar");
  std::vector<double> shares;
  for (std::size_t k = 0; k < numbers.size(); k += 5) shares.push_back(numbers[k + 1] - numbers[k + 2]);
  const double total = std::accumulate(shares.begin(), shares.end(), 0.0);
  for (double& share : shares) share /= total;
  return shares;
}

/// What follows `start` in the text.
std::string after(const std::string& text, const std::string& start) {
  REQUIRE(has(text, start));
  return text.substr(text.find(start) + start.size());
}

double figure_after(const std::string& text, const std::string& start) {
  std::string digits = after(text, start).substr(0, 30);
  std::erase(digits, ',');
  return std::stod(digits);
}

std::string opening_of(const char* name) { return page(name).substr(0, page(name).find("</section>")); }

}  // namespace

TEST_CASE("A page is whole, has only numbers in its pictures, and loads nothing") {
  for (const auto& [name, text] : test::report_cases()) {
    CAPTURE(name);
    CHECK(text.starts_with("<!DOCTYPE html>"));
    CHECK(text.ends_with("</html>\n"));
    for (const char* banned :
         {"<script", "<img", "<link", "href", "url(", "://", "nan ", " nan", "inf ", " inf"}) {
      CAPTURE(banned);
      CHECK(!has(text, banned));
    }
    for (const std::string tag : {"svg", "figure", "section", "table", "bdi"})
      CHECK(count_of(text, "<" + tag) == count_of(text, "</" + tag + ">"));
  }
}

TEST_CASE("The histogram has the chances of a count, and allows for weights") {
  const std::vector<double> counts = bar_shares(page("discrete"));
  for (std::size_t k = 0; k < 5; ++k) test::check_near(counts[k], pdf(boost::math::poisson(2), k), 0.02);
  const std::vector<double> flat = bar_shares(page("weights"));
  for (std::size_t k = 2; k + 2 < flat.size(); ++k)
    test::check_relative(flat[k], flat[flat.size() / 2], 0.15);
  CHECK(has(page("discrete"), "<td>P5</td><td>0 &plusmn; 0"));
  CHECK(bar_shares(page("constant")).size() == 1);
}

TEST_CASE("The cumulative curve is the output's distribution function") {
  // The marks of the 5th and 95th percentiles give the scale: "M x y h0" for each.
  const std::vector<double> marks = path_numbers(page("one_input"), "mark"),
                            curve = path_numbers(page("one_input"), "curve");
  REQUIRE(curve.size() > 80);
  for (std::size_t k = 0; k < curve.size(); k += 2) {
    const double score = 1.644854 * (2 * (curve[k] - marks[0]) / (marks[6] - marks[0]) - 1);
    test::check_near(0.05 + 0.9 * (curve[k + 1] - marks[1]) / (marks[7] - marks[1]),
                     cdf(boost::math::normal(), score), 0.01);
  }
}

TEST_CASE("Doubt comes first, and only where there is some") {
  const auto warns = [](const char* name, const char* words) {
    return page(name).find(words) < page(name).find("<section>");
  };
  CHECK(warns("long_tail", "most extreme runs"));
  CHECK(warns("constant", "same value"));
  CHECK(warns("failures", "Some runs failed"));
  CHECK(!has(page("one_input"), "in doubt"));
}

TEST_CASE("Users' text stays text") {
  CHECK(
      has(page("names"), "&#60;script&#62;alert(&#39;x&#39;)&#60;/script&#62; &#38; &#34;co&#34; &#60;!--"));
  CHECK(count_of(page("names"), "</title>") == 1);
  CHECK(has(page("names"), "A byte &#xFFFD; that"));
  CHECK(has(page("names"), "\u05E2\u05D5\u05DE\u05E7"));
  CHECK(has(page("failures"), "no convergence in &#60;mesh&#62;"));
}

TEST_CASE("The tornado ranks the inputs, and says how many it leaves out") {
  const std::string& text = page("hundred_inputs");
  CHECK(text.find("<bdi>x0</bdi>") < text.find("<bdi>x1</bdi>"));
  CHECK(text.find("<bdi>x1</bdi>") < text.find("<bdi>x2</bdi>"));
  CHECK(has(text, "90 smaller shares"));
  // x0 has 1 / sum(1 / k^2) of the variance.
  const std::string bar = "class=\"alone\" y=\"1\" height=\"12\" width=\"";
  test::check_near(std::stod(text.substr(text.find(bar) + bar.size(), 5)), 61.2, 1);
}

TEST_CASE("A page says how to repeat the study, and covers the outputs of its analysis") {
  for (const char* part : {"{.runs = 256, .seed = 7}", "<h2><bdi>cost", "<h2><bdi>weeks", "rank correlation"})
    CHECK(has(page("outputs"), part));
  CHECK(has(page("outputs"), "evenly " + std::string(version)));
  CHECK(has(page("no_plan"), "with no plan"));

  const auto both = [](double load, double width) { return std::array{load, width}; };
  const analysis second = analyze(test::beam_inputs(), both, {.runs = 24}).output(1);
  CHECK(second.output_names() == std::vector<std::string>{"y1"});
  CHECK(!has(test::report_of(second), "y0"));
}

TEST_CASE("A page does not depend on the stream's settings, and a stream that fails is an error") {
  struct commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
  };
  const analysis result = analyze(test::beam_inputs(), test::stress, {.runs = 48});
  const std::string plain = test::report_of(result);
  const std::locale before = std::locale::global(std::locale(std::locale::classic(), new commas));
  std::ostringstream out;
  write_report(out << std::hexfloat, result);
  std::locale::global(before);
  CHECK(out.str() == plain);

  std::ofstream closed;
  CHECK_REFUSED(write_report(closed, result), "write_report", "folder");
}

TEST_CASE("A million runs make a page of under a megabyte") {
  const run_table done = run_model(plan_runs(monte_carlo({125'000, 2}), {.replicates = 8}),
                                   [](double a, double b) { return a + b; });
  const std::string text = test::report_of(analyze(done, {.fitted_control = false}));
  CHECK(text.size() < 1'000'000);
  CHECK(has(text, "of the 1,000,000 runs"));
}

TEST_CASE("Headings are in order, inside a main, and forbidden code points are replaced") {
  for (const auto& [name, text] : test::report_cases()) {
    CAPTURE(name);
    CHECK(text.find("<main>") < text.find("<h1>"));
    CHECK(text.find("<h2>") < text.find("<h3>"));
    CHECK(!has(text, "<h4"));
  }
  for (const char* forbidden : {"\xC2\x85", "\xEF\xB7\x90", "\xEF\xBF\xBE", "\xF4\x8F\xBF\xBF", "\x7F"})
    CHECK(detail::escaped(forbidden) == "&#xFFFD;");
  CHECK(detail::escaped("\u00A0\uFDF0\U0001F600") == "\u00A0\uFDF0\U0001F600");
}

TEST_CASE("Numbers have separators, and only the digits that their error supports") {
  CHECK(detail::number_text(-1234567.891, -1) == "-1,234,567.9");
  CHECK(detail::number_text(999.96, -1) == "1,000");
  CHECK(detail::number_text(-0.004, -2) == "0");
  CHECK(detail::number_text(1.5e-20, -23) == "1.5e-20");
  // The half widths are 1.96 standard errors.
  CHECK(detail::rough_text({1234567, 10'000, 1, 1000}, 0) == "1,230,000");
  CHECK(detail::with_error_text({1234567, 10'000, 1, 1000}, 0) == "1,235,000 &plusmn; 20,000");
  CHECK(detail::rough_percent({0.337, 0.04, 1, 1000}) == "about 30%");
  CHECK(detail::rough_percent({0, 0.006, 1, 1000}) == "under 2%");
  CHECK(detail::rough_percent({1, 0.006, 1, 1000}) == "over 98%");
}

TEST_CASE("A page opens with the range, both sides of the target, the driver and the rare risk") {
  const std::string opening = opening_of("project");
  CHECK(has(opening, "in 80% of cases (P10 to P90)"));
  // Without the flood the cost is nearly normal(1,105,000, 100,800), and with it nearly always too high.
  const double below = 96 * cdf(boost::math::normal(1'105'000, 100'800), 1.25e6);
  test::check_near(figure_after(opening, "1,250,000&nbsp;<bdi>$</bdi> is <b>about "), below, 2);
  test::check_near(figure_after(opening, "that it is above, about "), 100 - below, 2);
  CHECK(has(after(opening, "Rare risks"), "flood"));
  const std::string& text = page("project");
  CHECK(has(after(text, "<td>P80</td>"), "80% of cases are at or below"));
  CHECK(has(text, "class=\"target\""));
  CHECK(has(text, "rare, so from P1 to P99"));
  CHECK(has(text, "mostly 0, but as far as"));
  const std::string bars = after(text, "<li><p><bdi>structure");
  const double low = figure_after(bars, "</svg><span>");
  test::check_relative(figure_after(after(bars, "class=\"high\""), "</svg><span>") - low, 2 * 128'155, 0.03);
}

TEST_CASE("An idle input is no driver, however it is correlated, and linked inputs are not correlated") {
  CHECK(has(opening_of("idle_input"), "depends most on <b><bdi>a<"));
  CHECK(!has(opening_of("idle_input"), "idle"));
  CHECK(after(page("idle_input"), "<li><p>").starts_with("<bdi>a<"));
  CHECK(after(after(page("idle_input"), "Share of the variance"), "<li><p>").starts_with("<bdi>a<"));
  CHECK(has(page("idle_input"), "Shapley"));
  CHECK(has(opening_of("linked_inputs"), "sand and clay</bdi> (linked)"));
  CHECK(!has(page("linked_inputs"), "correlated"));
}

TEST_CASE("A curve is one fan chart, with its drivers along it") {
  const std::string& text = page("curve");
  CHECK(text.size() < 200'000);
  CHECK(count_of(text, "<h3>Fan chart") == 1);
  CHECK(!has(text, "Histogram"));
  test::check_near(figure_after(text, "where it is between "), 1, 0.3);
  test::check_near(figure_after(text, "anywhere above 15</td><td>"), 25, 5);
  // The late input's share rises from none to all, and y runs downwards.
  const std::vector<double> late = path_numbers(text, "line line0");
  const std::vector<double> early = path_numbers(text, "line line1");
  CHECK(late[1] - late.back() > 170);
  test::check_near(late[1], early.back(), 2);
}

TEST_CASE("Alternatives have their differences, and their chances of being least") {
  // The first is least while 1000 u < 400 + 10 u, and the second once 1000 - 1000 u is.
  test::check_near(figure_after(page("alternatives"), "being least is about "), 40.4, 4);
  test::check_near(figure_after(page("alternatives"), "for <bdi>lease</bdi>, about "), 19, 4);
  test::check_near(figure_after(page("alternatives"), "<bdi>hire</bdi> &minus; <bdi>buy</bdi></td><td>"), -95,
                   1);
  CHECK(has(page("alternatives"), "<bdi>lease</bdi> cannot be told apart"));
}

TEST_CASE("A rare event and a rare level each get a page") {
  test::check_relative(figure_after(page("rare_event"), "about 1 in "), 741, 0.5);
  CHECK(has(opening_of("rare_event"), "<bdi>y</bdi> is below 0"));
  CHECK(has(opening_of("rare_event"), "<bdi>load</bdi> is high"));
  CHECK(has(opening_of("rare_event"), "<bdi>strength</bdi> is low"));
  test::check_near(figure_after(page("rare_level"), "1 in 1,000, <bdi>y</bdi> is below <b>about "), 3 - 3.09,
                   0.25);
}

TEST_CASE("Unknown names and bad values are refused with the way out") {
  const auto both = [](double load, double width) { return std::array{load, width}; };
  const analysis result = analyze(test::beam_inputs(), both, {.runs = 24, .outputs = {"cost", "time"}});
  const auto refused = [&](const report_options& options, const char* fault, const char* way_out) {
    CHECK_REFUSED(test::report_of(result, options), "write_report", fault, way_out);
  };
  refused({.percentiles = {80}}, "80 is not", "0.8 for P80");
  refused({.units = {{"cots", "$"}}}, "\"cots\"", "nearest is \"cost\"");
  refused({.units = {{"cost", "$"}, {"cost", "k$"}}}, "twice", "one unit");
  refused({.targets = {{"load", 1}}}, "\"load\"", "cost and time");
  refused({.targets = {{"cost", HUGE_VAL}}}, "inf", "finite");
  refused({.alternatives = {"cost"}}, "1 name", "2 to 6");
  refused({.alternatives = {"cost", "cost"}}, "twice", "once");
  refused({.units = {{"cost", "$"}, {"time", "s"}}, .alternatives = {"cost", "time"}}, "in $ and in s",
          "one unit");
}

// Asked for by name, from in_browser.sh.
TEST_CASE("pages", "[.]") {
  for (const auto& [name, text] : test::report_cases())
    CHECK((std::ofstream(name + ".html") << text).flush());
}
