#pragma once

#include "core/analysis/sensitivity/variation.h"
#include "core/design/design.h"

namespace quasiscope {

struct DesignVariable : Variable {
    /// The design with another value in its place. Throws InputError.
    std::function<Model(double)> modelAt;
};

/// One of sweepableNames().
DesignVariable variableNamed(const Model& model, const std::string& name);
/// Those, and each size, angle and ε of the structure, or of the sample that is solved, that is typed as a number.
std::vector<DesignVariable> variablesOf(const Model& model);

} // namespace quasiscope
