#pragma once

#include <pybind11/pybind11.h>

#include "quasiscope/quasiscope.h"

namespace quasiscope {

/// Adds Mode, Gap, Diagnostic and Field, and the methods of Result that give them.
void bindTypedResults(const pybind11::module_& module, pybind11::class_<Result> result);

} // namespace quasiscope
