// Time and peak memory as work grows. Each case has a process of its own, so that its peak is its own.

#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <boost/math/distributions/normal.hpp>
#include <chrono>
#include <cstdio>
#include <evenly/dependence/rank_correlation.hpp>
#include <evenly/evenly.hpp>

namespace {

using namespace evenly;

struct cost {
  double seconds = HUGE_VAL, megabytes = 0;
};

using work = double (*)(std::uint64_t size);

cost measure(work run, std::uint64_t size, int repetitions) {
  cost least;
  for (int i = 0; i < repetitions; ++i) {
    const auto start = std::chrono::steady_clock::now();
    const pid_t child = fork();
    if (child == 0) _exit(std::isfinite(run(size)) ? 0 : 1);
    int status = 0;
    rusage usage{};
    if (wait4(child, &status, 0, &usage) != child || status != 0) throw std::runtime_error("a case failed");
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - start;
    least = {std::min(least.seconds, taken.count()), static_cast<double>(usage.ru_maxrss) / 1024};
  }
  return least;
}

void print_growth(const char* name, std::uint64_t size, work run) {
  const cost usual = measure(run, size, 3), large = measure(run, 10 * size, 2);
  std::printf("%-38s %9.0e %8.3f %8.3f %6.1fx %8.1f %8.1f\n", name, static_cast<double>(size), usual.seconds,
              large.seconds, large.seconds / usual.seconds, usual.megabytes, large.megabytes);
}

constexpr auto product = [](std::span<const double> x) { return x[0] * x[1] * x[2]; };

template <sampler S>
double mean_over(std::uint64_t points) {
  return estimate_mean(S({points, 10}), product, {.replicates = 1}).value;
}

}  // namespace

int main() {
  const cost billion = measure(
      [](std::uint64_t n) {
        return estimate_mean(latin_hypercube({n, 3}), product, {.replicates = 1, .threads = 2}).value;
      },
      1'000'000'000, 1);
  std::printf("estimate_mean, 1e9 Latin rows: %.1f MB (at most 20: %s)\n\n", billion.megabytes,
              billion.megabytes <= 20 ? "met" : "MISSED");

  std::printf("%-38s %9s %8s %8s %7s %8s %8s\n", "In 10 dimensions", "n", "s at n", "at 10n", "", "MB at n",
              "at 10n");
  print_growth("sobol", 10'000'000, mean_over<sobol<>>);
  print_growth("halton", 1'000'000, mean_over<halton<>>);
  print_growth("latin_hypercube", 1'000'000, mean_over<latin_hypercube<>>);
  print_growth("stratified_latin_hypercube", 1'000'000, mean_over<stratified_latin_hypercube<>>);
  print_growth("lhs_sobol, not a power of two", 1'000'000, mean_over<lhs_sobol<>>);
  print_growth("decorrelated", 50'000, [](std::uint64_t n) {
    return decorrelated(monte_carlo({n, 10})).correlation_error();
  });
  print_growth("summarize, with a quantile", 1'000'000, [](std::uint64_t n) {
    return summarize(sobol({n / 16, 10}), product).quantile(0.95).value;
  });
  print_growth("centered_discrepancy", 4'000, [](std::uint64_t n) {
    return centered_discrepancy(draw(sobol({n, 10})));
  });
  print_growth("space_filling", 500, [](std::uint64_t n) {
    return draw(space_filling(latin_hypercube({n, 10})))(0, 0);
  });
  print_growth("optimal_partition, K = 100, L = n", 10'000, [](std::uint64_t n) {
    const partition_options options{100, static_cast<std::size_t>(n), objective::one_per_stratum};
    return optimal_partition([](double x) { return std::exp(x); }, boost::math::normal(), options).variance;
  });
}
