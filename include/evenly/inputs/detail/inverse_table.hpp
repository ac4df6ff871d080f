#pragma once

// Builds the `quantile_pieces` of any quantile function. The far tails, and any piece that is not shown to be
// accurate and rising, are left to the exact function.

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "evenly/inputs/detail/quantile_pieces.hpp"

namespace evenly::detail {

/// A coarse table errs by under 1e-10 in probability, for about 3,000 exact quantiles. A fine one has four
/// times as many pieces, and errs by under 1e-12 of the nearer tail, or in the value's last bits.
enum class table_grain { coarse, fine };

class inverse_table {
 public:
  EVENLY_LAZY inverse_table(std::function<double(double)> exact, table_grain grain)
      : exact_(std::move(exact)), grain_(grain), bits_(grain == table_grain::fine ? fine_bits : coarse_bits) {
    while (!fit_pieces()) ++bits_;
  }

  bool operator()(std::span<double> values) const {
    return evaluate_pieces({pieces_, bits_}, values, exact_);
  }

 private:
  using node_values = std::array<double, row_length>;

  // These trade the time to build the table against how often the exact function is still called.

  /// The octaves on each side. They leave a millionth of the probability to each far tail.
  static constexpr int depths = 19;
  static constexpr int coarse_bits = 3;
  static constexpr int fine_bits = 5;
  static constexpr int most_bits = 7;
  /// Pieces are halved while more of the probability than this is in unsound ones. It lets one kink through.
  static constexpr double most_unsound_chance = 0.005;

  // The error in probability that a piece may show where it is checked, a fifth to a third of the promise.

  /// At the centre of (0, 1). It is scaled down in the tails.
  static constexpr double coarse_error = 2e-11;
  /// As a share of the tail, and then the rounding of a probability near 1, which is all that many a cdf
  /// resolves.
  static constexpr double fine_error = 3e-13;
  static constexpr double rounding_of_chance = 0x1p-52;
  /// An error below this share of x is a few roundings, and finer pieces would not remove it.
  static constexpr double rounding_of_x = 0x1p-50;

  enum class verdict { sound, too_wide, hopeless };

  /// Returns false if finer pieces would help.
  EVENLY_LAZY bool fit_pieces() {
    pieces_.clear();
    double unsound_chance = 0;
    for (int number = 0; number < depths << bits_; ++number) {
      const double top = std::ldexp(0.5, -(number >> bits_));
      const double width = std::ldexp(top, -1 - bits_);
      for (const bool is_upper : {false, true}) {
        const verdict found =
            fit(top - (number % (1 << bits_)) * width, width, is_upper, pieces_.emplace_back());
        if (found != verdict::sound) pieces_.back() = unsound_piece;
        if (found == verdict::too_wide) unsound_chance += width;
      }
      if (unsound_chance > most_unsound_chance && bits_ < most_bits) return false;
    }
    pieces_.insert(pieces_.end(), 2, unsound_piece);
    return true;
  }

  /// Newton's divided differences, multiplied out into powers of z.
  static node_values polynomial_through(const node_values& z, node_values differences) {
    for (std::size_t order = 1; order < z.size(); ++order) {
      for (std::size_t i = z.size() - 1; i >= order; --i)
        differences[i] = (differences[i] - differences[i - 1]) / (z[i] - z[i - order]);
    }
    node_values c{};
    for (std::size_t i = z.size(); i-- > 0;) {
      for (std::size_t k = z.size() - 1; k > 0; --k) c[k] = c[k - 1] - z[i] * c[k];
      c[0] = differences[i] - z[i] * c[0];
    }
    return c;
  }

  /// A bound on the size of the slope for z from -1 to 0. It is taken about the middle, where the higher
  /// terms are smallest.
  static double least_slope_of(node_values c) {
    for (std::size_t lowest = 0; lowest + 1 < c.size(); ++lowest) {
      for (std::size_t k = c.size() - 1; k > lowest; --k) c[k - 1] -= c[k] / 2;
    }
    double least = std::abs(c[1]);
    for (std::size_t k = 2; k < c.size(); ++k)
      least -= static_cast<double>(k) * std::abs(c[k]) / static_cast<double>(std::size_t{1} << (k - 1));
    return least;
  }

  /// Interpolates at Chebyshev's extreme points, from `start` down by `width`, and checks in three of the
  /// gaps between them.
  verdict fit(double start, double width, bool is_upper, quantile_piece& piece) const {
    constexpr node_values nodes = {0, 0.0495, 0.18825, 0.38875, 0.61125, 0.81175, 0.9505, 1};
    constexpr std::array<double, 3> checks = {0.0125, 0.5, 0.9875};
    // Each node is moved to where 1 - m is exact.
    const auto offset_at = [&](double way) { return (1 - (1 - (start - way * width))) - start; };
    const auto exact_at = [&](double offset) {
      return exact_(is_upper ? 1 - (start + offset) : start + offset);
    };
    const double first = exact_at(0);
    const double last = exact_at(-width);
    piece = {{first}};
    if (!std::isfinite(last - first)) return verdict::hopeless;
    if (first == last) return verdict::sound;

    // The piece is tilted to end a rounding short of the next one's start, so that no value steps back there.
    const double rise = last - first;
    const double tilt = std::copysign(rounding_of_x * (std::abs(rise) + std::abs(last) / 8), rise);
    node_values z{};
    node_values rises{};
    for (std::size_t i = 1; i < nodes.size(); ++i) {
      z[i] = offset_at(nodes[i]) / width;
      rises[i] = (i + 1 < nodes.size() ? exact_at(z[i] * width) : last) - first + tilt * z[i];
    }
    const node_values c = polynomial_through(z, rises);
    const double least_slope = least_slope_of(c);
    double unit = 1;
    for (std::size_t k = 1; k < c.size(); ++k) {
      unit /= width;
      piece.terms[k] = c[k] * unit;
    }

    const double in_chance = grain_ == table_grain::fine ? fine_error * start + rounding_of_chance
                                                         : coarse_error * std::sqrt(2 * start);
    const double rounding = rounding_of_x * std::abs(first);
    const bool is_all_rounding = !(in_chance / width * std::abs(rise) > rounding);
    if (is_all_rounding && grain_ == table_grain::coarse) return verdict::hopeless;
    if (!(least_slope > 0)) return verdict::too_wide;
    const double allowed = (std::max)(in_chance / width * least_slope, rounding);
    for (const double way : checks) {
      if (!(std::abs(piece.at(offset_at(way)) - exact_at(offset_at(way))) <= allowed))
        return verdict::too_wide;
    }
    return verdict::sound;
  }

  std::function<double(double)> exact_;
  table_grain grain_;
  int bits_;
  std::vector<quantile_piece> pieces_;
};

}  // namespace evenly::detail
