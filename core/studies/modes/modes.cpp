#include "core/studies/modes/modes.h"

#include "core/model/lattices/moire.h"
#include "core/numerics/linear_algebra/dense.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/modes/modes_in_gap.h"

#include <fmt/format.h>

namespace quasiscope {

void evaluateSymmetry(const Model& model, ModeRequest& request) {
    const Design& design = model.design;
    request.polarisation = design.choice<Polarisation>(modesKeys::polarisation);
    request.parityZ = design.choice<Parity>(modesKeys::parity);
    request.parityY = design.choice<Parity>(modesKeys::parityY);
    if (request.parityZ != Parity::Any && model.structure->splitsPolarisations() && request.bloch.z() == 0) {
        const Polarisation same = request.parityZ == Parity::Even ? Polarisation::TE : Polarisation::TM;
        if (request.polarisation != Polarisation::Both && request.polarisation != same) {
            throw InputError(modesKeys::parity.name, "TE modes are even and TM modes are odd, so none is of both kinds "
                                                     "asked for. Keep one of the two keys.");
        }
        request.polarisation = same;
        request.parityZ = Parity::Any;
    }
}

void refuseParityOverZone(const ModeRequest& request) {
    if (request.hasParity()) {
        throw InputError(keyOfParity(request.parityZ != Parity::Any ? 2 : 1),
                         "This study takes in every k, and most have no mirror parity. Remove this key. For the gap of "
                         "a slab's or a guide's modes, run the bands study.");
    }
}

ModeRequest evaluateModeRequest(const Model& model) {
    const Design& design = model.design;
    ModeRequest request;
    request.limits = evaluateLimits(model);
    request.maxWaves = design.integer(basisKeys::maxWaves);
    request.budgetIsGiven = design.has(basisKeys::maxWaves);
    request.count = design.integer(modesKeys::count);
    request.bloch = evaluateBloch(model);
    request.method = design.choice<EigenMethod>(modesKeys::solver);
    request.select = evaluateSelect(model);
    evaluateSymmetry(model, request);
    if (request.select == Select::Nearest) {
        if (!design.has(modesKeys::frequency)) {
            throw InputError(
                modesKeys::frequency.name,
                std::string(selectsGap(design)
                                ? "Only the modes study searches a gap. This one takes the modes nearest a frequency."
                                : "Selecting the nearest modes needs a frequency to be near.") +
                    " Give a positive one, in c/a.");
        }
        request.frequency = model.number(modesKeys::frequency);
    }
    if (design.has(modesKeys::accuracy)) {
        request.accuracy = model.number(modesKeys::accuracy);
    } else {
        chooseAccuracy(*model.structure, request);
    }
    return request;
}

ModeRequest evaluateUnaimedRequest(const Model& model) {
    if (!selectsGap(model.design) || model.design.has(modesKeys::frequency)) {
        return evaluateModeRequest(model);
    }
    Model aimed = model;
    aimed.design.set(modesKeys::frequency, {"0.3"});
    return evaluateModeRequest(aimed);
}

Keys modeSolverKeys(const Design&) {
    return modesKeys::all() + basisKeys::all();
}

ModeResult solveModes(const Task& task, const Model& model, const ModeResult* hint,
                      const ProvisionalListener& provisional) {
    if (selectsGap(model.design)) {
        return solveModesInGap(task, model).first;
    }
    const ModeRequest request = evaluateModeRequest(model);
    requireAnswerable(*model.structure, request);
    const double share = needsOwnFrequencies(model) ? 0.35 : 1;
    ModeResult result =
        ModeSolver(task, model.structure, request).solve(task.part(0, share), request, hint, provisional);
    followMaterials(task.part(share, 1), model, request, result);
    if (const std::vector<double> frequencies = result.frequencies();
        share < 1 && !std::ranges::is_sorted(frequencies)) {
        result.keepInOrder(ascendingOrder(Eigen::VectorXd::Map(frequencies.data(), std::ssize(frequencies))));
    }
    return result;
}

void followMaterials(const Task& task, const Model& model, const ModeRequest& request, ModeResult& result) {
    moveToOwnFrequencies(
        task, model, request, {&result.modes}, result.notes, [&](const Task& step, const Model& other) {
            ModeRequest more = request;
            more.count += request.select == Select::Strongest ? 0 : 2;
            return std::vector<std::vector<Mode>>(1, ModeSolver(step, other.structure, more).solve(step, more).modes);
        });
    result.converged = result.converged && std::ranges::all_of(result.modes, &Mode::converged);
}

} // namespace quasiscope
