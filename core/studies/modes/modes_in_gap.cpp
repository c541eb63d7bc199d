#include "core/studies/modes/modes_in_gap.h"

#include "core/numerics/linear_algebra/dense.h"
#include "core/studies/gaps/gaps.h"
#include "core/studies/materials/dispersive_results.h"
#include "core/studies/modes/modes.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// A narrower gap confines nothing within a cell that can be solved.
constexpr double narrowestOfUse = 0.03;
constexpr Size mostModesInGap = 64;

SearchedGap gapAround(const Task& task, const Model& model) {
    Model host = model;
    host.structure = model.structure->hasDefect ? model.structure->exact : model.structure;
    std::ranges::for_each(gapsKeys::all(), [&](const Key* key) { host.design.set(*key, {}); });
    host.design.set(modesKeys::bloch, {});
    GapRequest request = evaluateGapRequest(host);
    request.modes.bloch = host.structure->partAcross(evaluateBloch(model));
    request.leastWidth = narrowestOfUse;
    const double wanted = model.design.has(modesKeys::frequency) ? model.number(modesKeys::frequency) : 0;
    request.to = std::max(request.to, 1.2 * wanted);
    // TE and TM do not mix at a defect either, so a gap in one of them traps its light.
    const std::vector polarisations = couldSplit(*request.structure, request)
                                          ? std::vector{Polarisation::TE, Polarisation::TM}
                                          : std::vector{request.modes.polarisation};
    std::vector<SearchedGap> gaps;
    for (double done = 0; const Polarisation polarisation : polarisations) {
        const double share = 1 / static_cast<double>(polarisations.size());
        request.modes.polarisation = polarisation;
        for (const Gap& gap : findGaps(task.part(done, done + share), request).gaps) {
            gaps.push_back({gap, polarisation});
        }
        done += share;
    }
    if (gaps.empty()) {
        throw InputError(
            modesKeys::select.name,
            fmt::format("Without its defect, the structure has no {} of {:g}% or more below {:.2g} c/a. Run "
                        "the gaps study to find one, or select the nearest modes.",
                        polarisations.size() > 1 ? "TE or TM gap" : kindOfGap(*request.structure, polarisations[0]),
                        100 * narrowestOfUse, request.to));
    }
    return std::ranges::min(gaps, {}, [&](const SearchedGap& own) {
        const auto& [low, high] = own.gap.edges;
        return wanted > 0 ? std::max(low.frequency - wanted, wanted - high.frequency) : -own.gap.percent();
    });
}

} // namespace

std::pair<ModeResult, SearchedGap> solveModesInGap(const Task& task, const Model& model) {
    SearchedGap searched = gapAround(task.part(0, 0.3), model);
    const double low = searched.gap.edges[0].frequency + searched.gap.edges[0].error;
    const double high = searched.gap.edges[1].frequency - searched.gap.edges[1].error;
    Model aimed = model;
    aimed.design.set(modesKeys::frequency, {fmt::format("{}", (low + high) / 2)});
    aimed.design.set(modesKeys::polarisation, {modesKeys::polarisation.nameOf(searched.polarisation)});
    ModeRequest request = evaluateModeRequest(aimed);
    requireAnswerable(*model.structure, request);
    const Task rest = task.part(0.3, 1);
    const ModeSolver solver(rest, model.structure, request);
    const Size leastListed = request.count;
    ModeResult result;
    for (;; request.count *= 2) {
        result = solver.solve(rest, request);
        // The modes nearest the middle cover the gap once one of them lies outside it.
        searched.isCovered = std::ranges::any_of(
            result.modes, [&](const Mode& mode) { return mode.frequency <= low || mode.frequency >= high; });
        if (searched.isCovered || request.count >= mostModesInGap) {
            break;
        }
    }
    Eigen::VectorXd ranks(result.modes.size());
    for (Size place = 0; const Mode& mode : result.modes) {
        const double margin = std::min(mode.frequency - low, high - mode.frequency);
        searched.inside += margin > 0 ? 1 : 0;
        ranks(place++) = margin > 0 ? -mode.ipr : -margin;
    }
    std::vector<Size> order = ascendingOrder(ranks);
    order.resize(std::min(std::ssize(order), std::max(searched.inside, leastListed)));
    result.keepInOrder(order);
    // Only modes beyond the gap can have been left out.
    result.cutAt = searched.isCovered ? 0 : result.cutAt;
    followMaterials(rest, model, request, result);
    GapResult host{.gaps = {searched.gap}};
    host.request.accuracy = 1;
    moveToOwnFrequencies(rest, model, host, [&](const Task& step, const Model& other) {
        return GapResult{.gaps = {gapAround(step, other).gap}};
    });
    searched.gap.edges = (host.gaps.empty() ? host.possible : host.gaps).front().edges;
    return {std::move(result), searched};
}

} // namespace quasiscope
