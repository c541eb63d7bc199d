#include "core/studies/sensitivity/sensitivity.h"

#include "core/studies/gaps/gaps.h"
#include "core/studies/modes/modes.h"

namespace quasiscope {
namespace {

bool asksAboutGaps(const Model& model) {
    const Design& design = model.design;
    if (design.has(sensitivityKeys::of)) {
        return design.typed(sensitivityKeys::of) == gapsStudy().name;
    }
    return design.study == gapsStudy().name || std::ranges::count(design.tables, gapsStudy().name) > 0 ||
           (model.structure->sharp && !model.structure->isPeriodic());
}

} // namespace

Eigen::VectorXd assumedErrors(const Model& model, const std::vector<Variable>& variables) {
    const double share = model.number(sensitivityKeys::percent) / 100;
    return Eigen::VectorXd::NullaryExpr(std::ssize(variables), [&](Size number) {
        const Variable& variable = variables[number];
        if (variable.unit == "a") {
            return model.units.latticeConstant
                       ? model.number(sensitivityKeys::nanometres) / *model.units.latticeConstant
                       : share;
        }
        return variable.unit == "°" ? model.number(sensitivityKeys::degrees)
                                    : share * (variable.value == 0 ? 1 : std::abs(variable.value));
    });
}

SensitivityResult solveSensitivity(const Task& task, const Model& model) {
    SensitivityRequest request{model.structure, variablesOf(model)};
    request.assumedErrors = assumedErrors(model, request.variables);
    if (request.variables.empty()) {
        throw InputError("parameters", "The design has no number to vary. Name one with “Parameter…”, or under "
                                       "[parameters] in the file, and use it in a formula.");
    }
    if (asksAboutGaps(model)) {
        request.gaps = evaluateGapRequest(model, true);
    } else {
        request.modes = evaluateModeRequest(model);
    }
    return findSensitivities(task, request);
}

} // namespace quasiscope
