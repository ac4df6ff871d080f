#pragma once

#include <cmath>
#include <cstddef>
#include <string>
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
  const std::vector<std::string>& names() const { return output_->whole().table.input_names(); }
  /// The share of the variance that the fit misses. It widens every error bar here.
  double unexplained() const { return output_->fit().unexplained(); }

  group_sensitivity group(const std::vector<std::string>& inputs) const {
    return reader_.group(indices_of(inputs));
  }
  /// What two inputs explain together, beyond what each does alone.
  estimate pair(const std::string& first, const std::string& second) const {
    if (first == second)
      detail::refuse("sensitivity", "\"", first, "\" is paired with itself; name two inputs");
    const std::vector<std::size_t> both = indices_of({first, second});
    return reader_.pair(both[0], both[1]);
  }

  /// The smallest groups that are independent of one another, with the greatest total first.
  std::vector<std::vector<std::string>> ranked_groups() const { return ranked(); }

  // Internal. This is public only because a release had it so.
  EVENLY_LAZY explicit fitted_sensitivity(detail::shared<detail::analysed_output> output)
      : output_(std::move(output)), reader_(*output_) {
    for (std::size_t j = 0; j < names().size(); ++j) {
      const group_sensitivity own = reader_.group({j});
      first_order.push_back(own.first_order);
      total.push_back(own.total);
    }
  }

 private:
  EVENLY_LAZY std::vector<std::size_t> indices_of(const std::vector<std::string>& inputs) const {
    std::vector<std::size_t> indices(inputs.size());
    for (std::size_t k = 0; k < inputs.size(); ++k)
      indices[k] = detail::index_of_name("sensitivity", "input", names(), inputs[k]);
    return indices;
  }

  EVENLY_LAZY std::vector<std::vector<std::string>> ranked() const {
    const std::vector<std::size_t>& blocks = output_->fit().space().blocks();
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

  detail::shared<detail::analysed_output> output_;
  detail::index_reader reader_;
};

}  // namespace evenly

#include "evenly/detail/pop_warnings.hpp"
