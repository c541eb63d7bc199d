#include "core/analysis/resonances/resonances.h"
#include "core/analysis/resonances/stack_slopes.h"
#include "core/report/digits.h"
#include "core/studies/modes/bloch.h"
#include "core/studies/sensitivity/sensitivity.h"
#include "core/studies/stack/stack_modes.h"
#include "core/studies/stack/transmission.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A pattern is sampled, so a size must move by a fair part of a sample. Uniform layers are exact.
double stepOfStackVariable(const Variable& variable, const Stack& stack) {
    const double share = stack.firstPatterned() != nullptr ? 1e-3 : 1e-6;
    return share * (variable.unit == "a" || variable.value == 0 ? 1
                    : variable.unit == "°"                      ? 100
                                                                : std::abs(variable.value));
}

} // namespace

bool asksAboutTransmission(const Design& design) {
    const auto hasTable = [&](const char* name) { return std::ranges::count(design.tables, name) > 0; };
    return design.isStack() &&
           (design.has(sensitivityKeys::of) ? design.typed(sensitivityKeys::of) == transmissionStudy().name
                                            : hasTable("transmission") || !hasTable("modes"));
}

SensitivityResult sensitivitiesOfStack(const Task& task, const Model& model, const std::vector<DesignVariable>& given) {
    if (model.design.typed(sensitivityKeys::of) == "gaps") {
        throw InputError(sensitivityKeys::of.name, "A stack has no gaps study. Choose modes or transmission.");
    }
    const bool isOfSpectrum = asksAboutTransmission(model.design);
    SensitivityResult result{.variables = {given.begin(), given.end()}};
    std::vector<StackVariable> variables;
    for (const DesignVariable& variable : given) {
        const auto changedBy = [&](double change) {
            const Model varied = variable.modelAt(variable.value + change);
            // The bases are those of the design's own k and angle of incidence.
            const auto wavesOf = [&](const Model& own) -> Eigen::VectorXd {
                if (!isOfSpectrum) {
                    return evaluateBloch(own);
                }
                const SpectrumRequest asked = evaluateSpectrumRequest(own);
                const double across = std::sin(asked.incidence.theta);
                return Eigen::Vector4d(across * own.stack->above.nominal.real(), asked.incidence.phi,
                                       asked.frequencies.front(), asked.frequencies.back());
            };
            if (wavesOf(varied) != wavesOf(model)) {
                throw InputError("", "The waves have changed.");
            }
            return isOfSpectrum ? varied.stack : stackForModes(varied);
        };
        variables.push_back({changedBy, stepOfStackVariable(variable, *model.stack)});
    }
    if (isOfSpectrum) {
        if (!model.stack->isCoherent()) {
            throw InputError(
                "structure.layers",
                "Sensitivities need coherent layers. Make the thick one the half-space below, or sweep the number.");
        }
        result.quantities = findSlopesOfSpectrum(task, evaluateSpectrumRequest(model), variables);
        for (std::size_t place = 0; auto& quantity : result.quantities) {
            quantity.name =
                fmt::format("{} at {}", place++ % 2 == 0 ? 'T' : 'R', model.units.frequencyInWords(quantity.frequency));
        }
        return result;
    }
    ResonanceRequest request = evaluateResonanceRequest(model);
    const PreparedStack stack(task, stackForModes(model));
    prepareToShare(task.part(0, 0.1), stack, request);
    const std::vector<Resonance> modes = findResonances(task.part(0.1, 0.3), stack, request);
    if (!request.tables && std::ranges::all_of(modes, [](const Resonance& mode) { return mode.onGrid.has_value(); })) {
        // A grid's error wavers as an edge crosses a pixel, so a step must span a fair part of one.
        for (std::size_t number = 0; const DesignVariable& variable : given) {
            double& step = variables[number++].step;
            step = variable.unit == "a" ? std::clamp(0.03 * std::abs(variable.value), step, 0.01) : step;
        }
    }
    result.quantities = findSlopesOfModes(task.part(0.3, 1), stack, request, modes, variables);
    for (std::size_t place = 0; auto& quantity : result.quantities) {
        quantity.name = fmt::format("{}mode {}", place % 2 == 0 ? "" : "Q of ", place / 2 + 1);
        ++place;
    }
    return result;
}

} // namespace quasiscope
