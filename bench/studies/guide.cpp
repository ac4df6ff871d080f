#include <boost/math/distributions/uniform.hpp>
#include <evenly/evenly.hpp>

#include "study.hpp"
#include "support/dige_problems.hpp"
#include "support/problems.hpp"
#include "support/risk_models.hpp"

namespace study {

const char* const description =
    "The figures behind the guide to choosing a sampler: what a run is worth, bias, and the data of the "
    "plots.";

namespace {

using problems::problem;

/// Every figure counts the runs of all these, since an error bar needs them.
constexpr std::uint64_t replicates = 8;

problem on_the_cube(int function, std::size_t dimension) {
  const auto task = problems::dige(function, dimension);
  return {"function " + std::to_string(function) + ", d = " + std::to_string(dimension),
          {dimension, boost::math::uniform()},
          task.model,
          task.mean};
}

void worth(const invocation& settings) {
  const std::vector<std::string> samplers = {"antithetic", "latin_hypercube", "stratified_latin_hypercube",
                                             "weyl",       "halton",          "hammersley",
                                             "sobol",      "lhs_hammersley",  "lhs_sobol",
                                             "lattice"};
  table results{"guide_worth",
                "Random runs that each run is worth: Monte Carlo's variance over the sampler's",
                {"problem", "statistic", "runs in all"}};
  results.columns.insert(results.columns.end(), samplers.begin(), samplers.end());
  const std::vector<problem> tasks = {problems::petroleum(), problems::pert(), problems::asian(),
                                      on_the_cube(4, 100)};
  const std::uint64_t trials = settings.count(300, 3000);
  steps work(tasks.size() * 4);
  for (const problem& task : tasks) {
    for (const std::uint64_t n : {30U, 120U, 128U, 1024U}) {
      const auto variances = [&](const std::string& sampler) {
        const auto one_design = [&](std::span<const double> u) {
          const auto inputs =
              task.inputs(design(sampler, {n, task.dimension(), static_cast<std::uint64_t>(u[0] * 0x1p52)}));
          const evenly::summary found = evenly::summarize(inputs, task.model, {.replicates = replicates});
          return std::array{found.mean().value, found.variance().value, found.quantile(0.95).value};
        };
        return evenly::estimate_mean(evenly::monte_carlo({1, 1, settings.seed}), one_design,
                                     {.replicates = trials, .threads = 2});
      };
      const std::uint64_t runs = replicates * n;
      const auto plain = variances("monte_carlo");
      std::array<std::vector<cell>, 3> lines = {
          {{task.name, "mean", runs}, {task.name, "variance", runs}, {task.name, "quantile 0.95", runs}}};
      for (const std::string& sampler : samplers) {
        const auto found = variances(sampler);
        for (std::size_t k = 0; k < 3; ++k)
          lines[k].emplace_back(std::pow(plain[k].replicate_error / found[k].replicate_error, 2), 2);
      }
      results.rows.insert(results.rows.end(), lines.begin(), lines.end());
      work.advance();
    }
  }
  settings.report(results);
}

void bias(const invocation& settings) {
  table results{"guide_bias",
                "Bias of the petroleum mean, in standard deviations of one design's estimate",
                {"sampler", "n", "bias", "+/-", "deviation"}};
  const problem task = problems::petroleum();
  for (const char* sampler : {"latin_hypercube", "stratified_latin_hypercube", "orthogonal_latin_hypercube",
                              "lhs_hammersley", "lhs_sobol", "decorrelated", "space_filling"}) {
    for (const std::uint64_t n : {4U, 9U, 49U}) {
      const std::uint64_t trials =
          settings.count(20'000, 200'000) / (std::string(sampler) == "space_filling" ? 10 : 1);
      const auto mean = evenly::estimate_mean(task.inputs(design(sampler, {n, 3, settings.seed})), task.model,
                                              {.replicates = trials, .threads = 2});
      results.rows.push_back({sampler,
                              n,
                              {(mean.value - task.mean) / spread(mean), 2},
                              {mean.half_width() / spread(mean), 1},
                              spread(mean)});
    }
  }
  settings.report(results);
}

void add_errors(table& errors, const problem& task, const invocation& settings) {
  for (const char* sampler :
       {"monte_carlo", "latin_hypercube", "stratified_latin_hypercube", "sobol", "lhs_sobol", "lattice"}) {
    for (const std::uint64_t n : {8U, 12U, 16U, 24U, 32U, 48U, 64U, 96U, 128U, 192U, 256U, 384U, 512U}) {
      const auto mean =
          evenly::estimate_mean(task.inputs(design(sampler, {n, task.dimension(), settings.seed})),
                                task.model, {.replicates = 1000, .threads = 2});
      errors.rows.push_back(
          {task.name, sampler, replicates * n, spread(mean) / std::sqrt(replicates) / mean.value});
    }
  }
  for (std::uint64_t runs = 64; runs <= 4096; runs *= 2) {
    const auto one_study = [&](double u) {
      return evenly::analyze(task.marginals, task.model,
                             {.runs = runs, .seed = static_cast<std::uint64_t>(u * 0x1p52)})
          .mean()
          .value;
    };
    const auto mean = evenly::estimate_mean(evenly::monte_carlo({1, 1, settings.seed}), one_study,
                                            {.replicates = 100, .threads = 2});
    errors.rows.push_back({task.name, "analyze", runs, spread(mean) / mean.value});
  }
}

void plot_data(const invocation& settings) {
  table points{"guide_points", "", {"sampler", "x", "y"}},
      errors{"guide_errors", "", {"model", "sampler", "runs", "relative_error"}},
      curves{"guide_primer", "", {"sampler", "recovery"}};
  for (const char* sampler :
       {"monte_carlo", "antithetic", "stratified", "product_stratified", "latin_hypercube",
        "stratified_latin_hypercube", "orthogonal_latin_hypercube", "space_filling", "weyl", "halton",
        "hammersley", "sobol", "lhs_hammersley", "lhs_sobol", "lattice"}) {
    for (const auto x : evenly::rows(design(sampler, {16, 2, settings.seed})))
      points.rows.push_back({sampler, x[0], x[1]});
  }
  for (const problem& task : {problems::borehole(), problems::asian()}) add_errors(errors, task, settings);
  for (const char* sampler : {"monte_carlo", "latin_hypercube"}) {
    for (const auto x : evenly::rows(evenly::with_marginals(design(sampler, {500, 1, settings.seed}),
                                                            evenly::lognormal_from_moments(60, 5))))
      curves.rows.push_back({sampler, x[0]});
  }
  for (const table* data : {&points, &errors, &curves}) settings.report(*data);
}

}  // namespace

void run(const invocation& settings) {
  worth(settings);
  bias(settings);
  if (!settings.csv_directory.empty()) plot_data(settings);
}

}  // namespace study
