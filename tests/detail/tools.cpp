#include <evenly/detail/compile/shared.hpp>
#include <evenly/detail/simd/lanes.hpp>
#include <memory>

#include "support/test.hpp"

using namespace evenly::detail;

namespace {

template <class Real>
std::vector<double> coordinates_of_extreme_bits() {
  std::vector<double> both;
  for (const std::uint64_t bits : {std::uint64_t{0}, ~std::uint64_t{0}}) {
    std::array<Real, max_lanes> out{};
    unit_grid::open<Real>()(words_of<16>(bits)).store(out.data());
    both.push_back(out[0]);
  }
  return both;
}

}  // namespace

TEST_CASE("all-zero and all-one bits stay strictly inside the unit interval") {
  CHECK(coordinates_of_extreme_bits<float>() == std::vector{0x1p-24, 1 - 0x1p-24});
  CHECK(coordinates_of_extreme_bits<double>() == std::vector{0x1p-53, 1 - 0x1p-53});
}

TEST_CASE("a shared value lives as long as its last owner") {
  const auto witness = std::make_shared<int>(7);
  shared<std::shared_ptr<int>> first = share(witness), second = first;
  CHECK((witness.use_count() == 2 && &*first == &*second));
  first = nullptr;
  CHECK((!first && **second == 7 && witness.use_count() == 2));
  second = first;
  CHECK(witness.use_count() == 1);
}

TEST_CASE("EVENLY_INSTRUCTIONS caps the path, and never raises it") {
  const instruction_set best = best_instruction_set();
  CHECK(capped_instruction_set("baseline") == instruction_set::baseline);
  CHECK(capped_instruction_set("avx2") == std::min(best, instruction_set::avx2));
  for (const char* open : {"avx512", "", static_cast<const char*>(nullptr)})
    CHECK(capped_instruction_set(open) == best);
  CHECK_REFUSED(capped_instruction_set("sse"), "EVENLY_INSTRUCTIONS", "\"sse\"", "baseline, avx2 or avx512");
}
