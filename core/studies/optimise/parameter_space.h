#pragma once

#include "core/analysis/optimisation/design_space.h"
#include "core/design/design.h"
#include "core/report/outcome.h"

namespace quasiscope {

struct BoundedParameters {
    /// Each variable runs from 0 at a parameter's lower bound to 1 at its upper.
    std::shared_ptr<const DesignSpace> space;
    /// The design as it is, or the nearest within the bounds.
    Eigen::VectorXd given;
};

/// optimise.parameters, evaluated.
BoundedParameters evaluateParameterSpace(const Model& model);

/// The names that shape the structure, each with the bounds that serve when none are given.
Value usualBounds(const Model& model);

/// The parameters' columns give way to another of their name, also to one that the units or a sweep may add.
void renameClashingParameters(Table& table, std::size_t first, std::size_t count);

} // namespace quasiscope
