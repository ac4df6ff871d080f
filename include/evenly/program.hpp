#pragma once

// Other programs as models. This needs a POSIX system, so evenly.hpp leaves it out.

#include "evenly/program/column_of.hpp"
#include "evenly/program/number_after.hpp"
#include "evenly/program/program_model.hpp"
