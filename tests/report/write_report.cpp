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
  CHECK(has(page("discrete"), "<td>5th percentile</td><td>0 &plusmn; 0"));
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
  CHECK(has(text, "of the 1000000 runs"));
}

// Asked for by name, from in_browser.sh.
TEST_CASE("pages", "[.]") {
  for (const auto& [name, text] : test::report_cases())
    CHECK((std::ofstream(name + ".html") << text).flush());
}
