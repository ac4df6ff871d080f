#pragma once

// What must hold on every process of a cluster. Returns what did not.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <evenly/analysis/analyze.hpp>
#include <evenly/conditional/random_subsets.hpp>
#include <evenly/estimate/estimate_mean.hpp>
#include <evenly/estimate/tolerance.hpp>
#include <evenly/execution/gathering_group.hpp>
#include <evenly/inputs/continuous_inputs.hpp>
#include <evenly/inputs/discrete_inputs.hpp>
#include <evenly/inputs/with_marginals.hpp>
#include <evenly/rare/estimate_rare_event.hpp>
#include <evenly/runs/plan_runs.hpp>
#include <evenly/runs/run_model.hpp>
#include <evenly/samplers/latin_hypercube.hpp>
#include <fstream>
#include <iterator>
#include <string>
#include <thread>

namespace test {

inline std::string cluster_failures(const evenly::cluster& cluster, std::size_t rank, std::size_t ranks) {
  using namespace evenly;
  std::string failures;
  const auto check = [&](bool holds, const char* what) { failures += holds ? "" : what + std::string("; "); };
  const auto same = [](const estimate& a, const estimate& b) {
    return a.value == b.value && a.evaluations == b.evaluations &&
           (!a.has_error_bar() || a.standard_error == b.standard_error);
  };
  const auto message_of = [](const auto& action) -> std::string {
    try {
      action();
    } catch (const std::exception& error) {
      return error.what();
    }
    return "";
  };
  const std::function<double(std::span<const double>)> model = [](auto x) {
    return std::exp(20 * x[0]) - x[1];
  };
  const bool is_last = rank + 1 == ranks;

  for (const std::uint64_t points : {1U, 3U, 30'001U}) {
    for (const std::uint64_t replicates : {1U, 6U, points < 10 ? 3001U : 7U}) {
      const latin_hypercube design({points, 2, 1});
      const estimate_options alone{.replicates = replicates},
          shared{.replicates = replicates, .threads = 1 + rank % 2, .cluster = cluster};
      check(same(estimate_mean(design, model, alone), estimate_mean(design, model, shared)), "mean");
      check(
          same(summarize(design, model, alone).quantile(0.9), summarize(design, model, shared).quantile(0.9)),
          "quantile");
    }
  }
  const latin_hypercube design({1000, 2, 1});
  check(same(estimate_to_tolerance(design, model, {.relative = 1e-5}),
             estimate_to_tolerance(design, model, {.relative = 1e-5}, {.cluster = cluster})),
        "tolerance");
  const auto least = [](auto subset) { return std::min(subset[0], subset[1]); };
  check(same(estimate_subsets({9, 2}, least), estimate_subsets({9, 2}, least, {.cluster = cluster})),
        "subsets");

  const input_set pair{{"a", pert(0, 0.5, 1)}, {"b", pert(0, 0.5, 1)}};
  const fitted_model fit = analyze(pair, model, {.runs = 24}).fit();
  const decltype(model) fit_on_last = [&](auto x) { return is_last ? fit(x) : model(x); };
  check(estimate_mean(latin_hypercube({16, 2, 1}), fit_on_last, {.cluster = cluster}).doubt ==
                doubt::fitted_model &&
            analyze(pair, fit_on_last, {.runs = 64, .cluster = cluster}).mean().doubt == doubt::fitted_model,
        "fit");

  std::uint64_t own_runs = 0;
  const auto counted = [&](auto x) {
    ++own_runs;
    return x[0];
  };
  estimate_mean(design, counted, {.cluster = cluster});
  check(own_runs * ranks > 15'000 && own_runs * ranks < 17'000, "sharing");

  const auto fails_on_last = [=](auto x) {
    return is_last ? throw std::runtime_error("out of licences") : x[0];
  };
  check(message_of([&] {
          estimate_mean(design, fails_on_last, {.cluster = cluster});
        }).ends_with("out of licences"),
        "error");
  const auto throws_on_last = [=](const progress& /*now*/) {
    return is_last ? throw std::runtime_error("closed") : true;
  };
  check(message_of([&] {
          estimate_mean(design, model, {.progress = throws_on_last, .cluster = cluster});
        }).ends_with("closed"),
        "callback");
  check(message_of([&] {
          estimate_mean(latin_hypercube({1000, 2, rank}), model, {.cluster = cluster});
        }).empty() == (ranks == 1),
        "seeds");

  const auto rare_events = with_marginals(latin_hypercube({1000, 1, rank}), categorical({0.99, 0.01}));
  check(message_of([&] {
          estimate_mean(rare_events, [](auto x) { return x[0]; }, {.cluster = cluster});
        }).empty() == (ranks == 1),
        "seeds of rare events");
  check(message_of([&] {
          estimate_mean(design, recorded(std::vector<double>(is_last ? 15'999 : 16'000)),
                        {.cluster = cluster});
        }).find("15999 recorded runs") != std::string::npos,
        "set-up");

  const auto refused = [&](const std::function<void()>& call, const char* words) {
    return ranks == 1 || message_of(call).find(words) != std::string::npos;
  };
  const auto to_tolerance = [&](double relative) {
    estimate_to_tolerance(design, model, {.relative = relative}, {.cluster = cluster});
  };
  check(refused([&] { to_tolerance(is_last ? 0.5 : 1e-5); }, "with the tolerance (0, 0.5, 0.95, 1e+07)"),
        "tolerances");
  check(refused(
            [&] {
              is_last ? to_tolerance(0.5)
                      : static_cast<void>(estimate_mean(design, model, {.cluster = cluster}));
            },
            "rank 0 called estimate_mean but rank"),
        "estimators");
  check(refused(
            [&] {
              estimate_subsets({9, is_last ? 10U : 2U}, least, {.cluster = cluster});
            },
            "size = 10"),
        "one bad system");
  const std::function<estimate(const summary&)> own_statistic = [=](const summary& s) {
    return is_last ? estimate{1, 0.001, 1, 9} : s.mean();
  };
  check(refused(
            [&] {
              summarize_to_tolerance(design, model, own_statistic, {.absolute = 1}, {.cluster = cluster});
            },
            "differ on whether"),
        "statistics");

  const progress_callback to_half = [](const progress& now) { return 2 * now.done < now.total; };
  const estimate half =
      estimate_mean(design, model, {.progress = is_last ? to_half : nullptr, .cluster = cluster});
  check(half.cancelled &&
            half.value == estimate_mean(design, model, {.replicates = half.degrees_of_freedom + 1}).value,
        "cancel");
  return failures;
}

inline std::size_t sum_over_ranks(const evenly::cluster& cluster, std::size_t own) {
  const auto& group = dynamic_cast<const evenly::detail::gathering_group&>(*cluster);
  std::size_t sum = 0;
  for (const auto& bytes : group.all_gather(evenly::detail::process_message(own))) sum += bytes.size();
  return sum;
}

/// Rank 0's first run goes on until the journal has all the others, which only a free deal can bring about.
inline std::string dealing_failures(const evenly::cluster& cluster, const std::string& journal,
                                    std::size_t ranks) {
  using namespace evenly;
  constexpr long runs = 40;
  const auto lines = [&] {
    std::ifstream file(journal);
    return std::count(std::istreambuf_iterator<char>(file), {}, '\n');
  };
  std::size_t own_runs = 0;
  const auto deadline = std::chrono::steady_clock::now() + std::chrono::seconds(60);
  const auto model = [&](double a) {
    ++own_runs;
    while (cluster->rank() == 0 && ranks > 1 && lines() < runs && std::chrono::steady_clock::now() < deadline)
      std::this_thread::sleep_for(std::chrono::milliseconds(1));
    return a;
  };
  const run_table table = run_model(plan_runs(latin_hypercube({runs, 1}), {.replicates = 1}), model,
                                    {.journal = journal, .cluster = cluster});
  if (cluster->rank() == 0) std::remove(journal.c_str());
  const bool is_dealt = cluster->rank() != 0 || ranks == 1 || own_runs == 1;
  return sum_over_ranks(cluster, own_runs) == runs && is_dealt && table.missing().empty() ? "" : "dealing; ";
}

/// Stops, errors and partly failed runs, with a journal or, if its path is empty, without.
inline std::string stopping_failures(const evenly::cluster& cluster, const std::string& journal) {
  using namespace evenly;
  std::string failures;
  const auto check = [&](bool holds, const char* what) { failures += holds ? "" : what + std::string("; "); };
  const auto clear_journal = [&] {
    if (cluster->rank() == 0) std::remove(journal.c_str());
  };
  const run_table plan = plan_runs(latin_hypercube({60, 1}), {.replicates = 1});
  const model_options options{.threads = 1 + cluster->rank() % 2, .journal = journal, .cluster = cluster};
  std::atomic<std::size_t> finished = 0;
  double stopping_input = plan.inputs_of(31)[0];
  const auto model = [&](double a) {
    if (a == stopping_input) throw stop_job();
    ++finished;
    return std::array{a, a < 0.2 ? std::nan("") : a};
  };
  const run_table part = run_model(plan, model, options);
  check(60 - part.missing().size() == sum_over_ranks(cluster, finished), "runs kept at a stop");
  check(std::ranges::count(part.missing(), 31U) == 1, "the run that stopped");
  stopping_input = -1;
  const run_table whole = run_model(journal.empty() ? part : plan, model, options);
  check(sum_over_ranks(cluster, finished) == 60 && whole.failed().size() == 12, "resuming after a stop");
  for (std::size_t run = 0; run < 60; ++run)
    check(detail::internals::results_of(whole).outputs[0][run] == plan.inputs_of(run)[0],
          "a partly failed run");
  clear_journal();

  try {
    run_model(
        plan, [](double /*a*/) -> double { throw std::runtime_error("broken"); }, options);
    check(false, "a broken model");
  } catch (const run_error& error) {
    check(error.table().failed().size() >= 8, "the runs of a broken model");
  }
  clear_journal();

  const latin_hypercube design({64, 1, 1});
  const double last_input = draw(design.replicate(15))(63, 0);
  const auto stops_at_end = [&](double a) { return a == last_input ? throw stop_job() : a; };
  const estimate mean = estimate_mean(design, stops_at_end, {.cluster = cluster});
  check(mean.cancelled &&
            (std::isnan(mean.value) ||
             mean.value ==
                 estimate_mean(design, stops_at_end, {.replicates = mean.degrees_of_freedom + 1}).value),
        "a mean that is stopped");
  return failures;
}

/// `journal` is a path with no file at it, of which only rank 0's is used.
inline std::string table_failures(const evenly::cluster& cluster, const std::string& journal,
                                  std::size_t ranks) {
  using namespace evenly;
  std::string failures = dealing_failures(cluster, journal, ranks);
  failures += stopping_failures(cluster, journal);
  failures += stopping_failures(cluster, "");
  if (sum_over_ranks(cluster, failures.size()) > 0) return failures;
  const run_table plan = plan_runs(latin_hypercube({50, 2}), {.replicates = 4});
  std::size_t own_runs = 0;
  const auto model = [&](double a, double b) {
    ++own_runs;
    return a < 0.1 ? throw std::runtime_error("löw") : std::vector{a * b, a};
  };
  const run_table part = run_model(plan, model,
                                   {.journal = journal,
                                    .progress = [](const progress& now) { return now.done < 50; },
                                    .cluster = cluster});
  const run_table whole = run_model(plan, model, {.journal = journal, .cluster = cluster});
  const bool is_shared = sum_over_ranks(cluster, own_runs) == 200;
  const run_table alone = run_model(plan, model);
  bool is_same = true;
  for (std::size_t run = 0; run < 200; ++run)
    is_same = is_same && whole.message_of(run) == alone.message_of(run) &&
              (!alone.message_of(run).empty() || whole.outputs_of(run) == alone.outputs_of(run));
  const auto rare = [&](const rare_options& options) {
    return estimate_rare_event(
        {{"a", log_uniform(1, 9)}, {"b", log_uniform(1, 9)}}, [](double a, double b) { return a * b; },
        above(78), options);
  };
  const std::string rare_journal = journal + ".rare";
  rare({.runs = 60,
        .journal = rare_journal,
        .progress = [](const progress& now) { return now.done < 20; },
        .cluster = cluster});
  const rare_estimate resumed = rare({.runs = 60, .journal = rare_journal, .cluster = cluster});
  if (cluster->rank() == 0) std::remove(rare_journal.c_str());
  if (resumed.value != rare({60}).value || resumed.table.reused() < 20) return "a rare event by a fit; ";
  rare_options sampling{
      .runs = 400, .journal = rare_journal, .cluster = cluster, .method = rare_method::importance_sampling};
  sampling.progress = [](const progress& now) { return now.done < 90; };
  rare(sampling);
  sampling.progress = {};
  const rare_estimate sampled = rare(sampling);
  if (cluster->rank() == 0) std::remove(rare_journal.c_str());
  const double sampled_alone = rare({.runs = 400, .method = sampling.method}).value;
  if (sampled.value != sampled_alone || sampled.table.reused() < 90) return "a rare event; ";
  const std::string grown_journal = journal + ".grown";
  const auto study = [&](std::uint64_t runs) {
    return analyze({{"a", log_uniform(1, 9)}}, [](double a) { return a; },
                   {.runs = runs, .journal = grown_journal, .cluster = cluster, .fitted_control = false})
        .table();
  };
  study(32);
  const run_table grown = study(50);
  if (cluster->rank() == 0) std::remove(grown_journal.c_str());
  if (grown.reused() != 32 || grown.replicate_of(47) != 11) return "a larger budget; ";
  return is_shared && is_same && whole.reused() == 200 - part.missing().size() && whole.reused() >= 50
             ? ""
             : "a table of runs; ";
}

}  // namespace test
