#include "core/studies/gaps/gaps.h"
#include "core/model/lattices/primitive_cell.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// Wide enough that no gap slips out of the search as ε changes a little.
GapRequest widerRequest(const Model& model, double from, double to, double leastWidth) {
    GapRequest wider = evaluateGapRequest(model);
    wider.from = 0.97 * from;
    wider.to = 1.03 * to;
    wider.leastWidth = 0.7 * leastWidth;
    return wider;
}

void followGaps(const Task& task, const Model& model, GapResult& result) {
    const GapRequest& request = result.request;
    moveToOwnFrequencies(task, model, result, [&](const Task& step, const Model& other) {
        return findGaps(step, widerRequest(other, request.from, request.to, request.leastWidth));
    });
}

/// Some gaps are open only for the ε at their own frequencies.
void addGapsOfStretch(const Task& task, const Model& model, const SteadyStretch& stretch, GapResult& result) {
    const Model local = withMaterialsAt(model, stretch.middle);
    GapResult own =
        findGaps(task.part(0, 0.4), widerRequest(local, stretch.low, stretch.high, result.request.leastWidth));
    const auto overlapping = [](const Gap& gap) {
        return [&gap](const Gap& other) {
            return other.edges[0].frequency < gap.edges[1].frequency &&
                   gap.edges[0].frequency < other.edges[1].frequency;
        };
    };
    const auto isKnown = [&](const Gap& gap) { return std::ranges::any_of(result.gaps, overlapping(gap)); };
    std::erase_if(own.gaps, isKnown);
    std::erase_if(own.possible, isKnown);
    followGaps(task.part(0.4, 1), local, own);
    for (const auto& [found, kept] : {std::pair(&own.gaps, &result.gaps), std::pair(&own.possible, &result.possible)}) {
        for (const Gap& gap : *found) {
            const double middle = (gap.edges[0].frequency + gap.edges[1].frequency) / 2;
            if (!isKnown(gap) && middle >= result.request.from && middle <= result.request.to &&
                gap.percent() + gap.percentError() >= 100 * result.request.leastWidth) {
                std::erase_if(result.possible, overlapping(gap));
                kept->push_back(gap);
                result.converged = result.converged && (gap.converged || kept == &result.possible);
                std::ranges::copy_if(own.notes, std::back_inserter(result.notes), [&](const Diagnostic& note) {
                    return note.code == Code::MaterialRange && std::ranges::count(result.notes, note) == 0;
                });
            }
        }
    }
    std::ranges::sort(result.gaps, {}, [](const Gap& gap) { return gap.edges[0].frequency; });
}

} // namespace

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
    const double share = needsOwnFrequencies(model) ? 0.25 : 1;
    const GapRequest request = evaluateGapRequest(model);
    GapResult result = findGaps(task.part(0, share), request, exchange, listener);
    const std::vector<SteadyStretch> stretches =
        steadyStretchesOf(model, std::max(request.from, result.searchedFrom), request.to);
    const double searchShare = stretches.size() > 1 ? 0.4 : 0;
    followGaps(task.part(share, 1 - searchShare), model, result);
    for (double done = 0; const SteadyStretch& stretch : stretches) {
        const double part = searchShare / static_cast<double>(stretches.size());
        const double start = 1 - searchShare + part * done++;
        if (stretch.middle != model.materials.frequency()) {
            addGapsOfStretch(task.part(start, start + part), model, stretch, result);
        }
        // Each edge moves by at most half as much as ε does.
        result.dispersionWidth = std::max(result.dispersionWidth, request.leastWidth + stretch.mismatch / 2);
    }
    if (result.dispersionWidth > 1.1 * request.leastWidth) {
        result.notes.push_back(
            {Code::NotSearched,
             fmt::format("The search takes ε in steps, so a gap narrower than {:.2g}% may be missed.",
                         100 * result.dispersionWidth),
             designKeys::materialsAt.name});
    }
    return result;
}

} // namespace quasiscope
