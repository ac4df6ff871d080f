#pragma once

// Replaces an input's distribution by weighted values that integrate its polynomials almost exactly.

#include <array>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "evenly/inputs/marginal.hpp"

namespace evenly::detail {

struct measure_node {
  double weight, value, score;
};

struct input_measure {
  std::vector<measure_node> nodes = {};
  /// In the mean, as a share of the input's spread.
  double error = 0;
};

/// The value whose normal score is z, with the digits of either tail.
inline double value_at_score(const marginal& input, double z) {
  return z > 3 ? input.upper_quantile(normal_below(-z)) : input.quantile(normal_below(z));
}

/// Integrates over normal scores, and halves each panel until the input has no jump or kink in it.
class measure_builder {
 public:
  /// With no input, the value is the score itself.
  explicit measure_builder(const marginal* input) : input_(input) {}

  EVENLY_LAZY input_measure build() {
    centre_ = at(0), spread_ = at(2.5) - at(-2.5);
    if (spread_ == 0) spread_ = at(reach) - at(-reach);
    // A count with very many values would need a panel for each.
    for (const double tolerance : {1e-14, 1e-10, 1e-7, 1e-4, 1.0}) {
      result_ = {}, evaluations_ = 0, tolerance_ = tolerance * spread_ + 1e-16 * std::abs(centre_);
      for (int k = 0; k < 2 * 17; ++k) {
        const double a = (k - 17) * reach / 17, b = (k - 16) * reach / 17;
        cover(a, b, at(a), at(b));
      }
      if (evaluations_ < most_evaluations) break;
    }
    result_.error = spread_ > 0 ? result_.error / spread_ : 0;
    return std::move(result_);
  }

 private:
  /// No point of the unit cube lies further out.
  static constexpr double reach = 8.3;
  static constexpr std::size_t most_evaluations = 40'000;
  using rule = std::array<measure_node, lobatto_7.size()>;

  double at(double z) { return ++evaluations_, input_ == nullptr ? z : value_at_score(*input_, z); }

  static double mass(double a, double b) {
    return a > 0 ? normal_below(-a) - normal_below(-b) : normal_below(b) - normal_below(a);
  }

  rule nodes_on(double a, double b) {
    rule nodes{};
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const double z = (a + b) / 2 + (b - a) / 2 * lobatto_7[k].place;
      nodes[k] = {(b - a) / 2 * lobatto_7[k].weight * std::exp(-z * z / 2) * 0.3989422804014327, at(z), z};
    }
    return nodes;
  }

  double sum_of(const rule& nodes) const {
    double sum = 0;
    for (const measure_node& node : nodes) sum += node.weight * (node.value - centre_);
    return sum;
  }

  EVENLY_LAZY void cover(double a, double b, double low, double high) {
    if (evaluations_ >= most_evaluations) return;
    const double middle = (a + b) / 2;
    if (low == high || (high - low) * mass(a, b) <= tolerance_ / 16) {
      result_.error += (high - low) * mass(a, b);
      if (!result_.nodes.empty() && result_.nodes.back().value == low) {
        result_.nodes.back().weight += mass(a, b);
        return;
      }
      // Far out, a panel matters to high powers though not to the mean.
      if (low == high || b - a < 0.01) return result_.nodes.push_back({mass(a, b), low, middle});
    }
    const double between = at(middle);
    if (between != low && between != high) {
      const rule left = nodes_on(a, middle), right = nodes_on(middle, b);
      const double miss = std::abs(sum_of(left) + sum_of(right) - sum_of(nodes_on(a, b)));
      if (!(miss > tolerance_)) {
        for (const rule& half : {left, right})
          result_.nodes.insert(result_.nodes.end(), half.begin(), half.end());
        result_.error += miss;
        return;
      }
    }
    cover(a, middle, low, between), cover(middle, b, between, high);
  }

  const marginal* input_;
  input_measure result_;
  double centre_ = 0, spread_ = 0, tolerance_ = 0;
  std::size_t evaluations_ = 0;
};

}  // namespace evenly::detail
