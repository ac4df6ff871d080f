#include <atomic>

#include "support/rare_problems.hpp"
#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

struct counted_beam {
  rare_estimate run(const rare_options& options, double limit = 12.5) {
    return estimate_rare_event(
        test::beam_inputs(),
        [&](double load, double width) {
          ++calls;
          return load / width;
        },
        above(limit), options);
  }
  std::atomic<std::uint64_t> calls = 0;
};

progress_callback until(std::uint64_t runs) {
  return [=](const progress& now) { return now.done < runs; };
}

}  // namespace

TEST_CASE("a rare event has the same bits on any threads") {
  const rare_estimate one = counted_beam().run({1000, 3}), three = counted_beam().run({1000, 3, 3});
  CHECK(one.value == three.value);
  CHECK(one.standard_error == three.standard_error);
  CHECK(test::csv_of(one.table) == test::csv_of(three.table));
}

TEST_CASE("a search that is stopped anywhere resumes from its journal, and repeats no run") {
  const rare_estimate whole = counted_beam().run({1000});
  const test::scratch_file file;
  counted_beam beam;
  for (const std::uint64_t stop : {50U, 120U, 200U, 900U}) {
    const rare_estimate part =
        beam.run({.runs = 1000, .journal = file.path, .progress = until(stop), .tag = "v1"});
    CHECK(part.cancelled);
    CHECK(std::isnan(part.value) == (stop < 900));
    // What a kill leaves.
    file.write(file.text() + "9,9,0,1");
  }
  const rare_estimate resumed = beam.run({.runs = 1000, .threads = 2, .journal = file.path, .tag = "v1"});
  CHECK(resumed.value == whole.value);
  CHECK(beam.calls == whole.evaluations);
  CHECK(beam.run({.runs = 1000, .journal = file.path, .tag = "v1"}).table.reused() == whole.evaluations);
  CHECK(beam.calls == whole.evaluations);
}

TEST_CASE("another job's journal is refused and left as it is") {
  const test::scratch_file file, planned;
  const rare_estimate found =
      counted_beam().run({.runs = 400, .journal = file.path, .method = rare_method::importance_sampling});
  const std::string text = file.text();
  counted_beam beam;
  CHECK_REFUSED(beam.run({.runs = 400, .seed = 1, .journal = file.path}), "left untouched", "seed");
  CHECK_REFUSED(analyze(test::beam_inputs(), test::stress, {.journal = file.path}), "left untouched",
                "no fair sample");
  CHECK_REFUSED(beam.run({.runs = 300, .journal = file.path}), "left untouched");
  CHECK_REFUSED(beam.run({.runs = 400, .journal = file.path}, 11), "left untouched", "event");
  CHECK_REFUSED(beam.run({.runs = 400, .journal = file.path, .tag = "v2"}), "v2");
  CHECK(file.text() == text);
  CHECK_REFUSED(analyze(test::read_text(text, {.outputs = {"y"}}), {.allow_gaps = true}), "rare event");
  CHECK_REFUSED(analyze(found.table), "rare event");

  run_model(test::beam_plan(), test::stress, {.journal = planned.path});
  CHECK_REFUSED(beam.run({.journal = planned.path}), "runs of a plan");
  CHECK(beam.calls == 0);
}

TEST_CASE("a run with no result counts as a failure, and puts the chance in doubt if it matters") {
  const auto crashing_beyond = [](double limit, const rare_options& options) {
    return estimate_rare_event(
        problems::normals(2),
        [=](double a, double b) { return b > limit ? throw std::runtime_error("diverged") : a; }, below(-3),
        options);
  };
  const rare_estimate often = crashing_beyond(3, {4000}), seldom = crashing_beyond(7, {4000});
  test::check_relative(often.value, 2 * problems::normal_tail(3), 0.05);
  test::check_near(often.failed_share, 0.5, 0.03);
  CHECK(often.doubt == doubt::missing_runs);
  CHECK(!seldom.table.failed().empty());
  CHECK(!seldom.in_doubt());
  CHECK(test::printed(often).find("The first: diverged") != std::string::npos);
  const rare_estimate level =
      estimate_rare_level(problems::normals(2), [](double a, double b) { return b > 2 ? std::nan("") : a; },
                          chance_below(1e-5), {1000});
  CHECK((level.doubt == doubt::missing_runs && std::isinf(level.standard_error)));
  CHECK_THROWS_AS(crashing_beyond(-99, {}), run_error);

  const test::scratch_file file;
  crashing_beyond(3, {.runs = 4000, .journal = file.path});
  CHECK(crashing_beyond(99, {.runs = 4000, .journal = file.path}).value == often.value);
  const rare_estimate mended =
      crashing_beyond(99, {.runs = 4000, .journal = file.path, .retry_failed = true});
  test::check_relative(mended.value, problems::normal_tail(3), 0.05);
  CHECK(mended.failed_share == 0);
}
