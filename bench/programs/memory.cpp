// The peak memory of the whole process, as the design grows.

#include <sys/resource.h>

#include <cstdio>
#include <evenly/estimate/estimate_mean.hpp>
#include <evenly/samplers/latin_hypercube.hpp>

int main() {
  for (const std::uint64_t points : {1'000'000U, 1'000'000'000U}) {
    evenly::estimate_mean(evenly::latin_hypercube({points, 3}), [](auto x) { return x[0] * x[1] * x[2]; },
                          {.replicates = 1, .threads = 2});
    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    const double megabytes = static_cast<double>(usage.ru_maxrss) / 1024;
    std::printf("estimate_mean, %.0e Latin rows: %.1f MB (at most 20: %s)\n", static_cast<double>(points),
                megabytes, megabytes <= 20 ? "met" : "MISSED");
  }
}
