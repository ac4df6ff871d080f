#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

input_set inputs() { return {{"load", boost::math::normal(10, 1)}, {"width", boost::math::uniform(1, 2)}}; }
double by_name(const run_values& run) { return run["load"] / run["width"]; }
double in_order(double load, double width) { return load / width; }

}  // namespace

TEST_CASE("a model that reads its inputs by name gives what one in order does") {
  const run_table plan = plan_runs(inputs(), {32});
  CHECK(test::csv_of(run_model(plan, by_name, {.threads = 2})) == test::csv_of(run_model(plan, in_order)));
  const auto design = with_marginals(sobol({64, 2}), inputs());
  CHECK(estimate_mean(design, by_name).value == estimate_mean(design, in_order).value);
  CHECK(estimate_rare_event(inputs(), by_name, above(11), {1000}).value ==
        estimate_rare_event(inputs(), in_order, above(11), {1000}).value);
}

TEST_CASE("a wrong name gets the nearest right one, however long the list") {
  std::vector<std::string> names;
  names.reserve(46);
  for (int k = 0; k < 45; ++k) names.push_back("item " + std::to_string(k));
  names.emplace_back("Steel price");
  const std::vector<double> values(names.size(), 2);
  const run_values run(names, values);
  CHECK(run["Steel price"] == 2);
  CHECK_REFUSED(run["steel_prize"], "\"steel_prize\"", "nearest is \"Steel price\"");
  CHECK_REFUSED(analyze(inputs(), [](const run_values& own) { return own["lod"]; }), "nearest is \"load\"");
  CHECK_REFUSED(run_values(names, std::span(values).first(3)), "3 values");
}

TEST_CASE("a design with no names says how to get them") {
  CHECK_REFUSED(estimate_mean(sobol({64, 2}), by_name), "by name", "input_set");
}
