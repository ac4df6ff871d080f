// Compiled twice, with different -m flags, and linked into one program. A design that is built on one side
// has to give the same points on the other.

#include <evenly/core/draw.hpp>
#include <evenly/samplers/lhs_sobol.hpp>

evenly::lhs_sobol<> design_from_other_unit(const evenly::spec& shape);
evenly::matrix<> drawn_in_other_unit(const evenly::lhs_sobol<>& design);

#ifdef OTHER_UNIT
evenly::lhs_sobol<> design_from_other_unit(const evenly::spec& shape) { return evenly::lhs_sobol(shape); }
evenly::matrix<> drawn_in_other_unit(const evenly::lhs_sobol<>& design) { return evenly::draw(design); }
#else
int main() {
  constexpr evenly::spec shape{.points = 1000, .dimension = 5};
  return evenly::draw(design_from_other_unit(shape)) == drawn_in_other_unit(evenly::lhs_sobol(shape)) ? 0 : 1;
}
#endif
