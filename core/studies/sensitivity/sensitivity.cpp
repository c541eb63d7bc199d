#include "core/studies/sensitivity/sensitivity.h"

#include "core/analysis/samples/mode_slopes.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/modes/modes.h"
#include "core/studies/sample/resonances.h"
#include "core/studies/study_list.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

bool namesGaps(const Design& design) {
    return design.study == gapsStudy().name || std::ranges::count(design.tables, gapsStudy().name) > 0;
}

bool asksAboutGaps(const Model& model) {
    const Design& design = model.design;
    if (design.has(sensitivityKeys::of)) {
        return design.typed(sensitivityKeys::of) == gapsStudy().name;
    }
    return namesGaps(design) || (model.structure->sharp && !model.structure->isPeriodic());
}

/// Of the resonances that the design lists. Of a range, those are the modes.count sharpest.
SensitivityResult sensitivitiesOfResonances(const Task& task, const Model& model,
                                            const std::vector<DesignVariable>& variables) {
    SensitivityResult result{.variables = {variables.begin(), variables.end()}};
    const SampleResonances solved = solveResonances(task.part(0, 0.4), model);
    std::vector<SampleMode> modes = solved.found.modes;
    if (std::ssize(modes) > solved.request.count) {
        result.notes.push_back(
            {Code::Remark, fmt::format("These are the sharpest {} of {} resonances. modes.count asks for more.",
                                       solved.request.count, modes.size())});
        modes.resize(solved.request.count);
    }
    result.quantities.resize(2 * modes.size());
    for (double start = 0.4; const bool isTm : {true, false}) {
        std::vector<SampleMode> own;
        std::ranges::copy_if(modes, std::back_inserter(own), [&](const SampleMode& mode) { return mode.isTm == isTm; });
        if (own.empty()) {
            continue;
        }
        const SampleModeRequest asked =
            evaluateSampleModeRequest(model, isTm, {solved.request.from, solved.request.to});
        ModeSlopeRequest request{sampleForPoles(task, model, isTm, asked),
                                 asked,
                                 {},
                                 Eigen::VectorXd(variables.size()),
                                 assumedErrors(model, result.variables)};
        for (const DesignVariable& variable : variables) {
            request.steps(std::ssize(request.variables)) = smallStepOf(variable, *model.structure);
            request.variables.emplace_back([&, isTm](double change) {
                return sampleForPoles(task, variable.modelAt(variable.value + change), isTm, asked);
            });
        }
        const double end = start + 0.6 * static_cast<double>(own.size()) / static_cast<double>(modes.size());
        const auto slopes = findModeSlopes(task.part(std::exchange(start, end), end), request, own);
        for (std::size_t mode = 0, next = 0; mode < modes.size(); ++mode) {
            if (modes[mode].isTm == isTm) {
                std::ranges::copy(slopes[next++], &result.quantities[2 * mode]);
                result.quantities[2 * mode].name = fmt::format("mode {}", mode + 1);
                result.quantities[2 * mode + 1].name = fmt::format("Q of mode {}", mode + 1);
            }
        }
    }
    return result;
}

} // namespace

bool asksAboutResonances(const Design& design) {
    if (design.isStack()) {
        return false;
    }
    return design.has(sensitivityKeys::of) ? design.typed(sensitivityKeys::of) == resonancesStudy().name
                                           : studyMeantBy(modesStudy(), design).solvesSample && !namesGaps(design);
}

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
    const std::vector<DesignVariable> variables = variablesOf(model);
    SensitivityRequest request{model.structure, {variables.begin(), variables.end()}};
    request.assumedErrors = assumedErrors(model, request.variables);
    if (request.variables.empty()) {
        throw InputError("parameters", "The design has no number to vary. Name one with “Parameter…”, or under "
                                       "[parameters] in the file, and use it in a formula.");
    }
    if (model.stack) {
        return sensitivitiesOfStack(task, model, variables);
    }
    if (model.design.typed(sensitivityKeys::of) == "transmission") {
        throw InputError(sensitivityKeys::of.name, "Only a stack of layers has a transmission. Choose modes or gaps.");
    }
    if (asksAboutResonances(model.design)) {
        return sensitivitiesOfResonances(task, model, variables);
    }
    if (asksAboutGaps(model)) {
        request.gaps = evaluateGapRequest(model, true);
    } else {
        request.modes = evaluateModeRequest(model);
    }
    return findSensitivities(task, request);
}

} // namespace quasiscope
