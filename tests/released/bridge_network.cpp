// The chance that a bridge network of five links carries a signal from left to right.
//
//        0 / | \ 3
//     left   2   right
//        1 \ | / 4

#include <boost/math/distributions/uniform.hpp>
#include <evenly/conditional/bernoulli_system.hpp>
#include <iostream>

int main() {
  const auto connects = [](std::span<const std::uint8_t> up) {
    const bool top = up[0] || (up[1] && up[2]), bottom = up[1] || (up[0] && up[2]);
    return (top && up[3]) || (bottom && up[4]);
  };
  const auto report = [&](const char* name, const evenly::bernoulli_system& links) {
    std::cout << name << evenly::estimate_system(links, connects, {.runs = 10'000}) << '\n';
  };
  const std::vector<double> equal(5, 0.95), unequal = {0.99, 0.9, 0.8, 0.95, 0.97};
  report("Links of 0.95 (exactly 0.994781): ", {.probabilities = equal, .increasing = true});
  report("Unequal links:                    ",
         {.probabilities = unequal, .increasing = true, .antithetic = true});
  report("Weather that weakens them all:    ",
         {.probabilities = unequal, .mixing = boost::math::uniform(0.8, 1), .increasing = true});
}
