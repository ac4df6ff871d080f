#include "support/analysis_models.hpp"
#include "support/run_tables.hpp"
#include "support/statistics.hpp"

using namespace evenly;
using namespace test;
using boost::math::normal, boost::math::uniform;

TEST_CASE("differences, ratios and correlations of outputs are their closed forms") {
  const analysis result = analyze(std::vector<marginal>(2, uniform()),
                                  [](double a, double b) {
                                    return std::array{std::exp(a), a + b, 0.0};
                                  },
                                  {.outputs = {"growth", "sum", "zero"}});
  const double e = std::numbers::e, covariance = (3 - e) / 2, variance = (e * e - 1) / 2 - (e - 1) * (e - 1);
  const std::array found = {result.difference("growth", "sum"), result.ratio("sum", "growth"),
                            result.correlation("growth", "sum")};
  const std::array exact = {e - 2, 1 / (e - 1), covariance / std::sqrt(variance / 6)};
  for (std::size_t k = 0; k < found.size(); ++k) {
    check_unbiased(found[k], exact[k]);
    CHECK((found[k].half_width() < 1e-4 && !found[k].in_doubt()));
  }
  CHECK(result.correlation("sum", "zero").doubt == doubt::no_variation);
  CHECK_REFUSED(result.ratio("sum", "zero"), "is 0", "difference");
  CHECK_REFUSED(result.difference("sum", "other"), "other", "growth");
}

TEST_CASE("the geometric Asian option is a control for the arithmetic one") {
  const analysis result =
      analyze(std::vector<marginal>(12, normal()),
              [](problems::row x) { return problems::monthly_call(x, false); }, {.runs = 128});
  const auto geometric = [](problems::row x) { return problems::monthly_call(x, true); };
  // Kemna and Vorst (1990): the geometric average is lognormal.
  const double centre = 0.03 * 13 / 24, width = 0.2 * std::sqrt(13. * 25 / 864);
  const double price = 100 * std::exp(-0.05) *
                       (std::exp(centre + width * width / 2) * cdf(normal(), centre / width + width) -
                        cdf(normal(), centre / width));

  const estimate known = result.mean_with_control(geometric, {.mean = price});
  check_unbiased(known, 6.15594);
  CHECK(5 * known.half_width() < result.mean().half_width());

  const estimate rough = result.mean_with_control(geometric, {.mean = estimate{price, 0.05, 1000, 15}});
  CHECK(rough.standard_error > 0.05);
  const estimate found = result.mean_with_control(geometric, {.runs = 2048});
  check_unbiased(found, 6.15594);
  CHECK((known.half_width() < found.half_width() && found.half_width() < result.mean().half_width()));
  CHECK_REFUSED(result.mean_with_control([](problems::row x) { return std::log(x[0]); }, {.mean = 0.0}),
                "the control failed");
}
