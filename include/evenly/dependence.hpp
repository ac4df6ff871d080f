#pragma once

// Inputs that depend on one another. This header alone needs Eigen.

#include "evenly/dependence/brownian_paths.hpp"
#include "evenly/dependence/correlated.hpp"
#include "evenly/dependence/correlated_paths.hpp"
#include "evenly/dependence/correlation.hpp"
#include "evenly/dependence/gaussian.hpp"
#include "evenly/dependence/rank_correlation.hpp"
#include "evenly/dependence/student_copula.hpp"
