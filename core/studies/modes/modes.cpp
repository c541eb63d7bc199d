#include "core/studies/modes/modes.h"

#include "core/structure/moire.h"

#include <fmt/format.h>

namespace quasiscope {

ModeRequest evaluateModeRequest(const Model& model) {
    const Design& design = model.design;
    ModeRequest request;
    request.limits = evaluateLimits(model);
    request.maxWaves = design.integer(basisKeys::maxWaves);
    request.budgetIsGiven = design.has(basisKeys::maxWaves);
    request.count = design.integer(modesKeys::count);
    request.bloch = model.vector(modesKeys::bloch);
    request.method = design.choice<EigenMethod>(modesKeys::solver);
    request.polarisation = design.choice<Polarisation>(modesKeys::polarisation);
    // A moiré is periodic at a few angles only, and its picture should not change kind when a slider meets one.
    const bool byWeight = design.structure.kind == StructureSpec::Kind::Moire && !request.bloch.isZero(0);
    const bool lowestExists = (model.structure->isPeriodic() && !byWeight) || !request.limits.points.empty();
    request.select = design.has(modesKeys::select) ? design.choice<Select>(modesKeys::select)
                     : lowestExists                ? Select::Lowest
                                                   : Select::Strongest;
    request.accuracy = model.number(modesKeys::accuracy);
    if (request.select == Select::Nearest) {
        if (!design.has(modesKeys::frequency)) {
            throw InputError(modesKeys::frequency.name,
                             "Selecting the nearest modes needs a frequency to be near. Give a positive one, in c/a.");
        }
        request.frequency = model.number(modesKeys::frequency);
    }
    if (!design.has(modesKeys::accuracy) && routeFor(*model.structure, request) != Route::Torus) {
        request.accuracy = modesKeys::accuracyOnCells;
    }
    return request;
}

std::string assignmentOfBloch(const Vector3& bloch) {
    return fmt::format("{}=[{:.15g}]", modesKeys::bloch.name, fmt::join(bloch.begin(), bloch.end(), ", "));
}

Keys modeSolverKeys(const Design&) {
    return modesKeys::all() + basisKeys::all();
}

Design withOnlyBlochAcross(Design design) {
    try {
        const Constants constants = evaluateParameters(design.parameters);
        const Eigen::MatrixXd span = spanOf(parentSpaceOf(design.structure, constants).projection);
        const Vector3 bloch = evaluateVector(modesKeys::bloch.name, design.vector(modesKeys::bloch), constants);
        // Rounded, so that the rounding of a picked k does not count as a change.
        const Vector3 across =
            ((bloch - span.lazyProduct(span.transpose().lazyProduct(bloch))) * 1e9).array().round() / 1e9 + 0.0;
        design.set(modesKeys::bloch, Value::listOf(TypedVector{fmt::to_string(across.x()), fmt::to_string(across.y()),
                                                               fmt::to_string(across.z())}));
    } catch (const InputError&) { // NOLINT(bugprone-empty-catch): a design that is not valid has no part to single out.
    }
    return design;
}

ModeResult solveModes(const Task& task, const Model& model, const ModeResult* hint,
                      const ProvisionalListener& provisional) {
    const ModeRequest request = evaluateModeRequest(model);
    requireAnswerable(*model.structure, request);
    return ModeSolver(task, model.structure, request).solve(task, request, hint, provisional);
}

} // namespace quasiscope
