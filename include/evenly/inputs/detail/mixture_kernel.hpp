#pragma once

// The quantiles of a mixture, from those of its parts alone.
//
// The line is cut wherever a part's range ends, and a constant is a stretch by itself. Each stretch then has
// a range of probabilities. Where one part fills it, a quantile is that part's own. Where several do, their
// values are like sorted lists, and a quantile is a selection from their union. Cutting at the ends also
// keeps kinks and jumps out of the table that a large design gives to such a stretch.

#include <algorithm>
#include <array>
#include <cfloat>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <span>
#include <utility>
#include <vector>

#include "evenly/detail/compile/function_ref.hpp"
#include "evenly/inputs/marginal.hpp"

namespace evenly::detail {

struct weighted_part {
  double weight;
  marginal input;
  double least;
  double most;
};

/// At a `u` of 0 or 1. A user's quantile may fail there, and the part is then taken to be unbounded.
EVENLY_LAZY double end_of_part(const marginal& input, double u) {
  const double unbounded = u == 0 ? -infinity : infinity;
  try {
    const double end = input.quantile(u);
    return std::isnan(end) ? unbounded : end;
  } catch (const std::exception&) {
    return unbounded;
  }
}

/// The least value with `wanted` of the mass at or below it. `value_at(i, share)` rises with the share of
/// `masses[i]`. Each list has a range in which its cut must lie, and is tried in the middle. If the mass up
/// to those tries is no more than wanted, the least of them is below its cut; if not, the greatest is above.
/// So each value halves one range.
///
/// Mass is counted in whole grains. A sum that rounded could let in a far value that has next to no mass.
EVENLY_LAZY double select_from_union(std::span<const double> masses, double wanted,
                                     function_ref<double(std::size_t, double)> value_at) {
  constexpr double grains = 0x1p52;
  // Two short, so that a tie which the rounding of a mass has spoilt still gives the lesser value.
  constexpr std::uint64_t selected = static_cast<std::uint64_t>(grains) - 2;
  struct cut_range {
    std::uint64_t low = 0;
    std::uint64_t high = 0;
    std::uint64_t tried = 0;
    double value = 0;
  };
  std::vector<cut_range> ranges(masses.size());
  const auto try_middle = [&](std::size_t i) {
    cut_range& range = ranges[i];
    range.tried = range.high - (range.high - range.low) / 2;
    if (range.low == range.high) return;
    const double share = (static_cast<double>(range.tried) - 0.5) / grains * (wanted / masses[i]);
    range.value = value_at(i, (std::min)(share, most_coordinate<double>));
  };
  for (std::size_t i = 0; i < masses.size(); ++i) {
    ranges[i].high = static_cast<std::uint64_t>(std::round((std::min)(1.0, masses[i] / wanted) * grains));
    try_middle(i);
  }
  const std::size_t none = masses.size();
  double found = -infinity;
  for (;;) {
    std::uint64_t mass = 0;
    std::size_t least = none;
    std::size_t greatest = none;
    for (std::size_t i = 0; i < masses.size(); ++i) {
      mass = (std::min)(mass + ranges[i].tried, selected + 1);
      if (ranges[i].low == ranges[i].high) continue;
      if (std::isnan(ranges[i].value)) return ranges[i].value;
      if (least == none || ranges[i].value < ranges[least].value) least = i;
      if (greatest == none || ranges[i].value >= ranges[greatest].value) greatest = i;
    }
    if (least == none) return found;
    if (mass <= selected) {
      found = (std::max)(found, ranges[least].value);
      ranges[least].low = ranges[least].tried;
      try_middle(least);
    } else {
      ranges[greatest].high = ranges[greatest].tried - 1;
      try_middle(greatest);
    }
  }
}

/// A part's values between two of its own probabilities.
struct part_slice {
  kernel_pointer kernel;
  double from = 0;
  double to = 1;
};

/// Maps a share of a slice to a probability that is above its start and short of 1.
struct slice_map {
  explicit slice_map(const part_slice& slice)
      : from(slice.from),
        width(slice.to - slice.from),
        first(from + from * 0x1p-52),
        last((std::min)(slice.to, most_coordinate<double>)) {}
  double operator()(double share) const { return (std::min)((std::max)(from + share * width, first), last); }

  double from;
  double width;
  double first;
  double last;
};

/// It serves the mixture's probabilities above the last stretch's end, up to its own.
struct mixture_stretch {
  double end;
  /// With no kernel, the stretch is the single `value`.
  part_slice slice = {};
  double value = 0;
};

struct mixture_layout {
  std::vector<mixture_stretch> stretches = {};
  double least = infinity;
  double most = -infinity;
};

/// P(X <= x), but 0 at the least value.
EVENLY_LAZY double share_up_to(const weighted_part& part, double x) {
  if (x <= part.least) return 0;
  if (x >= part.most) return 1;
  const double first_above = first_size(0, 1, [&](double u) { return part.input.quantile(u) > x; });
  return first_above == 1 ? 1 : std::nextafter(first_above, 0);
}

EVENLY_LAZY kernel_pointer union_kernel(std::vector<part_slice> slices, const std::vector<double>& masses,
                                        double total) {
  for (part_slice& slice : slices) {
    // So few values get a count its exact table of steps, and leave a continuous part as it is.
    const kernel_pointer faster = slice.kernel->faster_for({least_tabulated_values - 1});
    if (faster) slice.kernel = faster;
  }
  return costly_kernel([=](double u) {
    const auto value_at = [&](std::size_t i, double share) {
      return slices[i].kernel->quantile(slice_map(slices[i])(share));
    };
    return select_from_union(masses, u * total, value_at);
  });
}

/// In order: the ends of the parts, the sides of any spike, and the middle of any valley that has no end in
/// it. A quantile all but has a kink or a jump at those, which no table could follow.
EVENLY_LAZY std::vector<double> cuts_of(const std::vector<weighted_part>& parts) {
  // A part's bulk leaves out this much of each tail.
  constexpr double thin_tail = 0.02;
  // A bulk that is narrower than this share of the widest is a spike.
  constexpr double widest_spike = 0.1;
  double widest = 0;
  std::vector<double> cuts;
  std::vector<std::pair<double, double>> bulks;
  for (const weighted_part& part : parts) {
    cuts.push_back(part.least);
    cuts.push_back(part.most);
    bulks.emplace_back(part.input.quantile(thin_tail), part.input.quantile(1 - thin_tail));
    widest = (std::max)(widest, bulks.back().second - bulks.back().first);
  }
  std::sort(bulks.begin(), bulks.end());
  double reached = bulks.front().second;
  for (const std::pair<double, double>& bulk : bulks) {
    if (bulk.second - bulk.first < widest_spike * widest) cuts.insert(cuts.end(), {bulk.first, bulk.second});
    const auto is_in_valley = [&](double cut) { return reached <= cut && cut <= bulk.first; };
    if (reached < bulk.first && std::none_of(cuts.begin(), cuts.end(), is_in_valley))
      cuts.push_back(reached / 2 + bulk.first / 2);
    reached = (std::max)(reached, bulk.second);
  }
  std::sort(cuts.begin(), cuts.end());
  cuts.erase(std::unique(cuts.begin(), cuts.end()), cuts.end());
  return cuts;
}

EVENLY_LAZY mixture_layout layout_of(const std::vector<weighted_part>& parts) {
  mixture_layout layout;
  const std::vector<double> cuts = cuts_of(parts);
  layout.least = cuts.front();
  layout.most = cuts.back();

  std::vector<double> shares_done(parts.size());
  double reached = 0;
  for (const double cut : cuts) {
    std::vector<part_slice> slices;
    std::vector<double> masses;
    double total = 0;
    double atom = 0;
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (parts[i].least == parts[i].most) {
        if (parts[i].least == cut) atom += parts[i].weight;
        continue;
      }
      const double share = share_up_to(parts[i], cut);
      const double mass = parts[i].weight * (share - shares_done[i]);
      if (!(mass > 0)) continue;
      slices.push_back({kernel_in(parts[i].input), shares_done[i], share});
      masses.push_back(mass);
      total += mass;
      shares_done[i] = share;
    }
    reached += total;
    if (slices.size() == 1) layout.stretches.push_back({reached, slices.front()});
    if (slices.size() > 1) layout.stretches.push_back({reached, {union_kernel(slices, masses, total)}});
    reached += atom;
    if (atom > 0) layout.stretches.push_back({reached, {}, cut});
  }
  // A probability of 1 gives the greatest value, whatever its stretch.
  for (mixture_stretch& stretch : layout.stretches)
    stretch.end = (std::min)(stretch.end, most_coordinate<double>);
  layout.stretches.back().end = most_coordinate<double>;
  return layout;
}

/// With their copies and places, 6 KB of the first-level cache.
inline constexpr std::size_t mixture_block = 256;

/// Sets the values whose chances lie in (start, stretch.end]. They are gathered with no branch, since their
/// order is random, and so that the part's kernel gets them all at once.
EVENLY_LAZY void map_stretch(const mixture_stretch& stretch, double start, std::span<const double> chances,
                             double* values) {
  std::array<std::size_t, mixture_block> places;
  std::size_t count = 0;
  for (std::size_t i = 0; i < chances.size(); ++i) {
    places[count] = i;
    count +=
        static_cast<std::size_t>(chances[i] > start) & static_cast<std::size_t>(chances[i] <= stretch.end);
  }
  if (count == 0) return;
  if (!stretch.slice.kernel) {
    for (std::size_t k = 0; k < count; ++k) values[places[k]] = stretch.value;
    return;
  }
  const slice_map own_chance(stretch.slice);
  const double per_width = 1 / (std::max)(stretch.end - start, DBL_MIN);
  std::array<double, mixture_block> own;
  for (std::size_t k = 0; k < count; ++k) own[k] = own_chance((chances[places[k]] - start) * per_width);
  stretch.slice.kernel->quantiles({own.data(), count});
  for (std::size_t k = 0; k < count; ++k) values[places[k]] = own[k];
}

EVENLY_LAZY void mixture_quantiles(const mixture_layout& layout, std::span<double> values) {
  // The commonest stretch of a risk event is a constant, which is quicker to write everywhere than to gather.
  const auto is_constant = [](const mixture_stretch& stretch) { return !stretch.slice.kernel; };
  const auto background = std::find_if(layout.stretches.begin(), layout.stretches.end(), is_constant);
  const double usual = background == layout.stretches.end() ? 0 : background->value;
  std::array<double, mixture_block> chances;
  for (std::size_t done = 0; done < values.size(); done += mixture_block) {
    const std::size_t count = (std::min)(mixture_block, values.size() - done);
    double* const block = values.data() + done;
    std::copy_n(block, count, chances.data());
    for (std::size_t i = 0; i < count; ++i)
      block[i] = chances[i] == 0 ? layout.least : (chances[i] == 1 ? layout.most : usual);
    double start = 0;
    for (auto stretch = layout.stretches.begin(); stretch != layout.stretches.end(); ++stretch) {
      if (stretch != background) map_stretch(*stretch, start, {chances.data(), count}, block);
      start = stretch->end;
    }
  }
}

EVENLY_LAZY kernel_pointer mixture_kernel(const mixture_layout& layout) {
  const auto faster_for = [layout](kernel_use use) -> kernel_pointer {
    mixture_layout faster = layout;
    bool has_changed = false;
    for (mixture_stretch& stretch : faster.stretches) {
      const kernel_pointer kernel = stretch.slice.kernel ? stretch.slice.kernel->faster_for(use) : nullptr;
      if (!kernel) continue;
      stretch.slice.kernel = kernel;
      has_changed = true;
    }
    return has_changed ? mixture_kernel(faster) : nullptr;
  };
  return erase_kernel([layout](std::span<double> values) { mixture_quantiles(layout, values); }, faster_for);
}

/// From the parts' own upper quantiles, so that a small q keeps its digits.
EVENLY_LAZY double mixture_upper_quantile(const std::vector<weighted_part>& parts, double q) {
  const weighted_part& top =
      *std::max_element(parts.begin(), parts.end(),
                        [](const weighted_part& a, const weighted_part& b) { return a.most < b.most; });
  if (q == 0) return top.most;
  if (q < top.weight) {
    const double x = top.input.upper_quantile(q / top.weight);
    const auto stays_below = [&](const weighted_part& part) { return &part == &top || part.most <= x; };
    if (std::all_of(parts.begin(), parts.end(), stays_below)) return x;
  }
  // A value that is exceeded with a chance of exactly q lies just past that mass.
  constexpr double just_past = 1 + 0x1p-48;
  std::vector<double> weights;
  weights.reserve(parts.size());
  for (const weighted_part& part : parts) weights.push_back(part.weight);
  const auto negated = [&](std::size_t i, double share) { return -parts[i].input.upper_quantile(share); };
  return -select_from_union(weights, (std::max)(q, DBL_MIN) * just_past, negated);
}

}  // namespace evenly::detail
