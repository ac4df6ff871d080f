#pragma once

// The mean and spread of a function over parts of the unit interval, at whose ends it may be singular.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <vector>

#include "evenly/detail/compile/lazy.hpp"

namespace evenly::detail {

/// `squares` is the integral of (h - mean)^2, so a large offset in h costs no accuracy.
struct moments {
  double mass = 0, mean = 0, squares = 0;

  /// Chan, Golub and LeVeque (1979).
  moments& operator+=(const moments& other) {
    const double gap = other.mean - mean, share = other.mass / (mass + other.mass);
    squares += other.squares + gap * mass * share * gap;
    mean += gap * share;
    mass += other.mass;
    return *this;
  }
};

inline moments merged(std::span<const moments> parts) {
  moments whole;
  for (const moments& part : parts) whole += part;
  return whole;
}

using unit_function = std::function<double(double)>;

/// A quadrature node on [-1, 1].
struct gauss_node {
  double place, weight;
};
inline constexpr std::array<gauss_node, 3> gauss_3 = {
    {{-0.7745966692414834, 5. / 9}, {0, 8. / 9}, {0.7745966692414834, 5. / 9}}};
/// Lobatto's rule includes the ends, so no jump can hide between the last node and the end.
inline constexpr std::array<gauss_node, 7> lobatto_7 = {{{-1, 1. / 21},
                                                         {-0.8302238962785669, 0.27682604736156594},
                                                         {-0.46884879347071423, 0.4317453812098626},
                                                         {0, 256. / 525},
                                                         {0.46884879347071423, 0.4317453812098626},
                                                         {0.8302238962785669, 0.27682604736156594},
                                                         {1, 1. / 21}}};

/// Stays just inside [a, b], since h may be infinite at a round probability.
EVENLY_LAZY moments node_moments(const unit_function& h, double a, double b, const gauss_node& node) {
  const double u = std::abs(node.place) < 1 ? a + (b - a) / 2 * (1 + node.place)
                   : node.place < 0         ? std::nextafter(a, b)
                                            : std::nextafter(b, a);
  return {(b - a) / 2 * node.weight, h(u), 0};
}

EVENLY_LAZY moments rule_moments(const unit_function& h, double a, double b,
                                 std::span<const gauss_node> rule) {
  moments sum;
  for (const gauss_node& node : rule) sum += node_moments(h, a, b, node);
  return sum;
}

/// The edges of panels that cover [a, b] and shrink fourfold towards 0 and 1. They stop 2^-46 short of the
/// ends, since doubles near 1 are too coarse beyond.
EVENLY_LAZY std::vector<double> panel_edges(double a, double b) {
  constexpr double margin = 0x1p-46;
  std::vector<double> edges = {a == 0 ? (std::min)(margin, b / 2) : a};
  const double last = b == 1 ? (std::max)(1 - margin, (a + 1) / 2) : b;
  while (edges.back() < last) {
    const double u = edges.back();
    edges.push_back((std::min)({last, 4 * u, u + 0.75 * (1 - u)}));
  }
  return edges;
}

struct integral {
  moments value;
  /// The doubt in `value.squares` that halving could not remove.
  double unsettled = 0;

  /// Halving leaves next to nothing at a jump, but at a pole a good part of all the spread there is.
  bool has_pole(const moments& whole) const {
    return !(unsettled <= 0.01 * (whole.squares + value.squares)) || std::isinf(whole.squares);
  }
};

/// Halves the least certain piece until all agree with their halves, a bounded number of times.
EVENLY_LAZY integral adaptive_moments(const unit_function& h, double a, double b, std::size_t most_pieces) {
  struct piece {
    double a, b;
    moments left, right;
    double error;
  };
  const auto rule = [&](double from, double to) { return rule_moments(h, from, to, lobatto_7); };
  const auto split = [&](double from, double to, const moments& whole) {
    piece halves{from, to, rule(from, (from + to) / 2), rule((from + to) / 2, to), 0};
    const moments both = merged(std::array{halves.left, halves.right});
    halves.error = std::abs(both.squares - whole.squares) +
                   std::abs(both.mean - whole.mean) * std::sqrt(both.mass * both.squares);
    return halves;
  };
  const auto too_narrow = [](const piece& part) { return part.b - part.a < 0x1p-44 * part.b; };
  if (too_narrow({a, b, {}, {}, 0})) return {rule(a, b)};
  std::vector<piece> pieces = {split(a, b, rule(a, b))};
  for (;;) {
    moments total;
    for (const piece& part : pieces) (total += part.left) += part.right;
    piece& worst = *std::max_element(pieces.begin(), pieces.end(),
                                     [](const piece& x, const piece& y) { return x.error < y.error; });
    // Rounding in h and in u sets a floor.
    const double tolerance = (1e-12 + 0x1p-50 * b / (b - a)) * total.squares +
                             0x1p-48 * std::abs(total.mean) * std::sqrt(total.mass * total.squares);
    if (worst.error <= tolerance) return {total};
    if (pieces.size() == most_pieces || too_narrow(worst)) return {total, worst.error};
    const piece old = worst;
    worst = split(old.a, (old.a + old.b) / 2, old.left);
    pieces.push_back(split((old.a + old.b) / 2, old.b, old.right));
  }
}

/// Whether the moment of order 1 or 2 about `centre` has stopped shrinking at the outermost two full panels.
inline bool diverges(const moments& outer, const moments& inner, double centre, int order) {
  const auto size = [&](const moments& panel) {
    const double gap = std::abs(panel.mean - centre);
    return order == 1 ? panel.mass * gap : panel.squares + panel.mass * gap * gap;
  };
  return !std::isfinite(size(outer)) ||
         size(outer) > 0.97 * size(inner) + 0x1p-30 * std::pow(std::abs(centre) * 0x1p-30, order);
}

/// Whether that moment of h is finite at both ends of the unit interval, as far as doubles can tell.
EVENLY_LAZY bool has_finite_tails(const unit_function& h, int order) {
  const auto panel = [&](double a, double b) { return rule_moments(h, a, b, gauss_3); };
  constexpr double edge = 0x1p-42;
  return !diverges(panel(edge, 4 * edge), panel(4 * edge, 16 * edge), h(0x1p-10), order) &&
         !diverges(panel(1 - 4 * edge, 1 - edge), panel(1 - 16 * edge, 1 - 4 * edge), h(1 - 0x1p-10), order);
}

EVENLY_LAZY integral cell_moments(const unit_function& h, double a, double b, std::size_t most_pieces = 32) {
  const std::vector<double> edges = panel_edges(a, b);
  integral cell;
  for (std::size_t i = 1; i < edges.size(); ++i) {
    const integral panel = adaptive_moments(h, edges[i - 1], edges[i], most_pieces);
    cell.value += panel.value;
    cell.unsettled += panel.unsettled;
  }
  return cell;
}

/// NaN if it is not finite. A mean that is lost in the spread is 0.
EVENLY_LAZY double unit_mean(const unit_function& h) {
  if (!has_finite_tails(h, 1)) return std::nan("");
  const double mean = cell_moments(h, 0, 1, 400).value.mean;
  return std::abs(mean) < 1e-9 * std::abs(h(0.75) - h(0.25)) ? 0 : mean;
}

}  // namespace evenly::detail
