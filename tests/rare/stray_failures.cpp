#include <atomic>

#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;

namespace {

input_set flood_inputs() {
  return {{"river", lognormal_from_moments(3, 0.6)}, {"surge", boost::math::normal(0.5, 0.3)}};
}

enum class mishap { throws, gives_nan, stops };

/// One call goes wrong, whatever its inputs.
struct unlucky_flood {
  double operator()(double river, double surge) {
    if (calls++ != unlucky_call) return river + surge;
    if (kind == mishap::throws) throw std::runtime_error("no licence");
    if (kind == mishap::stops) throw stop_job();
    return std::nan("");
  }
  std::uint64_t unlucky_call = UINT64_MAX;
  mishap kind = mishap::throws;
  std::atomic<std::uint64_t> calls = 0;
};

}  // namespace

TEST_CASE("one stray failure at any stage changes neither a rare chance nor a level") {
  unlucky_flood sound;
  const rare_estimate chance = estimate_rare_event(flood_inputs(), sound, above(8), {1000});
  const rare_estimate level = estimate_rare_level(flood_inputs(), sound, chance_above(1e-4), {1000});
  CHECK(chance.interval(0.999).contains(1.885e-6));
  for (const std::uint64_t call : {0U, 60U, 130U, 250U, 600U, 980U}) {
    CAPTURE(call);
    unlucky_flood throwing{call};
    const rare_estimate found =
        estimate_rare_event(flood_inputs(), throwing, above(8), {.runs = 1000, .threads = 2});
    CHECK((found.value == chance.value && found.table.failed().empty()));
    CHECK(throwing.calls == found.evaluations + 1);
    unlucky_flood undefined{call, mishap::gives_nan};
    CHECK(estimate_rare_level(flood_inputs(), undefined, chance_above(1e-4), {1000}).value == level.value);
  }
}

TEST_CASE("a run that fails twice is a failure, and its journal spares a third call") {
  const test::scratch_file file;
  std::uint64_t calls = 0;
  const auto model = [&](double river, double surge) {
    ++calls;
    return surge > 1.4 ? std::nan("") : river;
  };
  const rare_options options{.runs = 1000, .journal = file.path};
  const rare_estimate found = estimate_rare_event(flood_inputs(), model, above(30), options);
  // The normal tail beyond three standard deviations.
  CHECK(found.interval(0.999).contains(0.0013499));
  CHECK(estimate_rare_event(flood_inputs(), model, above(30), options).value == found.value);
  CHECK(calls == found.evaluations + found.table.failed().size());
}

TEST_CASE("a model that stops a search is not tried again, and the search resumes") {
  const test::scratch_file file;
  const rare_options options{.runs = 1000, .journal = file.path};
  unlucky_flood model{200, mishap::stops};
  const rare_estimate part = estimate_rare_event(flood_inputs(), model, above(8), options);
  CHECK((part.cancelled && part.table.failed().empty()));
  const rare_estimate whole = estimate_rare_event(flood_inputs(), model, above(8), options);
  CHECK(model.calls == whole.evaluations + 1);
  CHECK(whole.value == estimate_rare_event(flood_inputs(), model, above(8), {1000}).value);
}

TEST_CASE("a count with no upper limit to speak of is asked for as so many or more") {
  unlucky_flood model;
  CHECK_REFUSED(estimate_rare_event(flood_inputs(), model, above(8), {40}), "use 50 or more,");
  CHECK_REFUSED(plan_runs(flood_inputs(), {.runs = 0}), "use 1 or more");
  CHECK_REFUSED(plan_runs(flood_inputs(), {.runs = UINT64_MAX}), "-1 as a signed", "use 1 or more");
  CHECK_REFUSED(plan_runs(flood_inputs(), {.runs = std::uint64_t{1} << 50}), "use 1 to 281474976710656");
}
