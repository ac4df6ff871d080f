#include <evenly/evenly.hpp>
#include <fstream>
#include <sstream>

#include "support/sheet_fuzzing.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

input_set inputs_of(const std::string& text) {
  std::istringstream in(text);
  return read_inputs(in);
}

double mean_of(const std::string& text) { return inputs_of(text).marginals()[0].mean(); }

/// "ab0.5 " for each pair, in order of names.
std::string pairs_of(const std::string& text) {
  std::istringstream in(text);
  std::vector<std::string> pairs;
  for (const input_pair& pair : read_correlations(in))
    pairs.push_back(detail::join((std::min)(pair.first, pair.second), (std::max)(pair.first, pair.second),
                                 pair.correlation, " "));
  std::ranges::sort(pairs);
  return std::accumulate(pairs.begin(), pairs.end(), std::string());
}

}  // namespace

TEST_CASE("one sheet holds rows of every kind") {
  const input_set inputs = inputs_of(
      "Cost estimate, March\n\n"
      "ID,Cost item,Dist.,Min,Most Likely,MAX,P5,P50,P97.5,Mean,Std Dev,Probability,Units,Notes\n"
      "1,design,,\"$8,000\",\"$10,000\",\"$15,000\",,,,,,,,\"rough, 2 quotes\"\n"
      "2,ground,,,,,250,330,575,,,,k$,\n"
      "3,steel,Log-Normal,,,,,,,50,10,,t,\n"
      "4,fee,,-,45,-,,,,,,n/a,,\n"
      "5,flood,Triang,10,20,60,,,,,,4%,,\n"
      "6,fire,uniform,10,,30,,,,,,0.04,,\n"
      "7,load,,,,,,,,10,2,,,\n"
      "8,rate,,2%,3%,10%,,,,,,,%,\n"
      ",TOTAL,,1,2,3,,,,,,,,\n");
  REQUIRE(inputs.names() ==
          std::vector<std::string>{"design", "ground", "steel", "fee", "flood", "fire", "load", "rate"});
  CHECK(inputs.units() == std::vector<std::string>{"$", "k$", "t", "", "", "", "", ""});
  const std::vector<marginal>& d = inputs.marginals();
  test::check_near(d[0].mean(), 10500, 1e-6);
  test::check_near(d[1].quantile(0.05), 250, 1e-6);
  test::check_near(d[1].quantile(0.975), 575, 1e-6);
  test::check_near(d[2].quantile(0.5), 50 / std::sqrt(1.04), 1e-6);
  CHECK(d[3].quantile(0.9) == 45);
  test::check_near(d[4].mean(), 0.04 * 30, 1e-6);
  test::check_near(d[5].mean(), 0.04 * 20, 1e-6);
  test::check_near(d[6].quantile(0.975), 10 + 2 * 1.959964, 1e-5);
  test::check_near(d[7].mean(), 0.04, 1e-9);
}

TEST_CASE("a sheet's headers and numbers are read as they were meant") {
  test::check_near(mean_of("Name;Low;Likely;High\r\na;1.000;1.200,5;2.000\r\n"), 7802.0 / 6, 1e-9);
  test::check_near(mean_of("task\toptimistic\tlikely\tpessimistic\na\t9\t6\t3\n"), 6, 1e-9);
  test::check_near(mean_of("name;low;likely;high\na;900;1,000;1,100\n"), 1000, 1e-9);
  test::check_near(mean_of("name,min,max\na,1,3\n"), 2, 1e-9);
  test::check_near(mean_of("risk,Chance (%),impact\na,0.5,1000\nb,20,1\n"), 5, 1e-9);
  test::check_near(mean_of("name,type,low,mode,high\na,triangular,0,0,3\n"), 1, 1e-9);
  test::check_near(mean_of("name,low,mode,high,mean,sd\na,0,0,6,1,1\n"), 1, 1e-9);
  test::check_near(inputs_of("name,Low (P10),High (P90)\na,1,3\n").marginals()[0].quantile(0.1), 1, 1e-9);
  for (const std::string family : {"normal", "pert", "triangular", "uniform"})
    test::check_near(
        inputs_of("name,dist,p10,p50,p90\na," + family + ",1,2,3\n").marginals()[0].quantile(0.9), 3, 1e-6);
  CHECK(inputs_of("name,Low [m],Likely [m],High [m]\na,1,2,3\n").units()[0] == "m");
  CHECK(inputs_of("name,value\ntotal depth,1\na,2\nb,3\nTotal cost,6\n").size() == 3);
}

TEST_CASE("a sheet that could be misread is refused, with the place") {
  const std::string head = "name,low,likely,high,chance,distribution\n";
  CHECK_REFUSED(inputs_of(head + "a,1,two,3\n"), "line 2, column 3 (likely)", "two");
  CHECK_REFUSED(inputs_of(head + "a,1,,3\n"), "line 2, column 3 (likely)", "no likely");
  CHECK_REFUSED(inputs_of(head + "a,1,5,3\n"), "line 2, column 4 (high)", "rising");
  CHECK_REFUSED(inputs_of(head + "a,1,2,3,4\n"), "column 5 (chance)", "100%");
  CHECK_REFUSED(inputs_of(head + "a,1,2,3,,weibull\n"), "weibull", "PERT");
  CHECK_REFUSED(inputs_of(head + "a,1,2,3,,normal\n"), "line 2", "no sd");
  CHECK_REFUSED(inputs_of(head + "a,-10%,100,120%\n"), "one unit");
  CHECK_REFUSED(inputs_of(head + "a,1k,2k,3k\n"), "write the number out");
  CHECK_REFUSED(inputs_of(head + "a,1,2,3\na,1,2,3\n"), "line 3", "line 2");
  CHECK_REFUSED(inputs_of(head + "a,,,\n"), "no values");
  CHECK_REFUSED(inputs_of(head), "no inputs");
  CHECK_REFUSED(inputs_of("name,value\na,1\nb,2\nTotal cost,4\n"), "line 4", "not the sum");
  CHECK_REFUSED(inputs_of("name;value\na;1.200\n"), "thousands");
  CHECK_REFUSED(inputs_of("name,value\na,1,200\n"), "only 2 columns");
  CHECK_REFUSED(inputs_of("name,value,probabilty\na,1,0.1\n"), "probability");
  CHECK_REFUSED(inputs_of("name,value,chance %\na,1,0.1\n"), "share or a per cent");
  CHECK_REFUSED(inputs_of("name,min,expected,max\na,1,2,9\n"), "no likely");
  CHECK_REFUSED(inputs_of("name,p90,p50,p10\na,1,2,3\n"), "swap the headers");
  CHECK_REFUSED(inputs_of("name,dist,p10,p50,p90\na,normal,1,2,9\n"), "does not fit");
  std::ifstream absent("no such folder/sheet.csv");
  CHECK_REFUSED(read_inputs(absent), "read_inputs", "exists");
  CHECK_REFUSED(read_correlations(absent), "read_correlations", "exists");
}

TEST_CASE("correlations come as a matrix, a triangle or a list") {
  for (const char* const text :
       {",a,b,c\na,1,0.5,\nb,0.5,1,-0.2\nc,,-0.2,1\n", "Correlation;a;b;c\nA;1\nB;0,5;1\nC;;-0,2;1\n",
        ",a,b,c\na,,50%,\nb,,,-20%\n", ",a,b\nb,0.5\nc,,-0.2\n", "a,b,c\na,1,0.5,NA\nb,0.5,1,-0.2\n",
        "a,b,c\n1,0.5,\n0.5,1,-0.2\n,-0.2,1\n",
        "Title\nInput 1,Input 2,Rho,Why\na,b,0.5,same crew\nc,b,-0.2,\n",
        "a,b,correlation\na,b,0.5\nb,c,-0.2\nb,a,0.5\n", "a,b,0.5\nb,c,-0.2\n"}) {
    CAPTURE(text);
    CHECK(pairs_of(text) == "ab0.5 bc-0.2 ");
  }
  CHECK(pairs_of(",a,b\na,1,0\nb,0,1\n") == "ab0 ");
  CHECK_REFUSED(pairs_of(",a,b\na,1,0.5\nb,0.4,1\n"), "line 3, column 2 (a)", "line 2");
  CHECK_REFUSED(pairs_of(",a,b\na,4,0.5\nb,0.5,9\n"), "-1 to 1");
  CHECK_REFUSED(pairs_of("name,a,b\nax,1,0.5\nb,0.5,1\n"), "line 2", "spell both the same");
  CHECK_REFUSED(pairs_of("name,a,b\na,#REF!,0.5\nb,0.5,1\n"), "line 2, column 2");
  CHECK_REFUSED(pairs_of(",a,b\na,0.5\n"), "itself");
  CHECK_REFUSED(pairs_of("first,second,correlation\na,b,high\n"), "line 2, column 3", "high");
}

TEST_CASE("a sheet cut anywhere is read or refused") {
  for (const std::string text :
       {"name,low,likely,high,chance\n\"a\",1,2,3,4%\n", ",a,b\na,1,0.5\nb,0.5,1\n"}) {
    for (std::size_t size = 0; size < text.size(); ++size)
      CHECK(test::sheet_fault(text.substr(0, size)).empty());
  }
}

TEST_CASE("descriptions and units reach the printout and the report") {
  const input_set inputs = inputs_of("name,low,likely,high,unit\ndesign,80,100,150,<k$>\n");
  std::ostringstream text;
  text << inputs;
  CHECK(text.str() == "design (<k$>): PERT 80, 100, 150\n");
  std::ostringstream page;
  write_report(page, analyze(inputs, [](std::span<const double> x) { return x[0]; }, {.runs = 32}));
  CHECK(page.str().find("&#60;k$&#62;</bdi>)</td><td>PERT 80, 100, 150") != std::string::npos);
}

TEST_CASE("chances under an unknown header, and a total under another name, are refused") {
  CHECK_REFUSED(inputs_of("name,low,likely,high,Risk\na,1,2,3,25%\nb,1,2,4,5%\n"), "Risk", "chance");
  CHECK_REFUSED(inputs_of("name,low,likely,high,Wkt\na,1,2,3,\nb,1,2,4,0.05\n"), "Wkt", "chance");
  CHECK(inputs_of("name,low,likely,high,Share\na,1,2,3,25%\nb,1,2,4,75%\n").size() == 2);
  CHECK_REFUSED(inputs_of("name,low,likely,high\na,1,2,3\nb,4,5,9\nBase estimate,,7,\n"), "Base estimate",
                "sum");
}
