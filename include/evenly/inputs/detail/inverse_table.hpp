#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <tuple>
#include <utility>
#include <vector>

#include "evenly/detail/compile/lazy.hpp"

namespace evenly::detail {

/// A quantile function as polynomials of degree 7, with an error in probability below 1e-10.
///
/// The distance t to the nearer end of (0, 1) is cut at the powers of two, and each octave into 2^s equal
/// pieces, so the bits of t find a piece without a search. The far tails, and any piece that is not shown to
/// be accurate and rising, go to the exact function.
class inverse_table {
 public:
  EVENLY_LAZY explicit inverse_table(std::function<double(double)> exact) : exact_(std::move(exact)) {
    for (std::size_t index = 0; index < octaves_.size(); ++index) {
      octaves_[index].first_piece = pieces_.size();
      while (!fit_octave(index)) ++octaves_[index].bits;
    }
  }

  void operator()(std::span<double> values) const {
    for (double& u : values) {
      const auto bits = std::bit_cast<std::uint64_t>((std::min)(u, 1 - u));
      const std::uint64_t depth = 1021 - (bits >> 52);
      if (depth < depths) {
        const octave& range = octaves_[2 * depth + (u > 0.5 ? 1 : 0)];
        const std::uint64_t place = bits << 12;
        const piece& part = pieces_[range.first_piece + (place >> (64 - range.bits))];
        if (part.is_sound) {
          u = part(std::bit_cast<double>(place << range.bits >> 12 | std::bit_cast<std::uint64_t>(2.0)) - 3);
          continue;
        }
      }
      u = exact_(u);
    }
  }

 private:
  static constexpr std::size_t depths = 19, terms = 8;
  static constexpr int most_bits = 7;

  struct piece {
    std::array<double, terms> c{};
    double least = 0, most = 0;
    bool is_sound = false;

    /// For z in [-1, 1]. The bounds keep rounding from stepping back at a join.
    double operator()(double z) const {
      const double square = z * z;
      const double rest =
          (c[1] + c[2] * z) + square * ((c[3] + c[4] * z) + square * ((c[5] + c[6] * z) + square * c[7]));
      return (std::min)((std::max)(c[0] + z * rest, least), most);
    }
  };

  struct octave {
    std::size_t first_piece = 0;
    int bits = 3;
  };

  /// Returns false, and adds nothing, if finer pieces would help.
  EVENLY_LAZY bool fit_octave(std::size_t index) {
    const octave& range = octaves_[index];
    const double start = std::ldexp(0.25, -static_cast<int>(index / 2)),
                 width = std::ldexp(start, -range.bits);
    for (int k = 0; k < 1 << range.bits; ++k) {
      bool is_hopeless = false;
      pieces_.push_back(fit(start + (k + 0.5) * width, width / 2, index % 2 == 1, is_hopeless));
      if (pieces_.back().is_sound || is_hopeless || range.bits == most_bits) continue;
      pieces_.resize(range.first_piece);
      return false;
    }
    return true;
  }

  /// Interpolates at Chebyshev's extreme points, and checks in three of the gaps between them.
  piece fit(double centre, double radius, bool upper, bool& is_hopeless) const {
    constexpr std::array<double, terms> nodes = {-1, -0.901, -0.6235, -0.2225, 0.2225, 0.6235, 0.901, 1};
    // Each node is moved to where 1 - t is exact.
    const auto sample = [&](double z) {
      const double t = 1 - (1 - (centre + radius * z));
      return std::pair((t - centre) / radius, exact_(upper ? 1 - t : t));
    };
    std::array<double, terms> z{}, differences{};
    for (std::size_t i = 0; i < terms; ++i) std::tie(z[i], differences[i]) = sample(nodes[i]);
    piece result{{},
                 (std::min)(differences.front(), differences.back()),
                 (std::max)(differences.front(), differences.back())};
    for (std::size_t order = 1; order < terms; ++order) {
      for (std::size_t i = terms - 1; i >= order; --i)
        differences[i] = (differences[i] - differences[i - 1]) / (z[i] - z[i - order]);
    }
    auto& c = result.c;
    for (std::size_t i = terms; i-- > 0;) {
      for (std::size_t k = terms - 1; k > 0; --k) c[k] = c[k - 1] - z[i] * c[k];
      c[0] = differences[i] - z[i] * c[0];
    }

    double least_slope = std::abs(c[1]);
    for (std::size_t k = 2; k < terms; ++k) least_slope -= static_cast<double>(k) * std::abs(c[k]);
    // A fifth of the promise at the centre of (0, 1), and less in the tails.
    const double allowed = 2e-11 * std::sqrt(2 * centre) / radius;
    is_hopeless = !(allowed * (result.most - result.least) > 0x1p-50 * std::abs(c[0]));
    result.is_sound = result.least == result.most || (least_slope > 0 && !is_hopeless);
    for (const double between : {-0.975, 0.0, 0.975}) {
      if (!result.is_sound) break;
      const auto [place, x] = sample(between);
      result.is_sound = std::abs(result(place) - x) <= allowed * least_slope;
    }
    return result;
  }

  std::function<double(double)> exact_;
  std::array<octave, 2 * depths> octaves_;
  std::vector<piece> pieces_;
};

}  // namespace evenly::detail
