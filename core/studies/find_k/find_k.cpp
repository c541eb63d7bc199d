#include "core/studies/find_k/find_k.h"

#include "core/model/lattices/guide.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/materials/material_limits.h"
#include "core/studies/modes/modes.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

Vector3 evaluateDirection(const Model& model) {
    const Key& key = findKKeys::direction;
    if (model.design.has(key)) {
        const Vector3 direction = evaluateWavevector(model, key.name, model.design.vector(key));
        if (direction.isZero(0)) {
            throw InputError(key.name, "This needs a direction. Give one, such as [1, 0, 0].");
        }
        return direction.normalized();
    }
    const Structure& structure = *model.structure;
    const std::optional<Guide> guide = findGuide(structure);
    // TE and TM travel in the plane. Without them, a core in a cladding, or a defect, is the section of a fibre.
    ModeRequest asked;
    evaluateSymmetry(model, asked);
    const bool isSection = guide ? guide->cladding > 0 : structure.hasDefect;
    if (isSection && structure.dimension() < 3 && !asked.frameDirection()) {
        return structure.liesInXyPlane() ? Vector3::UnitZ() : Vector3(structure.span.col(0)).unitOrthogonal();
    }
    return guide && guide->reciprocal.cols() == 1 ? guide->reciprocal.col(0).normalized() : Vector3::UnitX().eval();
}

} // namespace

FindKResult solveFindK(const Task& task, const Model& model, PointExchange* exchange) {
    if (!model.structure->isPeriodic()) {
        throw InputError(structureKeys::approximant.name,
                         "A quasicrystal has no bands to follow. Set structure.approximant, or run the bands study and "
                         "read k from the unfolded diagram.");
    }
    const FindKResult line{model.number(findKKeys::frequency), evaluateDirection(model)};
    requireMaterialsKnownAt(model, findKKeys::frequency, {line.frequency});
    NamedMaterials there = model.materials;
    there.takeAt(line.frequency, false);
    Model lowest = needsOwnFrequencies(model) ? model.withMaterials(there) : model;
    lowest.design.set(modesKeys::select, {modesKeys::select.nameOf(Select::Lowest)});
    lowest.design.set(modesKeys::bloch, {});
    ModeRequest request = evaluateModeRequest(lowest);
    FindKResult result = findK(task, lowest.structure, request, line, exchange);
    // The wavevectors are right already, but velocities feel dε/dω, and loss gives a Q.
    for (Crossing& crossing : needsOwnFrequencies(model) ? std::span(result.crossings) : std::span<Crossing>()) {
        request.bloch = result.blochAt(crossing.distance);
        request.count = crossing.band;
        const Task step = task.quiet(task.threads());
        ModeResult modes = ModeSolver(step, lowest.structure, request).solve(step, request);
        followMaterials(step, lowest, request, modes);
        const Mode own = std::ranges::min(modes.modes, {},
                                          [&](const Mode& mode) { return std::abs(mode.frequency - line.frequency); });
        crossing.mode.groupVelocity = own.groupVelocity;
        crossing.mode.velocityError = own.velocityError;
        crossing.mode.quality = own.quality;
        crossing.mode.qualityError = own.qualityError;
    }
    return result;
}

} // namespace quasiscope
