#include "support/contract.hpp"

#include <evenly/evenly.hpp>

using namespace evenly;
using test::check_contract;

TEST_CASE("contract: monte_carlo") { check_contract<monte_carlo>(); }
TEST_CASE("contract: latin_hypercube") { check_contract<latin_hypercube>(); }
TEST_CASE("contract: latin_hypercube, midpoints") {
  check_contract<latin_hypercube>(latin_options{.midpoints = true});
}
TEST_CASE("contract: sobol") { check_contract<sobol>(); }
TEST_CASE("contract: sobol, linear") {
  check_contract<sobol>(sobol_options{.scramble = scramble::linear, .skip = 5});
}
