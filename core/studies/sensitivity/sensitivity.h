#pragma once

#include "core/analysis/sensitivity/sensitivity.h"
#include "core/studies/sensitivity/sensitivity_keys.h"
#include "core/studies/sensitivity/variables.h"
#include "core/studies/study.h"

namespace quasiscope {

/// The error to assume in each variable, in its own unit.
Eigen::VectorXd assumedErrors(const Model& model, const std::vector<Variable>& variables);

bool asksAboutResonances(const Design& design);
bool asksAboutTransmission(const Design& design);

/// Throws InputError.
SensitivityResult sensitivitiesOfStack(const Task& task, const Model& model, const std::vector<DesignVariable>& given);

/// The study that a design's [sensitivity] table describes.
SensitivityResult solveSensitivity(const Task& task, const Model& model);

const Study& sensitivityStudy();

} // namespace quasiscope
