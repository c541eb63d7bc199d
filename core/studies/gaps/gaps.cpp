#include "core/studies/gaps/gaps.h"
#include "core/model/lattices/primitive_cell.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {

GapRequest evaluateGapRequest(const Model& model, bool keepsCell) {
    GapRequest request{model.design.has(gapsKeys::to) ? model.ends(gapsKeys::from, gapsKeys::to)[0]
                                                      : model.number(gapsKeys::from),
                       0, model.number(gapsKeys::leastPercent) / 100, model.number(gapsKeys::accuracy)};
    request.structure = primitiveCrystalOf(model.structure);
    const Structure& structure = *request.structure;
    request.modes.bloch = structure.partAcross(evaluateBloch(model));
    evaluateSymmetry(model, request.modes);
    refuseParityOverZone(request.modes);
    request.modes.maxWaves = model.design.integer(basisKeys::maxWaves);
    requireSeparable(structure, request.modes);
    // A little past the first Bragg plane, or past `from` if that is higher.
    const double pastBragg =
        std::hypot(0.8 * structure.braggLength(), request.modes.bloch.norm()) / std::sqrt(structure.range.mean);
    const double usual = std::stod(fmt::format("{:.2g}", std::max(pastBragg, 1.5 * request.from)));
    request.to = model.design.has(gapsKeys::to) ? model.ends(gapsKeys::from, gapsKeys::to)[1] : usual;
    request.firstGapsBelow = std::min(usual, request.to);
    if (request.to <= request.from) {
        throw InputError(
            gapsKeys::to.name,
            fmt::format("The range ends at {:g}, which is not above its start at {:g}. Raise this, or lower gaps.from.",
                        request.to, request.from));
    }
    if (keepsCell) {
        const auto typed = std::make_shared<Structure>(*model.structure);
        typed->knownBraggLength = structure.braggLength();
        request.structure = typed;
    }
    return request;
}

GapResult solveGaps(const Task& task, const Model& model, PointExchange* exchange,
                    const Listener<GapResult>& listener) {
    const double share = needsOwnFrequencies(model) ? 0.35 : 1;
    const GapRequest request = evaluateGapRequest(model);
    GapResult result = findGaps(task.part(0, share), request, exchange, listener);
    moveToOwnFrequencies(task.part(share, 1), model, result, [&](const Task& step, const Model& other) {
        // Wide enough that no gap slips out of the search.
        GapRequest wider = evaluateGapRequest(other);
        wider.from = 0.97 * request.from;
        wider.to = 1.03 * request.to;
        wider.leastWidth = 0.7 * request.leastWidth;
        return findGaps(step, wider);
    });
    return result;
}

} // namespace quasiscope
