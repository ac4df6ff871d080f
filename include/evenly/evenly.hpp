#pragma once

// Everything that needs no more than Boost.Math.

#include "evenly/core/concepts.hpp"
#include "evenly/core/draw.hpp"
#include "evenly/core/matrix.hpp"
#include "evenly/core/rows.hpp"
#include "evenly/core/spec.hpp"
#include "evenly/estimate/estimate_mean.hpp"
#include "evenly/inputs/with_marginals.hpp"
#include "evenly/samplers/antithetic.hpp"
#include "evenly/samplers/halton.hpp"
#include "evenly/samplers/hammersley.hpp"
#include "evenly/samplers/latin_hypercube.hpp"
#include "evenly/samplers/latinized.hpp"
#include "evenly/samplers/lhs_hammersley.hpp"
#include "evenly/samplers/lhs_sobol.hpp"
#include "evenly/samplers/monte_carlo.hpp"
#include "evenly/samplers/product_stratified.hpp"
#include "evenly/samplers/sobol.hpp"
#include "evenly/samplers/stratified.hpp"
#include "evenly/samplers/stratified_latin_hypercube.hpp"
#include "evenly/samplers/weyl.hpp"
