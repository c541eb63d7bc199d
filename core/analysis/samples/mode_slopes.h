#pragma once

#include "core/analysis/samples/sample_modes.h"
#include "core/analysis/sensitivity/sensitivity.h"

namespace quasiscope {

/// A sample with one of its numbers changed by an amount. Throws InputError.
using SampleVariable = std::function<std::shared_ptr<const Sample>(double)>;

struct ModeSlopeRequest {
    std::shared_ptr<const Sample> sample;
    /// That which found the modes.
    SampleModeRequest modes;
    std::vector<SampleVariable> variables;
    /// For each variable: a small change, and the error that is assumed in it.
    Eigen::VectorXd steps;
    Eigen::VectorXd assumedErrors;
};

/// For each mode, its frequency and its Q, without their names.
std::vector<std::array<SensitivityResult::Observable, 2>>
findModeSlopes(const Task& task, const ModeSlopeRequest& request, const std::vector<SampleMode>& modes);

} // namespace quasiscope
