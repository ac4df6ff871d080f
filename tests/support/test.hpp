#pragma once

#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_template_test_macros.hpp>
#include <catch2/catch_test_macros.hpp>
#include <catch2/generators/catch_generators.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include <cmath>
#include <evenly/detail/simd/dispatch.hpp>
#include <functional>
#include <sstream>
#include <string>
#include <string_view>

namespace test {

inline void check_refused(const std::function<void()>& action,
                          std::initializer_list<std::string_view> words) {
  std::string message = "nothing was thrown";
  try {
    action();
  } catch (const std::exception& error) {
    message = error.what();
  }
  CAPTURE(message);
  CHECK(message.starts_with("evenly::"));
  for (const std::string_view word : words) {
    CAPTURE(word);
    CHECK(message.find(word) != std::string::npos);
  }
}

inline void check_near(double actual, double expected, double tolerance) {
  CAPTURE(actual, expected);
  CHECK(std::abs(actual - expected) <= tolerance);
}

inline void check_relative(double actual, double expected, double tolerance) {
  check_near(actual, expected, tolerance * std::abs(expected));
}

std::string printed(const auto& result) {
  std::ostringstream text;
  text << result;
  return text.str();
}

/// Runs `action` on each vector path that this processor has, the best one last.
inline void on_every_path(const std::function<void()>& action) {
  for (int path = 0; path <= static_cast<int>(evenly::detail::best_instruction_set()); ++path) {
    CAPTURE(path);
    evenly::detail::active_instruction_set() = static_cast<evenly::detail::instruction_set>(path);
    action();
  }
}

}  // namespace test

/// The tag of a slow statistical test, whose code quicker ones run under the sanitizers too. It is left out
/// there.
#ifdef EVENLY_TESTS_SANITIZED
#define STATISTICAL "[.]"
#else
#define STATISTICAL "[statistical]"
#endif

/// The expression throws one of our errors, whose message holds all the given words.
#define CHECK_REFUSED(expression, ...) test::check_refused([&] { (void)(expression); }, {__VA_ARGS__})
