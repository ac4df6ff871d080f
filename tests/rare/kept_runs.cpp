// A kernel fit as a job, and the runs that a journal or an earlier table hands on.

#include <atomic>
#include <set>

#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

/// The event of the stored journal.
constexpr double limit = 11.5;
/// The integral over the width of the normal tail beyond 11.5 x width - 10.
constexpr double chance = 0.0025484;

struct counted_beam {
  rare_estimate run(const rare_options& options, double threshold = limit) {
    const auto model = [&](double load, double width) {
      if (++calls == unlucky_call) throw std::runtime_error("no licence");
      return test::stress(load, width);
    };
    return estimate_rare_event(test::beam_inputs(), model, above(threshold), options);
  }
  std::uint64_t unlucky_call = 0;
  std::atomic<std::uint64_t> calls = 0;
};

const rare_estimate& undisturbed() {
  static const rare_estimate result = counted_beam().run({50});
  return result;
}

void check_same_bits(const rare_estimate& found) {
  CHECK(found.value == undisturbed().value);
  CHECK(found.standard_error == undisturbed().standard_error);
  CHECK(found.mean_given_failure.value == undisturbed().mean_given_failure.value);
  CHECK(test::csv_of(found.table) == test::csv_of(undisturbed().table));
}

void check_covers(const rare_estimate& found) {
  CAPTURE(found);
  CHECK(!found.in_doubt());
  CHECK(found.interval(0.999).contains(chance));
}

std::multiset<std::vector<double>> points_of(const run_table& table) {
  std::multiset<std::vector<double>> points;
  for (std::size_t run = 0; run < table.size(); ++run) points.insert(table.inputs_of(run));
  return points;
}

/// Raises the budget of the journal that holds `before`.
rare_estimate raised(const rare_estimate& before, const rare_options& options) {
  counted_beam beam;
  rare_estimate after = beam.run(options);
  CHECK(after.table.reused() == before.evaluations);
  CHECK(after.evaluations == before.evaluations + beam.calls);
  CHECK(after.evaluations <= options.runs);
  CHECK(beam.calls > (options.runs - before.evaluations) / 2);
  CHECK(std::ranges::includes(points_of(after.table), points_of(before.table)));
  check_covers(after);
  return after;
}

}  // namespace

TEST_CASE("a kernel fit has the same bits on any threads, and after a stray failure") {
  CHECK(undisturbed().method == rare_method::kernel_fit);
  check_covers(undisturbed());
  counted_beam unlucky{.unlucky_call = 25};
  check_same_bits(unlucky.run({.runs = 50, .threads = 3}));
  CHECK(unlucky.calls == undisturbed().evaluations + 1);
  CHECK(counted_beam().run({.runs = 50, .seed = 1}).table.inputs_of(1) != undisturbed().table.inputs_of(1));
}

TEST_CASE("a kernel fit that is stopped in any stage resumes with the same bits, and repeats no run") {
  const test::scratch_file file;
  counted_beam beam;
  for (const std::uint64_t stop : {7U, 24U, 42U}) {
    CAPTURE(stop);
    const rare_estimate part = beam.run(
        {.runs = 50, .journal = file.path, .progress = [=](const progress& now) { return now.done < stop; }});
    CHECK(part.cancelled);
    CHECK((std::isnan(part.value) || part.in_doubt() || part.interval(0.999).contains(chance)));
    // What a kill leaves.
    file.write(file.text() + "9,9,0,1");
  }
  check_same_bits(beam.run({.runs = 50, .threads = 2, .journal = file.path}));
  CHECK(beam.calls == undisturbed().evaluations);
}

TEST_CASE("a kernel fit's journal serves a larger budget, but no other job") {
  const test::scratch_file file;
  const rare_estimate first = counted_beam().run({.runs = 60, .journal = file.path});
  const std::string text = file.text();
  counted_beam beam;
  CHECK_REFUSED(beam.run({.runs = 60, .seed = 1, .journal = file.path}), "left untouched", "seed");
  CHECK_REFUSED(beam.run({.runs = 90, .seed = 1, .journal = file.path}), "left untouched", "seed");
  CHECK_REFUSED(beam.run({.runs = 60, .journal = file.path}, 11), "left untouched", "event");
  CHECK_REFUSED(beam.run({.runs = 90, .journal = file.path}, 11), "left untouched", "event");
  CHECK_REFUSED(beam.run({.runs = 50, .journal = file.path}), "left untouched");
  CHECK_REFUSED(analyze(first.table), "rare event");
  CHECK(file.text() == text);

  const rare_estimate second = raised(first, {.runs = 90, .journal = file.path});
  CHECK(second.method == rare_method::kernel_fit);
  CHECK(file.text().starts_with(text));
  CHECK(beam.run({.runs = 90, .journal = file.path}).value == second.value);
  CHECK(beam.calls == 0);
  raised(second, {.runs = 120, .journal = file.path});
}

TEST_CASE("a budget may be raised while its job is unfinished") {
  const test::scratch_file file;
  const rare_estimate part = counted_beam().run(
      {.runs = 50, .journal = file.path, .progress = [](const progress& now) { return now.done < 24; }});
  counted_beam beam;
  const rare_estimate whole = beam.run({.runs = 80, .journal = file.path});
  CHECK(whole.table.reused() == part.evaluations);
  CHECK(part.evaluations + beam.calls <= 80);
  check_covers(whole);
}

TEST_CASE("a journal of sampling goes on by sampling, and keeps its runs under a larger budget") {
  const test::scratch_file file;
  const rare_estimate first =
      counted_beam().run({.runs = 600, .journal = file.path, .method = rare_method::importance_sampling});
  counted_beam beam;
  const rare_estimate again = beam.run({.runs = 600, .journal = file.path});
  CHECK(again.method == rare_method::importance_sampling);
  CHECK(again.value == first.value);
  // More replicates, twice, and then so many runs that a new search pays.
  rare_estimate last = first;
  for (const std::uint64_t runs : {900U, 1100U, 6000U}) {
    last = raised(last, {.runs = runs, .journal = file.path});
    CHECK(last.method == rare_method::importance_sampling);
    CHECK(beam.run({.runs = runs, .journal = file.path}).value == last.value);
  }
  CHECK(last.standard_error < first.standard_error / 2);
  CHECK(beam.calls == 0);
}

TEST_CASE("a journal of version 1.1 goes on as it began, and keeps its runs under a larger budget") {
  const std::string stored = test::contents_of(EVENLY_FIXTURES "/rare-journal-1.1.csv");
  const test::scratch_file file;
  // As if it had been killed half way.
  file.write(stored.substr(0, stored.find('\n', stored.size() / 2) + 1));
  const rare_estimate resumed = counted_beam().run({.runs = 200, .journal = file.path});
  file.write(stored);
  counted_beam beam;
  const rare_estimate whole = beam.run({.runs = 200, .journal = file.path});
  CHECK(beam.calls == 0);
  CHECK(whole.method == rare_method::importance_sampling);
  // Another platform may round the new runs' inputs differently.
  test::check_relative(resumed.value, whole.value, 1e-9);
  // Its search was left in doubt, so the fit takes over, and learns from its runs.
  CHECK(raised(whole, {.runs = 400, .journal = file.path}).method == rare_method::kernel_fit);
}

TEST_CASE("the table of an earlier analysis is data for the fit, and is not run again") {
  const run_table earlier = analyze(test::beam_inputs(), test::stress, {.runs = 64}).table();
  const test::scratch_file file;
  const rare_options options{.runs = 50, .journal = file.path, .earlier_runs = earlier};
  const std::multiset<std::vector<double>> known = points_of(earlier);
  std::uint64_t calls = 0;
  std::size_t repeats = 0;
  const auto model = [&](double load, double width) {
    ++calls;
    repeats += known.count({load, width});
    return test::stress(load, width);
  };
  const rare_estimate found = estimate_rare_event(test::beam_inputs(), model, above(limit), options);
  check_covers(found);
  CHECK(calls <= 50);
  CHECK(repeats == 0);
  CHECK(found.value != undisturbed().value);

  // The same numbers under another name, beside an output that would mislead.
  const auto both = [](double load, double width) {
    return std::array{load * width, test::stress(load, width)};
  };
  const run_table wider =
      analyze(test::beam_inputs(), both, {.runs = 64, .outputs = {"cost", "stress"}}).table();
  counted_beam beam;
  CHECK_REFUSED(beam.run({.runs = 50, .earlier_runs = wider}), "earlier_output", "cost", "stress");
  CHECK_REFUSED(beam.run({.runs = 50, .earlier_runs = wider, .earlier_output = "strain"}), "strain",
                "stress");
  const rare_estimate named =
      beam.run({.runs = 50, .journal = file.path, .earlier_runs = wider, .earlier_output = "stress"});
  CHECK(named.value == found.value);
  CHECK(beam.calls == 0);
}

TEST_CASE("an earlier table that is of no use is refused before any run") {
  const input_set others = {{"load", boost::math::normal(10, 1)}, {"depth", boost::math::uniform(1, 2)}};
  counted_beam beam;
  CHECK_REFUSED(beam.run({.runs = 50, .earlier_runs = run_model(plan_runs(others, {24}), test::stress)}),
                "width");
  CHECK_REFUSED(beam.run({.runs = 50, .earlier_runs = test::beam_plan()}), "earlier_runs");
  CHECK(beam.calls == 0);
}

TEST_CASE("the earlier table of another model gives no tight wrong answer") {
  const auto thicker = [](double load, double width) { return load / (width + 0.1); };
  const run_table stale = run_model(test::beam_plan(64), thicker);
  const rare_estimate found = counted_beam().run({.runs = 50, .earlier_runs = stale});
  CAPTURE(found);
  CHECK((found.in_doubt() || found.interval(0.999).contains(chance)));
}
