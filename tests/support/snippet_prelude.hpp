#pragma once

// What the fragments in the docs take for granted.

#include <boost/math/distributions/bernoulli.hpp>
#include <boost/math/distributions/lognormal.hpp>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/poisson.hpp>
#include <boost/math/distributions/triangular.hpp>
#include <boost/math/distributions/uniform.hpp>
#include <evenly/dependence.hpp>
#include <evenly/evenly.hpp>
#include <fstream>
#include <iostream>
#include <sstream>
