#include "study.hpp"
#include "support/quantile_sweep.hpp"

namespace study {

const char* const description =
    "Holds the quantiles of every Boost.Math family against its own cdf, at small, ordinary and huge "
    "parameters.";

void run(const invocation& settings) {
  const std::vector<sweep::candidate> all = sweep::candidates();
  table results{"quantiles",
                "Of " + std::to_string(all.size()) +
                    " distributions, those with a value that is refused or that the cdf disputes",
                {"distribution", "right", "refused", "beyond the cdf", "disputed", "the first of those"}};
  steps work(all.size());
  for (const sweep::candidate& tried : all) {
    const sweep::verdict found = sweep::judge(tried, true);
    if (found.refused + found.wrong.size() > 0) {
      results.rows.push_back({tried.name, found.right, found.refused, found.unjudged, found.wrong.size(),
                              found.wrong.empty() ? "" : found.wrong[0].substr(tried.name.size())});
    }
    work.advance();
  }
  settings.report(results);
}

}  // namespace study
