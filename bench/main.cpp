// Runs every comparison under Google Benchmark and prints our time beside each peer's.

#include <algorithm>
#include <cstdio>
#include <evenly/detail/simd/dispatch.hpp>
#include <iostream>
#include <map>
#include <string_view>

#include "comparison.hpp"

namespace bench {
namespace {

struct registry {
  std::vector<void (*)()> suites;
  std::vector<comparison> comparisons;
  bool full = false;
};

registry& registered() {
  static registry all;
  return all;
}

std::string full_name(const comparison& work, const contender& who) { return work.name + "/" + who.name; }

/// Keeps the fastest repetition of each benchmark: noise from other work only ever adds time.
class ratio_reporter : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }

  void ReportRuns(const std::vector<Run>& runs) override {
    for (const Run& run : runs) {
      if (run.run_type != Run::RT_Iteration) continue;
      double& best =
          nanoseconds_.try_emplace(run.run_name.function_name, run.GetAdjustedRealTime()).first->second;
      best = std::min(best, run.GetAdjustedRealTime());
    }
  }

  void Finalize() override {
    for (const comparison& work : registered().comparisons) print(work);
    std::printf("\nTimes are ns an item, the best of the repetitions. Targets missed: %d.\n", missed_);
  }

 private:
  /// 0 if it was filtered out.
  double time(const comparison& work, const contender& who) const {
    const auto found = nanoseconds_.find(full_name(work, who));
    return found == nanoseconds_.end() ? 0 : found->second / work.items * (who.weight ? who.weight() : 1);
  }

  double print_others(const comparison& work, const std::vector<contender>& others) const {
    double fastest = 0;
    for (const contender& other : others) {
      const double ns = time(work, other);
      if (ns == 0) continue;
      std::printf("  %-36s %10.4g\n", other.name.c_str(), ns);
      fastest = fastest == 0 ? ns : std::min(fastest, ns);
    }
    return fastest;
  }

  void print_target(const char* bound, double target, bool met) {
    if (target == 0) return;
    std::printf(" (%s %.3g: %s)", bound, target, met ? "met" : "MISSED");
    missed_ += met ? 0 : 1;
  }

  void print(const comparison& work) {
    if (std::ranges::none_of(work.ours, [&](const contender& who) { return time(work, who) > 0; })) return;
    std::printf("\n%s\n", work.name.c_str());
    const double limit = print_others(work, work.limit), peer = print_others(work, work.peers);
    for (const contender& who : work.ours) {
      const double ns = time(work, who);
      if (ns == 0) continue;
      std::printf("  %-36s %10.4g", who.name.c_str(), ns);
      if (peer > 0) {
        std::printf("  %7.2fx the fastest peer", peer / ns);
        print_target("at least", who.target, peer / ns >= who.target);
      }
      if (limit > 0) {
        std::printf("  %6.2fx the time of %s", ns / limit, work.limit[0].name.c_str());
        print_target("at most", who.limit_target, ns / limit <= who.limit_target);
      }
      std::printf("\n");
    }
  }

  std::map<std::string, double> nanoseconds_;
  int missed_ = 0;
};

bool read_own_flag(std::string_view flag) {
  using evenly::detail::instruction_set;
  auto& active = evenly::detail::active_instruction_set();
  if (flag == "--full") {
    registered().full = true;
  } else if (flag == "--avx2") {
    active = std::min(active.load(), instruction_set::avx2);
  } else if (flag == "--baseline") {
    active = instruction_set::baseline;
  } else {
    return false;
  }
  return true;
}

}  // namespace

suite::suite(void (*add_all)()) noexcept { registered().suites.push_back(add_all); }

bool full() { return registered().full; }

std::span<double> output(std::size_t values) {
  static std::vector<double> buffer;
  if (buffer.size() < values) buffer.assign(values, 0.5);
  return {buffer.data(), values};
}

void add(comparison work) {
  for (const auto* group : {&work.limit, &work.peers, &work.ours}) {
    for (const contender& who : *group) {
      const auto time = [prepare = who.prepare](benchmark::State& state) {
        const job run = prepare();
        while (state.KeepRunning()) {
          run();
          benchmark::ClobberMemory();
        }
      };
      benchmark::RegisterBenchmark(full_name(work, who).c_str(), time)->UseRealTime();
    }
  }
  registered().comparisons.push_back(std::move(work));
}

}  // namespace bench

int main(int argc, char** argv) {
  std::vector<std::string> words = {argv[0], "--benchmark_repetitions=5", "--benchmark_min_time=0.03",
                                    "--benchmark_enable_random_interleaving=true"};
  for (int i = 1; i < argc; ++i) {
    if (!bench::read_own_flag(argv[i])) words.emplace_back(argv[i]);
  }
  std::vector<char*> arguments(words.size());
  std::ranges::transform(words, arguments.begin(), [](std::string& word) { return word.data(); });
  int count = static_cast<int>(arguments.size());
  benchmark::Initialize(&count, arguments.data());
  if (benchmark::ReportUnrecognizedArguments(count, arguments.data())) return 2;

  for (const auto add_all : bench::registered().suites) add_all();
  constexpr std::array paths = {"baseline", "AVX2", "AVX-512"};
  std::cout << "Timing the "
            << paths.at(static_cast<std::size_t>(evenly::detail::active_instruction_set().load()))
            << " path. The table comes at the end." << std::endl;
  bench::ratio_reporter reporter;
  return benchmark::RunSpecifiedBenchmarks(&reporter) == 0 ? 2 : 0;
}
