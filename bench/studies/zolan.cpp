#include <boost/math/distributions/exponential.hpp>
#include <evenly/evenly.hpp>

#include "study.hpp"
#include "support/problems.hpp"
#include "support/zolan_tables.hpp"

namespace study {

const char* const description =
    "Tables 1 and 2 of Zolan, Hasenbein and Morton, \"Optimizing the design of a Latin hypercube sampling "
    "estimator\", with our automatic method added.";

namespace {

using evenly::approximation;

const char* name_of(approximation kind) {
  return kind == approximation::none       ? "none"
         : kind == approximation::additive ? "additive"
                                           : "multiplicative";
}

void one_input(const invocation& settings) {
  table results{"zolan_1",
                "Table 1: ten strata among 100 candidates, against equal strata",
                {"h", "input", "factor", "paper", "breakpoints in percent", "as the paper's"}};
  for (const auto& row : problems::zolan_table_1()) {
    const auto best = evenly::optimal_partition(row.h.of, problems::zolan_input(row.input));
    std::string percents;
    bool same = true;
    for (std::size_t k = 1; k < 10; ++k) {
      const long percent = std::lround(100 * best.breakpoints[k]);
      percents += std::to_string(percent) + " ";
      same = same && percent == row.percent_breakpoints.at(k - 1);
    }
    results.rows.push_back({row.h.name, row.input, cell(best.variance_reduction, 4),
                            cell(row.published_factor, 4), percents, same ? "yes" : "NO"});
  }
  settings.report(results);
}

double variance(const problems::problem& task, const evenly::optimized_strata<>& cube, std::uint64_t trials) {
  return std::pow(
      spread(evenly::estimate_mean(task.inputs(cube), task.model, {.replicates = trials, .threads = 2})), 2);
}

evenly::optimized_strata<> strata_for(const invocation& settings, const problems::problem& task,
                                      approximation kind) {
  return {{100, task.dimension(), settings.seed}, task.model, task.marginals, {.approximation = kind}};
}

void products(const invocation& settings) {
  table results{
      "zolan_2",
      "Table 2: variance of a plain Latin hypercube over ours, for a product of d inputs at n = 100",
      {"input", "d", "additive, exact", "simulated", "paper", "automatic, exact", "its choice",
       "its model runs"}};
  const std::uint64_t trials = settings.count(4000, 1'000'000);
  steps work(problems::zolan_table_2().size());
  for (const auto& row : problems::zolan_table_2()) {
    const problems::problem task{
        "", {row.dimension, evenly::tabulated(problems::zolan_input(row.input))}, problems::product};
    const auto additive = strata_for(settings, task, approximation::additive),
               automatic = strata_for(settings, task, approximation::automatic);
    const double simulated = variance(task, strata_for(settings, task, approximation::none), trials) /
                             variance(task, additive, trials);
    results.rows.push_back({row.input, row.dimension,
                            problems::product_factor(row.input, additive.partitions()), simulated,
                            row.published_factor, problems::product_factor(row.input, automatic.partitions()),
                            name_of(automatic.chosen()), automatic.evaluations()});
    work.advance();
  }
  settings.report(results);
}

void other_models(const invocation& settings) {
  table results{"zolan_harm",
                "Models that are not products: variance at n = 100",
                {"model", "plain", "additive", "automatic", "its choice"}};
  const auto sum = [](problems::row x) { return std::accumulate(x.begin(), x.end(), 0.0); };
  for (const problems::problem& task :
       {problems::problem{"sum of 8 exponentials", {8, boost::math::exponential()}, sum}, problems::pert()}) {
    const auto of = [&](const evenly::optimized_strata<>& cube) {
      return variance(task, cube, settings.count(4000, 1'000'000));
    };
    const auto automatic = strata_for(settings, task, approximation::automatic);
    results.rows.push_back({task.name, of(strata_for(settings, task, approximation::none)),
                            of(strata_for(settings, task, approximation::additive)), of(automatic),
                            name_of(automatic.chosen())});
  }
  settings.report(results);
}

}  // namespace

void run(const invocation& settings) {
  one_input(settings);
  products(settings);
  other_models(settings);
}

}  // namespace study
