#include <sys/resource.h>
#include <sys/wait.h>

#include <atomic>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <csignal>
#include <evenly/evenly.hpp>
#include <evenly/program.hpp>
#include <filesystem>
#include <fstream>
#include <numbers>
#include <thread>

#include "support/run_tables.hpp"
#include "support/test.hpp"

using namespace evenly;
using namespace std::chrono_literals;
namespace fs = std::filesystem;

namespace {

/// A folder with an awkward name, for scripts and their runs.
struct workshop {
  workshop() { fs::create_directories(runs); }
  workshop(const workshop&) = delete;
  ~workshop() {
    std::error_code ignored;
    fs::remove_all(path, ignored);
  }

  std::string write(const std::string& name, const std::string& text) const {
    fs::create_directories((path / name).parent_path());
    std::ofstream(path / name) << text;
    fs::permissions(path / name, fs::perms::owner_all);
    return path / name;
  }
  /// The script gets x as $1, and this folder as $2.
  program_options script(const std::string& body) const {
    return {
        .command = {write("run.sh", "#!/bin/sh\n" + body), "{{x}}", path}, .retry_delay = 0s, .folder = runs};
  }
  std::ptrdiff_t folders() const { return std::distance(fs::directory_iterator(runs), {}); }

  fs::path path = fs::temp_directory_path() / ("evenly's \"shop\" $HOME " + std::to_string(getpid()));
  fs::path runs = path / "runs";
};

input_set one_input() { return {{"x", boost::math::uniform(0, 1)}}; }
double read_y(const program_run& run) { return number_after(run.output(), "y"); }

template <class Model>
double once(const Model& model, double x = 0.5) {
  const std::vector<std::string> names = {"x"};
  return model(run_values(names, {&x, 1}));
}

bool has_no_child() { return waitpid(-1, nullptr, WNOHANG) < 0 && errno == ECHILD; }

std::ptrdiff_t open_descriptors() { return std::distance(fs::directory_iterator("/dev/fd"), {}); }

/// A process that was killed may wait to be reaped by one that is not ours, so its lock shows whether it
/// lives.
bool is_free_soon(const fs::path& lock) {
  const auto wait_for_lock = program(
      {.command = {"flock", "-w", "20", lock, "echo", "y", "1"}, .folder = lock.parent_path()}, read_y);
  return once(wait_for_lock) == 1;
}

}  // namespace

TEST_CASE("ngspice gives a filter's closed form, on two threads") {
  const workshop shop;
  const input_set parts = {{"r1", boost::math::normal(1e3, 20)},
                           {"r2", boost::math::normal(1e4, 200)},
                           {"c", boost::math::normal(16e-9, 5e-10)}};
  const auto spice =
      program({.command = {"ngspice", "-b", "filter.cir"},
               .templates = {EVENLY_FIXTURES "/../../examples/filter.cir"},
               .timeout = 120s,
               .folder = shop.runs},
              [](const program_run& run) {
                return std::array{number_after(run.output(), "gain ="), number_after(run.output(), "cutoff")};
              });
  const run_table table = run_model(plan_runs(parts, {12}), spice, {.threads = 2});
  for (std::size_t run = 0; run < table.size(); ++run) {
    const std::vector<double> x = table.inputs_of(run);
    test::check_relative(table.outputs_of(run)[0], x[1] / x[0], 1e-6);
    test::check_relative(table.outputs_of(run)[1], 1 / (2 * std::numbers::pi * x[1] * x[2]), 1e-4);
  }
  CHECK(shop.folders() == 0);
}

TEST_CASE("values arrive exactly, arguments stay text, and nothing is left behind") {
  const workshop shop;
  const std::ptrdiff_t descriptors = open_descriptors();
  program_options options = shop.script("[ \"$3\" = '; $(exit 1) *' ] && [ -z \"$(cat)\" ] && echo y $1");
  options.command.emplace_back("; $(exit 1) *");
  const run_table table = run_model(plan_runs(one_input(), {24}), program(options, read_y), {.threads = 4});
  CHECK(std::ranges::equal(table.output("y"), table.input("x")));
  CHECK(shop.folders() == 0);
  CHECK(has_no_child());
  CHECK(open_descriptors() == descriptors);
  options.keep_folders = true;
  once(program(options, read_y));
  CHECK(shop.folders() == 1);
}

TEST_CASE("templates, copies, links and standard input reach the run's folder") {
  const workshop shop;
  shop.write("case/old.txt", "y 1");
  const program_options options{
      .command = {"./go.sh"},
      .templates = {shop.write("go.sh",
                               "#!/bin/sh\nread a; echo y $((a + $(cat case/two) + $(cat four))) > new.txt"),
                    shop.write("in.txt", "{{x}}\n")},
      .copies = {fs::path(shop.write("case/two", "2")).parent_path()},
      .links = {shop.write("four", "4")},
      .standard_input = "in.txt",
      .folder = shop.runs};
  const auto reading = [&](const char* name) {
    return program(options, [=](const program_run& run) { return number_after(run.file(name), "y"); });
  };
  CHECK(once(reading("new.txt"), 1) == 7);
  CHECK_REFUSED(once(reading("case/old.txt"), 1), "still the copy");
  CHECK_REFUSED(once(reading("four"), 1), "outside");
  CHECK_REFUSED(once(reading("none.txt"), 1), "no file \"none.txt\"");
  CHECK(fs::exists(shop.path / "four"));
}

TEST_CASE("mistakes are refused before the first run, and an idle input is reported") {
  const workshop shop;
  CHECK_REFUSED(program({}, read_y), ".command is empty");
  CHECK_REFUSED(program({.command = {"no-such-simulator"}}, read_y), "no-such-simulator", "PATH");
  CHECK_REFUSED(program({.command = {"echo y 1"}}, read_y), "each word");
  CHECK_REFUSED(program({.command = {"true"}, .templates = {"absent.cir"}}, read_y), "absent.cir");
  CHECK_REFUSED(program({.command = {"true"}, .standard_input = "in"}, read_y), "standard_input");
  CHECK_REFUSED(program({.command = {"true"}, .copies = {shop.path}, .folder = shop.runs}, read_y),
                "own folders");
  CHECK_REFUSED(
      program({.command = {"true"}, .templates = {shop.write("a/f", ""), shop.write("b/f", "")}}, read_y),
      "both be at f");

  program_options options = shop.script("touch \"$2/ran\"; echo y $1");
  options.templates = {shop.write("deck", "\n{{lod}}")};
  const input_set inputs = {{"x", boost::math::uniform(0, 1)}, {"load", boost::math::uniform(0, 1)}};
  CHECK_REFUSED(analyze(inputs, program(options, read_y)), "line 2", "{{lod}}", "nearest is \"load\"");
  CHECK_REFUSED(estimate_mean(with_marginals(sobol({2, 2}), inputs), program(options, read_y)), "{{lod}}");
  CHECK(!fs::exists(shop.path / "ran"));
  options.templates = {};
  CHECK(test::printed(run_model(plan_runs(inputs, {2}), program(options, read_y)))
            .find("No placeholder uses load") != std::string::npos);
}

TEST_CASE("a crash, a bad status or an absent label fails that run alone, and keeps its folder") {
  const workshop shop;
  const auto model = program(shop.script("case $1 in 1) echo 'no licence' >&2; exit 3;; 2) kill -SEGV $$;; "
                                         "3) echo done;; *) echo y 5;; esac"),
                             read_y);
  const run_table table = run_model(plan_runs({{"x", whole_numbers(1, 4)}}, {24}), model, {.threads = 2});
  const std::array<std::string, 4> causes = {"exit status 3", "signal 11", "\"y\" is not in", ""};
  for (std::size_t run = 0; run < table.size(); ++run) {
    const auto kind = static_cast<std::size_t>(table.input("x")[run]) - 1;
    CHECK(table.message_of(run).find(causes[kind]) != std::string::npos);
    CHECK((table.status_of(run) == run_status::done) == (kind == 3));
  }
  CHECK(shop.folders() == 18);
  CHECK_REFUSED(once(model, 1), shop.runs.string(), "no licence");
}

TEST_CASE("retries start a failed run again in a fresh folder") {
  const workshop shop;
  program_options options = shop.script(
      "[ ! -e mark ] && touch mark && echo . >> \"$2/tries\" && [ $(wc -l < \"$2/tries\") -gt 2 ] && echo y "
      "8");
  options.retries = 2;
  CHECK(once(program(options, read_y)) == 8);
  CHECK(shop.folders() == 0);
}

TEST_CASE("a timeout ends the whole process group, though it ignores SIGTERM") {
  const workshop shop;
  program_options options = shop.script("trap '' TERM; flock \"$2/lock\" sleep 1000 & sleep 1000");
  options.timeout = 200ms;
  options.retries = 1000;
  CHECK_REFUSED(once(program(options, read_y)), "timed out after 0.2 s");
  CHECK(has_no_child());
  CHECK(is_free_soon(shop.path / "lock"));
}

TEST_CASE("a child that leaves a process holding its output does not hold the run up") {
  const workshop shop;
  CHECK(once(program(shop.script("flock \"$2/lock\" sleep 1000 & echo y 2"), read_y)) == 2);
  CHECK(is_free_soon(shop.path / "lock"));
}

TEST_CASE("a flood of output is taken without being held") {
  const workshop shop;
  const auto model = program(shop.script("yes | head -c 60000000 >&2; yes | head -c 60000000; echo y 6"),
                             [](const program_run& run) {
                               CHECK(run.output().size() + run.error_output().size() < 26'000'000);
                               return number_after(run.output(), "y", occurrence::last);
                             });
  CHECK(once(model) == 6);
}

TEST_CASE("a signal ends the children, leaves their runs missing, and restores the handlers") {
  static std::atomic<int> user_calls = 0;
  const auto users = +[](int /*number*/) { ++user_calls; };
  for (const int number : {SIGINT, SIGTERM}) {
    const workshop shop;
    const auto before = std::signal(number, users);
    // The fifth run to start signals this process, and it and any later one would never end.
    const program_options options = shop.script(detail::join(
        "echo . >> \"$2/calls\"; if [ ! -e \"$2/mended\" ] && [ $(wc -l < \"$2/calls\") -gt 4 ]; then kill -",
        number, " $PPID; sleep 1000; fi; echo y $1"));
    const model_options running{.threads = 2, .journal = shop.path / "runs.csv"};
    const run_table part = run_model(plan_runs(one_input(), {12}), program(options, read_y), running);
    CHECK(part.failed().empty());
    CHECK(part.missing().size() >= 8);
    CHECK(has_no_child());
    CHECK(shop.folders() == 0);
    CHECK(user_calls == 0);

    shop.write("mended", "");
    const run_table whole = run_model(plan_runs(one_input(), {12}), program(options, read_y), running);
    CHECK(whole.reused() == 12 - part.missing().size());
    CHECK(std::ranges::equal(whole.output("y"), whole.input("x")));
    CHECK(std::signal(number, before) == users);
  }
}

TEST_CASE("a rare event is found through a program") {
  const workshop shop;
  const rare_estimate found = estimate_rare_event({{"x", boost::math::normal()}},
                                                  program(shop.script("echo y $1"), read_y), above(4), {50});
  CHECK(found.interval().contains(3.167124e-5));
  CHECK(!found.in_doubt());
}
