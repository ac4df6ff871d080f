#pragma once

// Which inputs drive an output.
//
// An input that the model ignores still moves with those that it is correlated with, so it has a swing and a
// Shapley effect, and either may be the greatest. Only its own share is 0. Such a follower is ranked last,
// and its group's share goes to the other members. Inputs that a rule links cannot be told apart, and rank as
// one.

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "evenly/analysis/fitted_sensitivity.hpp"
#include "evenly/report/detail/page_part.hpp"
#include "evenly/report/detail/page_settings.hpp"

namespace evenly::detail {

struct driver {
  /// One input, or several that a rule links.
  std::vector<std::string> inputs;
  /// Its place in `ranked_groups`.
  std::size_t group = 0;
  /// The two bars of its shares.
  estimate upper = {};
  estimate lower = {};
  /// The share that ranks it, and how far that may be off.
  double weight = 0;
  double margin = 0;
  bool is_correlated = false;
  bool is_follower = false;
  /// The runs show that it has an effect of its own.
  bool is_proven = false;

  EVENLY_LAZY std::string name() const {
    return join(name_html(listed_names(inputs)), inputs.size() > 1 ? " (linked)" : "");
  }
};

class driver_ranking {
 public:
  EVENLY_LAZY driver_ranking(const fitted_sensitivity& shares, const input_set* given)
      : groups_(shares.ranked_groups()), reason_(shares.group(groups_[0]).total.doubt) {
    for (const std::vector<std::string>& group : groups_)
      uses_shapley_ = uses_shapley_ || is_correlated(group, given);
    std::vector<driver> found;
    for (std::size_t k = 0; k < groups_.size(); ++k) {
      if (is_correlated(groups_[k], given)) {
        add_members(shares, k, found);
      } else {
        found.push_back(whole_group(shares, k));
      }
    }
    std::vector<double> keys(found.size());
    for (std::size_t k = 0; k < found.size(); ++k) {
      if (!std::isnan(found[k].weight)) keys[k] = found[k].is_follower ? 1 : -found[k].weight;
    }
    for (const std::size_t k : order_of(keys)) drivers_.push_back(found[k]);
  }

  /// The greatest first.
  const std::vector<driver>& drivers() const { return drivers_; }
  const std::vector<std::vector<std::string>>& groups() const { return groups_; }
  doubt reason() const { return reason_; }
  /// Whether the bars are Shapley effects and own shares, and not Sobol' indices.
  bool uses_shapley() const { return uses_shapley_; }
  bool has_leader() const { return drivers_[0].is_proven && reason_ != doubt::dependent_inputs; }

  EVENLY_LAZY const driver& driver_of(const std::string& input) const {
    for (const driver& each : drivers_) {
      for (const std::string& name : each.inputs) {
        if (name == input) return each;
      }
    }
    return drivers_.back();
  }

  EVENLY_LAZY std::string sentence() const {
    // A smaller share is not worth a place among the first sentences.
    constexpr double least_named_share = 0.05;
    if (!has_leader()) return " These runs cannot tell which input matters most.";
    const driver& first = drivers_[0];
    if (drivers_.size() == 1 || drivers_[1].is_follower || !drivers_[1].is_proven ||
        drivers_[1].weight < least_named_share)
      return join(" It depends most on <b>", first.name(), "</b>.");
    const driver& second = drivers_[1];
    const bool is_close = first.weight - second.weight < std::hypot(first.margin, second.margin);
    return join(" It depends most on <b>", first.name(), "</b>",
                is_close ? ", and about as much on " : ", and then on ", second.name(),
                ", by their shares of its variance.");
  }

 private:
  /// A fit gives an idle input a little by chance. So an own share below this part of its group's greatest
  /// counts as none.
  static constexpr double least_own_part = 0.02;

  /// By `correlated` alone.
  EVENLY_LAZY static bool is_correlated(const std::vector<std::string>& group, const input_set* given) {
    if (group.size() < 2 || given == nullptr) return false;
    for (const std::string& name : group) {
      if (internals::data_of(*given).rule_of(given->index_of(name)) != nullptr) return false;
    }
    return true;
  }

  EVENLY_LAZY driver whole_group(const fitted_sensitivity& shares, std::size_t k) const {
    const group_sensitivity own = shares.group(groups_[k]);
    driver result{groups_[k], k, own.first_order, own.total, own.total.value, margin_of(own.total)};
    result.is_proven = result.weight > result.margin;
    if (uses_shapley_ && groups_[k].size() == 1) result.upper = shares.shapley(groups_[k][0]);
    return result;
  }

  EVENLY_LAZY void add_members(const fitted_sensitivity& shares, std::size_t k,
                               std::vector<driver>& found) const {
    const std::size_t first = found.size();
    double greatest_own = 0;
    for (const std::string& name : groups_[k]) {
      found.push_back({{name}, k, shares.shapley(name), shares.own_share(name)});
      greatest_own = (std::max)(greatest_own, found.back().lower.value);
    }
    double leading_effects = 0;
    for (std::size_t m = first; m < found.size(); ++m) {
      driver& member = found[m];
      const double own = member.lower.value;
      member.is_correlated = true;
      member.is_proven = own > margin_of(member.lower);
      member.is_follower = own < least_own_part * greatest_own;
      if (!member.is_follower) leading_effects += member.upper.value;
    }
    const double total = shares.group(groups_[k]).total.value;
    for (std::size_t m = first; m < found.size(); ++m) {
      driver& member = found[m];
      member.margin = margin_of(member.upper);
      if (!member.is_follower && leading_effects > 0)
        member.weight = total * member.upper.value / leading_effects;
    }
  }

  std::vector<std::vector<std::string>> groups_;
  doubt reason_;
  bool uses_shapley_ = false;
  std::vector<driver> drivers_;
};

}  // namespace evenly::detail
