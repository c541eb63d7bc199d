#include "core/studies/localisation/localisation.h"

#include "core/analysis/gaps/rough_density.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

using TargetKind = SpectralTarget::Kind;

std::vector<SpectralTarget> targetsFromGaps(const Task& task, const Model& model, const LocalisationRequest& asked) {
    // Only the place is wanted, and a rough one is quick.
    GapRequest request = evaluateGapRequest(model);
    request.structure = asked.structure->isPeriodic() ? request.structure : asked.structure;
    request.accuracy = model.design.has(gapsKeys::accuracy) ? request.accuracy : 0.03;
    request.leastWidth = model.design.has(gapsKeys::leastPercent) ? request.leastWidth : 0.03;
    const GapResult found = findGaps(task, request);
    const Structure& structure = *request.structure;
    if (const std::vector<Gap>& gaps = found.gaps.empty() ? found.possible : found.gaps; !gaps.empty()) {
        const auto& [low, high] = std::ranges::max_element(gaps, {}, &Gap::percent)->edges;
        const double inwards = std::min((high.frequency - low.frequency) / 4, 0.03 * low.frequency);
        // An approximant's zone is small, and is another for each cell.
        const auto blochOf = [&](const Gap::Edge& edge) {
            return structure.isPeriodic() ? Vector3(edge.mode.bloch - asked.modes.bloch) : Vector3::Zero();
        };
        return {{TargetKind::LowerEdge, low.frequency + inwards, 0, blochOf(low)},
                {TargetKind::UpperEdge, high.frequency - inwards, 0, blochOf(high)}};
    }
    if (const auto dip = RoughDensity(found, structure).deepestDip()) {
        return {{TargetKind::Dip, dip->first}};
    }
    return {{TargetKind::BraggPlane, structure.braggLength() / (2 * std::sqrt(structure.range.mean))}};
}

std::vector<SpectralTarget> evaluateTargets(const Task& task, const Model& model, const LocalisationRequest& request) {
    using localisationKeys::from;
    using localisationKeys::to;
    const Design& design = model.design;
    if (design.hasAny({&from, &to})) {
        const auto [low, high] = model.ends(design.has(from) ? from : to, design.has(to) ? to : from);
        if (high < low) {
            throw InputError(to.name,
                             fmt::format("The range ends at {:g}, below its start at {:g}. Raise this, or lower {}.",
                                         high, low, from.name));
        }
        return {{high > low ? TargetKind::Range : TargetKind::Frequency, (low + high) / 2, (high - low) / 2}};
    }
    if (const Vector3& across = request.modes.bloch; !across.isZero(0)) {
        return {{TargetKind::Floor, across.norm() / std::sqrt(model.structure->range.max)}};
    }
    return targetsFromGaps(task, model, request);
}

} // namespace

LocalisationRequest evaluateLocalisationRequest(const Model& model) {
    LocalisationRequest request{.structure = model.structure,
                                .count = model.design.integer(localisationKeys::count),
                                .accuracy = model.number(localisationKeys::accuracy)};
    // A design's approximant is the largest cell that is grown to.
    if (const Structure& typed = *model.structure; typed.isApproximant() && !typed.hasDefect) {
        request.structure = typed.exact;
        request.mostSites = model.design.integer(structureKeys::approximant);
    }
    request.modes.bloch = request.structure->partAcross(evaluateBloch(model));
    evaluateSymmetry(model, request.modes);
    refuseParityOverZone(request.modes);
    request.modes.maxWaves = model.design.integer(basisKeys::maxWaves);
    requireSeparable(*request.structure, request.modes);
    return request;
}

LocalisationResult solveLocalisation(const Task& task, const Model& model,
                                     const Listener<LocalisationResult>& listener) {
    LocalisationRequest request = evaluateLocalisationRequest(model);
    request.targets = evaluateTargets(task.part(0, 0.3), model, request);
    return findLocalisation(task.part(0.3, 1), request, listener);
}

} // namespace quasiscope
