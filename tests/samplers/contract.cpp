#include "support/contract.hpp"

#include <evenly/evenly.hpp>

using namespace evenly;
using test::check_contract;

TEST_CASE("contract: monte_carlo") { check_contract<monte_carlo>(); }
TEST_CASE("contract: latin_hypercube") { check_contract<latin_hypercube>(); }
TEST_CASE("contract: latin_hypercube, midpoints") {
  check_contract<latin_hypercube>(latin_hypercube_options{.midpoints = true});
}
TEST_CASE("contract: the xoshiro generator") {
  check_contract<monte_carlo>(monte_carlo_options{generator::xoshiro});
  check_contract<latin_hypercube>(latin_hypercube_options{.generator = generator::xoshiro});
}
TEST_CASE("contract: sobol") { check_contract<sobol>(); }
TEST_CASE("contract: sobol, linear") {
  check_contract<sobol>(sobol_options{.scramble = scramble::linear, .skip = 5});
}
TEST_CASE("contract: weyl") { check_contract<weyl>(); }
TEST_CASE("contract: stratified_latin_hypercube") { check_contract<stratified_latin_hypercube>(); }
TEST_CASE("contract: halton") { check_contract<halton>(); }
TEST_CASE("contract: halton, with options") {
  check_contract<halton>(halton_options{scramble::linear, 3, 10007, true});
}
TEST_CASE("contract: hammersley") { check_contract<hammersley>(); }
TEST_CASE("contract: lhs_hammersley") { check_contract<lhs_hammersley>(); }
TEST_CASE("contract: lhs_sobol") { check_contract<lhs_sobol>(); }
TEST_CASE("contract: product_stratified") { check_contract<product_stratified>(); }

TEST_CASE("contract: lattice") {
  std::vector<spec> shapes = test::any_shapes();
  shapes.back().dimension = 1024;
  test::check_contract_at<lattice>(shapes);
}
TEST_CASE("contract: digital_net") {
  std::mt19937_64 random(1);
  generating_matrices matrices{64, std::vector(1100, std::vector<std::uint64_t>(14))};
  for (auto& columns : matrices.columns) std::ranges::generate(columns, std::ref(random));
  check_contract<digital_net>(matrices);
}

template <class Real>
using antithetic_pairs = antithetic<Real>;

TEST_CASE("contract: antithetic") {
  test::check_contract_at<antithetic_pairs>({{2, 1}, {100, 3}, {3000, 9}, {12, 1100}});
}
TEST_CASE("contract: stratified") {
  test::check_contract_at<stratified>({{1, 1100}, {7, 1}, {2197, 3}, {1024, 10}});
}
TEST_CASE("contract: orthogonal_latin_hypercube") {
  test::check_contract_at<orthogonal_latin_hypercube>({{1, 9}, {4, 1}, {2401, 50}});
}
