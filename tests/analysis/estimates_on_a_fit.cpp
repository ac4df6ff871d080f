#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;
using namespace test;

namespace {

using row = std::span<const double>;

bool is_marked(const estimate& result) { return result.doubt == doubt::fitted_model; }

fitted_model beam_fit() { return analyze(beam_inputs(), stress, {.runs = 64}).fit(); }

auto beam_design() { return with_marginals(sobol({32, 2}), beam_inputs().marginals()); }

}  // namespace

TEST_CASE("a rare event on a fit that never saw the model's kink is in doubt") {
  const input_set inputs{{"x", boost::math::normal()}, {"y", boost::math::normal()}};
  const auto kinked = [](double x, double y) {
    const double d = (x + y) / std::sqrt(2.0);
    return d < 3 ? d : 2 * d - 3;
  };
  const fitted_model fit = analyze(inputs, kinked, {.runs = 96}).fit();
  const rare_estimate on_fit = estimate_rare_event(inputs, fit, above(5), {.runs = 50});
  CHECK((is_marked(on_fit) && is_marked(on_fit.mean_given_failure)));
  CHECK(printed(on_fit).find("run the real model") != std::string::npos);
  const auto margin = [&](row x) { return 5 - fit(x); };
  CHECK(is_marked(estimate_rare_event(inputs, margin, below(0), {.runs = 50, .threads = 2})));
  CHECK(is_marked(estimate_rare_level(inputs, margin, {1e-4, false}, {.runs = 50})));

  const rare_estimate real = estimate_rare_event(inputs, kinked, above(5), {.runs = 2000});
  CHECK(!real.in_doubt());
  check_near(real.value, std::erfc(4 / std::sqrt(2.0)) / 2, 4 * real.standard_error);
}

TEST_CASE("every estimator sees a fit inside a lambda, on any threads") {
  const fitted_model fit = beam_fit();
  const std::function<double(row)> wrapped = [&](row x) { return 5 - fit(x); };
  const std::size_t threads = GENERATE(1U, 3U);
  const estimate_options options{.replicates = 4, .threads = threads};
  CHECK(is_marked(estimate_mean(beam_design(), wrapped, options)));
  CHECK(is_marked(estimate_mean(
      beam_design(), [&](row x) { return fit(x) > 100; }, options)));

  const summary all = summarize(beam_design(), wrapped, options);
  for (const estimate& statistic :
       {all.mean(), all.variance(), all.standard_deviation(), all.skewness(), all.quantile(0.5),
        all.exceedance(0), all.tail_mean(0.999), all.lower_tail_mean(0.2)})
    CHECK(is_marked(statistic));

  const sensitivity shares =
      estimate_sensitivity(sensitivity_design({16, 2}, beam_inputs().marginals()), wrapped, options);
  CHECK((is_marked(shares.first_order[0]) && is_marked(shares.total[1])));

  const auto loose = estimate_to_tolerance(beam_design(), wrapped, {.absolute = 1}, options);
  CHECK((is_marked(loose) && !loose.tolerance_met && loose.evaluations == 4 * 32));
  const auto by_hand = [](const summary& now) { return estimate{now.mean().value, 0.1, 1, 3}; };
  CHECK(summarize_to_tolerance(beam_design(), wrapped, by_hand, {.absolute = 1}, options).blocked_by ==
        doubt::fitted_model);

  const auto of_stratum = [&](std::size_t k, row u) {
    return fit(std::array{k == 0 ? 9.0 : 11.0, 1 + u[0]});
  };
  CHECK(is_marked(estimate_strata({{0.5, 0.5}}, of_stratum, {.runs = 50, .threads = threads})));
  const auto never = [&](std::span<const std::size_t> /*subset*/) { return fit(std::array{10.0, 1.5}) < 0; };
  CHECK(is_marked(estimate_subsets({4, 2}, never, {.runs = 50, .threads = threads})));

  const run_table table = run_model(beam_plan(64), wrapped, {.threads = threads});
  const analysis result = analyze(table);
  CHECK((is_marked(result.mean()) && is_marked(result.quantile(0.5)) && is_marked(result.skewness())));
  CHECK(result.sensitivity().total[0].in_doubt());
  CHECK(is_marked(analyze(run_model(table.resized(128), stress)).mean()));
}

TEST_CASE("one call of a fit is enough, and calls outside the model do not count") {
  const fitted_model fit = beam_fit();
  int calls = 0;
  const std::function<double(row)> once = [&](row x) { return ++calls == 100 ? fit(x) : x[0] / x[1]; };
  CHECK(is_marked(estimate_mean(beam_design(), once)));
  const auto report = [&](const progress& /*now*/) { return fit(std::array{10.0, 1.5}) > 0; };
  CHECK(!estimate_mean(beam_design(), once, {.progress = report}).in_doubt());
  CHECK(!analyze(run_model(run_model(beam_plan(64), stress), fit)).mean().in_doubt());
}

TEST_CASE("a fit is known by its type when the journal has all its runs") {
  const fitted_model fit = beam_fit();
  const scratch_file file;
  analyze(beam_inputs(), fit, {.runs = 32, .journal = file.path});
  const analysis again = analyze(beam_inputs(), fit, {.runs = 32, .journal = file.path});
  CHECK((again.table().reused() == 32 && is_marked(again.mean())));
}

TEST_CASE("a fit that serves as a control casts no doubt") {
  const fitted_model fit = beam_fit();
  const analysis real = analyze(beam_inputs(), stress, {.runs = 64, .seed = 1, .fitted_control = false});
  const estimate known = estimate_mean(beam_design(), fit, {.replicates = 64});
  for (const estimate& mean :
       {real.mean_with_control(fit, {.runs = 1024}), real.mean_with_control(fit, {.mean = known})}) {
    CHECK((!is_marked(mean) && mean.half_width() < real.mean().half_width()));
    check_near(mean.value, 10 * std::log(2), 4 * mean.standard_error);
  }
}
