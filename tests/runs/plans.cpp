#include <set>

#include "support/run_tables.hpp"
#include "support/statistics.hpp"

using namespace evenly;
using namespace test;

TEST_CASE("a plan never passes its budget, and uses six sevenths of it") {
  for (std::uint64_t budget = 1; budget < 1100; budget += 1 + budget / 40) {
    const run_table plan = beam_plan(budget);
    const std::uint64_t points = plan.row_of(plan.size() - 1) + 1,
                        replicates = plan.replicate_of(plan.size() - 1) + 1;
    CHECK((plan.size() <= budget && 7 * plan.size() > 6 * budget && plan.size() == points * replicates));
    CHECK((std::has_single_bit(points) && replicates <= 11 &&
           replicates >= std::min<std::uint64_t>(budget, 6)));
    CHECK(plan.missing().size() == plan.size());
  }
  CHECK_REFUSED(beam_plan(0), "runs = 0");
  CHECK_REFUSED(beam_plan(std::uint64_t{1} << 45), "does not fit in memory");
}

TEST_CASE("a plan is replicates of Sobol' points, and says what a small one cannot give") {
  const run_table plan =
      plan_runs(input_set(std::vector<marginal>(2, boost::math::uniform())), {.runs = 200, .seed = 5});
  const auto points = draw(sobol({32, 2, 5}).replicate(5));
  CHECK((plan.size() == 192 && plan.input("x1")[5 * 32 + 7] == points(7, 1)));
  CHECK(printed(beam_plan(200)) == "192 runs in 6 replicates; 192 missing.");
  CHECK(printed(beam_plan(1)).ends_with("One run gives no error bar."));
  CHECK(printed(beam_plan(9)).find("no better than random") != std::string::npos);
}

TEST_CASE("a resized table keeps every finished run, and the model makes only the new ones") {
  std::set<std::pair<double, double>> seen;
  const auto model = [&](double load, double width) {
    return seen.emplace(load, width).second ? load / width : std::nan("");
  };
  run_table table = run_model(beam_plan(5), model);
  for (const std::uint64_t runs : {5U, 11U, 12U, 100U, 256U, 400U, 1024U}) {
    table = run_model(table.resized(runs), model);
    CHECK((table.size() <= runs && 7 * table.size() > 6 * runs && table.size() == seen.size() &&
           table.failed().empty()));
    CHECK(table.output("y").back() == table.input("load").back() / table.input("width").back());
  }
  CHECK(csv_of(beam_plan(200).resized(400)) == csv_of(beam_plan(400)));
  CHECK_REFUSED(table.resized(100), "runs = 100", "never drops");
}

TEST_CASE("a sampler's plan is its own CSV, weights included, and grows as it can") {
  const nonuniform weighted(sobol({4, 2}), partition{0, 0.3, 1});
  std::ostringstream direct;
  write_csv(direct, weighted, {.names = {"a", "b"}, .replicates = 3});
  CHECK(csv_of(plan_runs(weighted, {.names = {"a", "b"}, .replicates = 3})) == direct.str());
  CHECK(plan_runs(weighted, {.replicates = 8}).resized(64).row_of(63) == 7);
  CHECK(plan_runs(lhs_sobol({5, 1}), {.replicates = 2}).resized(22).replicate_of(19) == 3);
  CHECK_REFUSED(plan_runs(sobol({4, 1}, {.scramble = scramble::none})), "no randomness");
}

TEST_CASE("bad names are refused") {
  const marginal any = constant(1);
  CHECK_REFUSED((input_set{{"a", any}, {"a", any}}), "\"a\" is used twice");
  CHECK_REFUSED((input_set{{"weight", any}}), "weight_1");
  CHECK_REFUSED((input_set{{" ", any}}), "empty");
  CHECK_REFUSED((input_set{{"a\nb", any}}), "one line");
  CHECK_REFUSED(input_set(std::vector<marginal>()), "inputs = 0");
  CHECK_REFUSED(beam_plan().input("lode"), "\"lode\"", "load and width");
  CHECK_REFUSED(beam_plan().inputs_of(24), "run 24");
}
