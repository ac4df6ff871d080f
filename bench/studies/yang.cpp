#include <evenly/dependence/brownian_paths.hpp>
#include <evenly/evenly.hpp>

#include "study.hpp"
#include "support/problems.hpp"

namespace study {

const char* const description =
    "Tables 1 to 5 of Yang, \"Quasi random sampling for operations management\", with our best design added.";

namespace {

using problems::problem;

constexpr std::array samplers = {
    "monte_carlo", "weyl", "antithetic", "stratified", "latin_hypercube", "stratified_latin_hypercube"};

table partitions() {
  table results{"yang_1",
                "Table 1: the best strata of a standard normal, with one sample each",
                {"strata", "breakpoints", "paper", "variance", "paper", "with equal strata", "paper"}};
  const std::array published = {std::tuple{".2847 .7153", 0.0609, 0.0689},
                                std::tuple{".1838 .5 .8162", 0.0273, 0.0349},
                                std::tuple{".1288 .3657 .6343 .8712", 0.0145, 0.0206}};
  std::size_t strata = 3;
  for (const auto& [breakpoints, variance, equal] : published) {
    const auto best = evenly::optimal_partition(
        [](double x) { return x; }, boost::math::normal(),
        {.strata = strata, .objective = evenly::objective::one_per_stratum, .refine = true});
    std::string ours;
    for (std::size_t k = 1; k < strata; ++k) ours += cell(best.breakpoints[k], 4).shown + " ";
    results.rows.push_back({strata++, ours, breakpoints, best.variance, variance,
                            best.variance * best.variance_reduction, equal});
  }
  return results;
}

/// A line of a table of means, against the paper's standard deviation.
template <class Design, class Model>
std::vector<cell> line(const std::string& name, const Design& inputs, const Model& model,
                       std::uint64_t trials, double published = blank) {
  const evenly::estimate mean = evenly::estimate_mean(inputs, model, {.replicates = trials});
  return {name, cell(mean.value, 6), spread(mean), published};
}

evenly::spec shape(const invocation& settings, const problem& task, const std::string& sampler,
                   std::uint64_t points) {
  return {sampler == "antithetic" ? points - points % 2 : points, task.dimension(), settings.seed};
}

table means(const invocation& settings, table results, const problem& task, std::uint64_t points,
            std::uint64_t trials, const std::array<double, 6>& published) {
  results.title += "; the true mean is " + cell(task.mean, 7).shown;
  results.columns = {"sampler", "mean", "deviation", "paper"};
  for (std::size_t k = 0; k < samplers.size(); ++k) {
    results.rows.push_back(line(samplers[k],
                                task.inputs(design(samplers[k], shape(settings, task, samplers[k], points))),
                                task.model, trials, published[k]));
  }
  for (const char* name : {"sobol", "lhs_sobol"})
    results.rows.push_back(
        line(name, task.inputs(design(name, shape(settings, task, name, points))), task.model, trials));
  return results;
}

/// The paper averages the sample variance and skewness of single designs. `summarize` pools the designs.
table higher_moments(const invocation& settings, const problem& task, std::uint64_t trials) {
  table results{"yang_3_moments",
                "Table 3, continued: the true variance is 63.07 and the skewness 1.020",
                {"sampler", "variance", "paper", "its deviation", "paper", "pooled", "skewness", "paper",
                 "its deviation", "paper", "pooled"}};
  const std::vector<std::pair<const char*, std::array<double, 4>>> published = {
      {samplers[0], {64.04, 24.17, 0.816, 0.492}}, {samplers[1], {60.06, 18.19, 0.948, 0.517}},
      {samplers[2], {64.67, 26.57, 0.793, 0.386}}, {samplers[3], {65.20, 15.19, 0.882, 0.425}},
      {samplers[4], {64.89, 19.13, 0.837, 0.468}}, {samplers[5], {65.58, 13.22, 0.896, 0.447}},
      {"lhs_sobol", {blank, blank, blank, blank}}};
  for (const auto& [name, paper] : published) {
    const auto inputs = task.inputs(design(name, shape(settings, task, name, 27)));
    const auto n = static_cast<double>(inputs.size());
    evenly::matrix singles(trials, 2);
    for (std::size_t k = 0; k < trials; ++k) {
      const evenly::summary one = evenly::summarize(inputs.replicate(k), task.model, {.replicates = 1});
      singles(k, 0) = one.variance().value * n / (n - 1);
      singles(k, 1) = one.skewness().value * std::sqrt(n * (n - 1)) / (n - 2);
    }
    const auto averages =
        evenly::estimate_mean(evenly::monte_carlo({1, 1}), evenly::recorded(singles), {.replicates = trials});
    const evenly::summary pooled = evenly::summarize(inputs, task.model, {.replicates = trials});
    results.rows.push_back({name, averages[0].value, paper[0], spread(averages[0]), paper[1],
                            pooled.variance().value, averages[1].value, paper[2], spread(averages[1]),
                            paper[3], pooled.skewness().value});
  }
  return results;
}

table importance(const invocation& settings, const problem& task, std::uint64_t trials) {
  table results{"yang_4",
                "Table 4: petroleum at n = 27, with strata cut at 0.25 and 0.75",
                {"sampler", "mean", "deviation", "paper"}};
  const evenly::spec size{27, 3, settings.seed};
  for (const auto& [name, plain, weighted] :
       {std::tuple{samplers[3], 0.640, 0.734}, {samplers[5], 0.235, 0.397}}) {
    results.rows.push_back(line(name, task.inputs(design(name, size)), task.model, trials, plain));
    results.rows.push_back(line(std::string("nonuniform ") + name,
                                task.inputs(evenly::nonuniform(design(name, size), {0, 0.25, 0.75, 1})),
                                task.model, trials, weighted));
  }
  results.rows.push_back(line("optimized_strata",
                              task.inputs(evenly::optimized_strata(size, task.model, task.marginals)),
                              task.model, trials));
  return results;
}

table option(const invocation& settings, double volatility, const std::array<double, 6>& published) {
  const problems::asian_call call{volatility};
  constexpr std::uint64_t trials = 200;
  table results = means(settings,
                        {"yang_5_volatility_" + cell(volatility).shown,
                         "Table 5: the Asian option at n = 1024 and volatility " + cell(volatility).shown,
                         {}},
                        problems::asian(volatility), 1024, trials, published);
  for (const auto& [name, way] :
       {std::pair{"sobol, bridge", evenly::path_construction::bridge},
        {"sobol, principal components", evenly::path_construction::principal_components}}) {
    results.rows.push_back(line(name,
                                evenly::brownian_paths(design("sobol", {1024, 10, settings.seed}),
                                                       problems::asian_call::times(), {way}),
                                call, trials));
  }
  return results;
}

}  // namespace

void run(const invocation& settings) {
  // The paper's own counts of repetitions are quick, so they are the default too.
  const problem reserve = problems::petroleum();
  steps work(1);
  const std::vector<table> all = {
      partitions(),
      means(settings, {"yang_2", "Table 2: PERT at n = 128, which the paper calls 64", {}}, problems::pert(),
            128, 1000, {0.5775, 1.2354, 0.0777, 0.3455, 0.0086, 0.0080}),
      means(settings, {"yang_3", "Table 3: petroleum at n = 27, which the paper calls 64", {}}, reserve, 27,
            1000, {1.5282, 1.2444, 0.59, 0.6643, 0.3904, 0.2333}),
      higher_moments(settings, reserve, 1000),
      importance(settings, reserve, 5000),
      option(settings, 0.45, {0.0811, 0.1133, 0.0578, 0.0554, 0.0373, 0.0302}),
      option(settings, 1, {blank, blank, blank, blank, blank, blank})};
  work.advance();
  for (const table& results : all) settings.report(results);
}

}  // namespace study
