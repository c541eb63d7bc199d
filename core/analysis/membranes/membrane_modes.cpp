#include "core/analysis/membranes/membrane_modes.h"

#include "core/analysis/membranes/membrane_refinement.h"
#include "core/engines/membranes/membrane_field.h"

#include <fmt/format.h>

namespace quasiscope {
namespace {

/// As shares of the frequency: a scanned pole and its refined one are nearer than the first, and poles that are refined
/// together span less than the second.
constexpr double errorOfScan = 0.02;
constexpr double widestCluster = 0.14;
/// The budget of basis.max_waves, in the rows of the dense matrix.
constexpr double guidedModesPerWave = 40;

/// Empty unless the grids find the same poles, which are in rising order.
std::vector<Resonance> refineCluster(const Task& task, const PreparedStack& stack, ResonanceRequest request,
                                     const SelectionRules& rules, std::span<const Complex> cluster) {
    request.target = (cluster.front().real() + cluster.back().real()) / 2;
    request.count = std::ssize(cluster);
    const auto isBroad = [](Complex pole) {
        return -2 * MembraneSearch::leastSearchedQuality * pole.imag() > pole.real();
    };
    if (cluster.back().real() - cluster.front().real() > widestCluster * request.target ||
        std::ranges::any_of(cluster, isBroad) || !MembraneLevels::suit(stack, request.target)) {
        return {};
    }
    const MembraneLevels levels(stack, request.target);
    if (!levels.isSharp || !levels.allow(2, request.effort.mostWaves)) {
        return {};
    }
    std::vector<Resonance> modes = MembraneRefinement(task, levels, request, rules).run();
    std::ranges::stable_sort(modes, {},
                             [&](const Resonance& mode) { return std::abs(mode.frequency - request.target); });
    modes.resize(std::min(modes.size(), cluster.size()));
    std::ranges::stable_sort(modes, {}, [](const Resonance& mode) { return mode.frequency.real(); });
    std::ranges::for_each(modes, [](Resonance& mode) { mode.searchedQuality = leastQuality; });
    const bool areSame = std::ranges::equal(modes, cluster, [](const Resonance& mode, Complex pole) {
        return mode.error < 1 && std::abs(mode.frequency - pole) < errorOfScan * pole.real();
    });
    return areSame ? modes : std::vector<Resonance>();
}

/// With up to so many copies, itself included.
MembraneFamily findAgain(const Task& task, const MembraneLevels& levels, const Resonance::OnGrid& where, Size copies) {
    const Complex frequency = where.frequency;
    const auto equation = std::make_shared<const MembraneEquation>(
        task, levels.stack, where.bloch, where.parity, levels.at(MembraneRefinement::levelOfFields), frequency.real());
    const MembranePoles poles = MembraneSearch(task, *equation, 1e-5).findNearest(copies, -2 * frequency.imag());
    const Eigen::ArrayXd distances = (poles.frequencies.array() - frequency).abs() / frequency.real();
    if (poles.size() == 0 || distances.minCoeff() > 1e-3) {
        throw InputError("", modeIsLost);
    }
    std::vector<Size> chosen = ascendingOrder(distances);
    chosen.resize(std::min(copies, (distances < distances.minCoeff() + 1e-4).count()));
    return {equation, poles.only(chosen)};
}

} // namespace

bool isLargeMembrane(const PreparedStack& stack, const ResonanceRequest& request) {
    if (request.target == 0 || !MembraneLevels::suit(stack, request.target)) {
        return false;
    }
    // RCWA's first basis holds 100 waves at most. Unlike lattices pay less there, by their blocks.
    constexpr double mostScanned = 100;
    const double guided = stack.greatestIndex() * request.target;
    const double needed =
        stack.groups.size() > 1 ? 1.8 * guided : std::max(1.15 * guided, 1.8 * stack.groups[0].halfPowerRadius);
    return needed > stack.commonLattice->radiusHolding(mostScanned);
}

std::vector<Resonance> findMembraneModes(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                         const SelectionRules& rules) {
    const MembraneLevels levels(stack, request.target);
    if (const double needed = levels.guidedModes() / guidedModesPerWave;
        needed > static_cast<double>(request.effort.mostWaves)) {
        throw InputError(
            "basis.max_waves",
            fmt::format("A cell of {:.0f} a² has so many modes below {:.4g} c/a that it is past the budget. "
                        "Use a smaller cell, or raise basis.max_waves to {:.0f}.",
                        levels.area, request.target, std::ceil(needed)));
    }
    requireMemory(sizeof(Single) * square(levels.guidedModes()), "", "Use a smaller cell, or a lower frequency.");
    return MembraneRefinement(task, levels, request, rules).run(request.listener);
}

std::vector<Resonance> refineOnGrids(const Task& task, const PreparedStack& stack, const ResonanceRequest& request,
                                     const SelectionRules& rules, std::vector<Complex>& poles) {
    std::ranges::sort(poles, {}, [](Complex pole) { return pole.real(); });
    const std::vector<Complex> all = std::exchange(poles, {});
    std::vector<Resonance> modes;
    for (auto first = all.begin(); first != all.end();) {
        auto end = std::adjacent_find(first, all.end(), [](Complex one, Complex next) {
            return next.real() > (1 + 2 * errorOfScan) * one.real();
        });
        end += end != all.end() ? 1 : 0;
        const auto shareAt = [&](auto place) {
            return static_cast<double>(place - all.begin()) / static_cast<double>(all.size());
        };
        const std::vector<Resonance> refined =
            refineCluster(task.part(shareAt(first), shareAt(end)), stack, request, rules, {first, end});
        modes.insert(modes.end(), refined.begin(), refined.end());
        poles.insert(poles.end(), refined.empty() ? first : end, end);
        first = end;
    }
    return modes;
}

std::function<std::vector<Complex>(const PreparedStack&, int)>
followerOnGrids(const Task& task, const PreparedStack& stack, const Resonance& mode, Size copies) {
    // A step moves a pole by about 1e-6. One round gives the shift of its real part, but not that of its loss.
    constexpr double tolerance = 1e-9;
    const auto levels = std::make_shared<const MembraneLevels>(stack, mode.onGrid.value().tunedTo);
    // The two finest grids that the mode took.
    const int coarser = std::max(MembraneRefinement::levelOfFields, mode.level - 1);
    std::array<MembraneFamily, 2> families{MembraneFamily(), findAgain(task, *levels, *mode.onGrid, copies)};
    for (int level = MembraneRefinement::levelOfFields; level <= coarser; ++level) {
        Eigen::MatrixXd shares;
        families = {families[1],
                    families[1].followedTo(task, levels->at(level + 1), mode.onGrid->bloch, tolerance, shares)};
    }
    return [&task, levels, families, coarser](const PreparedStack& changed, int finer) {
        const MembraneFamily& own = families[finer];
        Eigen::MatrixXd unused;
        const Eigen::VectorXcd poles =
            own.followedTo(task, levels->at(coarser + finer), own.equation->grid.bloch, tolerance, unused, &changed)
                .poles.frequencies;
        return std::vector<Complex>(poles.begin(), poles.end());
    };
}

FieldSource fieldOfMembraneMode(const Task& task, const std::shared_ptr<const Structure>& picture,
                                const PreparedStack& stack, const Resonance& mode, int copy) {
    const Resonance::OnGrid& where = mode.onGrid.value();
    if (!MembraneLevels::suit(stack, where.tunedTo) || (where.parity != 0 && !stack.isMirrored())) {
        throw InputError("", modeIsLost);
    }
    task.progress(0, "Finding the mode's field");
    const auto [equation, poles] = findAgain(task, MembraneLevels(stack, where.tunedTo), where, copy + 1);
    return sourceOf(picture, *equation, poles.frequencies(poles.size() - 1), poles.fields.rightCols(1));
}

} // namespace quasiscope
