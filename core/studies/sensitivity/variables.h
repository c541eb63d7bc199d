#pragma once

#include "core/analysis/sensitivity/variation.h"
#include "core/design/design.h"

namespace quasiscope {

/// One of sweepableNames().
Variable variableNamed(const Model& model, const std::string& name);
/// Those, and each size, angle and ε of the structure that is typed as a number.
std::vector<Variable> variablesOf(const Model& model);

} // namespace quasiscope
