#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "evenly/detail/push_warnings.hpp"

#include "evenly/analysis/detail/index_reader.hpp"
#include "evenly/detail/numerics/ordering.hpp"
#include "evenly/estimate/sensitivity.hpp"

namespace evenly {

/// Sobol' indices from the runs of an analysis. `first_order` and `total` have one for each input, in order.
/// Inputs that are dependent have none of their own: theirs are NaN, and `group` gives those of all of them
/// together.
class fitted_sensitivity : public sensitivity {
 public:
  const std::vector<std::string>& names() const { return reader_->shares().whole->table.input_names(); }
  /// The share of the variance that the fit misses. It widens every error bar here.
  double unexplained() const { return reader_->shares().unexplained; }

  group_sensitivity group(const std::vector<std::string>& inputs) const {
    return reader_->group(indices_of(inputs));
  }
  /// What two inputs explain together, beyond what each does alone.
  estimate pair(const std::string& first, const std::string& second) const {
    if (first == second)
      detail::refuse("sensitivity", "\"", first, "\" is paired with itself; name two inputs");
    const std::vector<std::size_t> both = indices_of({first, second});
    return reader_->pair(both[0], both[1]);
  }

  /// An input's fair share of the variance that the fit explains, whatever it depends on. They sum to 1.
  EVENLY_LAZY estimate shapley(std::string_view input) const { return reader_->shapley(index_of(input)); }
  /// The share that no other input can explain. It is 0 for one that the model ignores, however it is
  /// correlated.
  EVENLY_LAZY estimate own_share(std::string_view input) const { return reader_->own_share(index_of(input)); }

  /// The smallest groups that are independent of one another, with the greatest total first.
  std::vector<std::vector<std::string>> ranked_groups() const { return ranked(); }

  // Internal. This is public only because a release had it so.
  EVENLY_LAZY explicit fitted_sensitivity(const detail::shared<detail::analysed_output>& output)
      : fitted_sensitivity(detail::variance_terms_of(*output)) {}

 private:
  friend class curve_analysis;

  EVENLY_LAZY explicit fitted_sensitivity(detail::variance_terms shares)
      : reader_(detail::shared<detail::index_reader>::make(std::move(shares))) {
    for (std::size_t j = 0; j < names().size(); ++j) {
      const group_sensitivity own = reader_->group({j});
      first_order.push_back(own.first_order);
      total.push_back(own.total);
    }
  }

  std::size_t index_of(std::string_view name) const {
    return detail::index_of_name("sensitivity", "input", names(), name);
  }

  EVENLY_LAZY std::vector<std::size_t> indices_of(const std::vector<std::string>& inputs) const {
    std::vector<std::size_t> indices(inputs.size());
    for (std::size_t k = 0; k < inputs.size(); ++k) indices[k] = index_of(inputs[k]);
    return indices;
  }

  EVENLY_LAZY std::vector<std::vector<std::string>> ranked() const {
    const std::vector<std::size_t>& blocks = reader_->blocks();
    std::vector<std::vector<std::string>> by_block(blocks.size());
    for (std::size_t j = 0; j < blocks.size(); ++j) by_block[blocks[j]].push_back(names()[j]);
    std::vector<double> falling_shares(blocks.size());
    for (std::size_t j = 0; j < blocks.size(); ++j) {
      if (by_block[j].empty()) continue;
      const double share = by_block[j].size() == 1 ? total[j].value : group(by_block[j]).total.value;
      if (!std::isnan(share)) falling_shares[j] = -share;
    }
    std::vector<std::vector<std::string>> result;
    for (const std::size_t j : detail::order_of(falling_shares)) {
      if (!by_block[j].empty()) result.push_back(std::move(by_block[j]));
    }
    return result;
  }

  detail::shared<detail::index_reader> reader_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
