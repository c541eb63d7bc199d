#include "core/studies/dos/dos.h"

#include "core/model/lattices/primitive_cell.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

std::vector<double> frequenciesOf(const Model& model, double index) {
    if (!model.design.has(dosKeys::frequencies)) {
        // A little past the first Bragg plane.
        const double top = 0.8 * model.structure->braggLength() / index;
        return model.numbers(dosKeys::frequencies, {"201", {{"0"}, {fmt::format("{:.1g}", top)}}});
    }
    std::vector<double> frequencies = model.numbers(dosKeys::frequencies);
    if (std::ranges::max(frequencies) <= 0) {
        throw InputError(dosKeys::frequencies.name, "One of the frequencies must be above 0. Correct them.");
    }
    return frequencies;
}

double broadeningOf(const Model& model, double top) {
    const double broadening = model.design.has(dosKeys::broadening) ? model.number(dosKeys::broadening) : top / 100;
    if (broadening < 1e-5 * top || broadening > 10 * top) {
        throw InputError(dosKeys::broadening.name,
                         fmt::format("The broadening is the Gaussian's σ, in c/a. For these frequencies its limits "
                                     "are {:.2g} and {:.2g}.",
                                     1e-5 * top, 10 * top));
    }
    return broadening;
}

/// The density is the same on any cell, and quickest on the smallest. N and k refer to the one that was typed.
Model onPrimitiveCell(Model model) {
    if (model.structure->isPeriodic() && !model.design.has(basisKeys::points)) {
        const Vector3 across = model.structure->partAcross(evaluateBloch(model));
        model.design.set(modesKeys::basis, {});
        model.design.set(modesKeys::bloch,
                         Value::listOf(TypedVector{fmt::to_string(across.x()), fmt::to_string(across.y()),
                                                   fmt::to_string(across.z())}));
        model.structure = primitiveCrystalOf(model.structure);
    }
    return model;
}

} // namespace

DensityRequest evaluateDensityRequest(const Task& task, const Model& typed) {
    const Model model = onPrimitiveCell(typed);
    DensityRequest request{model.structure, evaluateUnaimedRequest(model)};
    refuseParityOverZone(request.modes);
    requireSeparable(*model.structure, request.modes);
    request.meanPermittivity = meanPermittivity(task, model.structure);
    request.frequencies = frequenciesOf(model, std::sqrt(request.meanPermittivity));
    request.broadening = broadeningOf(model, std::ranges::max(request.frequencies));
    request.accuracy = model.number(dosKeys::accuracy);
    const auto given = [&](const Key& key) {
        return model.design.has(key) ? std::optional(model.design.integer(key)) : std::nullopt;
    };
    request.samples = given(dosKeys::samples);
    request.waves = given(dosKeys::waves);
    return request;
}

} // namespace quasiscope
