#include "study.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <stdexcept>
#include <string_view>

namespace study {
namespace {

constexpr const char* flags = R"(
  --seed N    another seed than 0, below 2^32
  --full      the papers' own counts of repetitions, which take longer
  --csv DIR   also write each table to DIR/NAME.csv
  --help      this text
)";

void print(const table& results) {
  std::vector<std::vector<cell>> lines = {{results.columns.begin(), results.columns.end()}};
  lines.insert(lines.end(), results.rows.begin(), results.rows.end());
  std::vector<std::size_t> widths(results.columns.size());
  for (const auto& line : lines) {
    for (std::size_t j = 0; j < line.size(); ++j) widths.at(j) = std::max(widths.at(j), line[j].shown.size());
  }
  std::cout << '\n' << results.title << "\n\n";
  for (const auto& line : lines) {
    std::string text;
    for (std::size_t j = 0; j < line.size(); ++j)
      text += "  " + line[j].shown + std::string(widths[j] - line[j].shown.size(), ' ');
    std::cout << text.substr(0, text.find_last_not_of(' ') + 1) << '\n';
  }
  std::cout.flush();
}

void write_line(std::ostream& out, const std::vector<cell>& line) {
  for (std::size_t j = 0; j < line.size(); ++j) {
    const char* const quote = line[j].exact.find(',') == std::string::npos ? "" : "\"";
    out << quote << line[j].exact << quote << (j + 1 < line.size() ? ',' : '\n');
  }
}

invocation read_flags(const std::vector<std::string_view>& words) {
  invocation settings;
  for (std::size_t i = 0; i < words.size(); ++i) {
    const std::string flag(words[i]);
    if (flag == "--full") {
      settings.full = true;
      continue;
    }
    if (flag != "--seed" && flag != "--csv") throw std::invalid_argument("unknown flag " + flag);
    if (++i == words.size()) throw std::invalid_argument(flag + " needs a value");
    const std::string_view value = words[i];
    if (flag == "--csv") {
      std::filesystem::create_directories(settings.csv_directory = value);
      continue;
    }
    std::uint32_t seed = 0;
    const auto [end, error] = std::from_chars(value.data(), value.data() + value.size(), seed);
    if (error != std::errc() || end != value.data() + value.size())
      throw std::invalid_argument("--seed " + std::string(value) + " is not a whole number below 2^32");
    settings.seed = seed;
  }
  return settings;
}

}  // namespace

cell::cell(double number, int digits) {
  if (std::isnan(number)) return;
  std::array<char, 64> text{};
  exact.assign(text.data(), std::to_chars(text.data(), text.data() + text.size(), number).ptr);
  const bool is_whole = std::abs(number) >= std::pow(10, digits) - 0.5 && std::abs(number) < 1e7;
  shown.assign(text.data(), std::to_chars(text.data(), text.data() + text.size(), number,
                                          is_whole ? std::chars_format::fixed : std::chars_format::general,
                                          is_whole ? 0 : digits)
                                .ptr);
}

void invocation::report(const table& results) const {
  if (!results.title.empty()) print(results);
  if (csv_directory.empty()) return;
  const std::string path = csv_directory + "/" + results.name + ".csv";
  std::ofstream out(path);
  write_line(out, {results.columns.begin(), results.columns.end()});
  for (const auto& line : results.rows) write_line(out, line);
  if (!out.flush())
    throw std::runtime_error("cannot write " + path + "; give --csv a folder that can be written");
}

}  // namespace study

int main(int argc, char** argv) {
  const std::vector<std::string_view> words(argv + 1, argv + argc);
  if (std::ranges::find(words, "--help") != words.end()) {
    std::cout << study::description << '\n' << study::flags;
    return 0;
  }
  try {
    study::run(study::read_flags(words));
  } catch (const std::exception& error) {
    std::cerr << argv[0] << ": " << error.what() << '\n' << study::flags;
    return 2;
  }
}
