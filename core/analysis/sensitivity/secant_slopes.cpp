#include "core/analysis/sensitivity/secant_slopes.h"

#include "core/model/lattices/primitive_cell.h"

namespace quasiscope {
namespace {

/// Long enough for an edge to move by more than its error, as a rule.
constexpr double stepInDegrees = 2;
constexpr double stepAsShare = 0.03;

std::vector<Gap> gapsAt(const Task& task, const GapResult& found, const Variable& variable, double value) {
    GapRequest request = found.request;
    request.from = 0.95 * found.gaps.front().edges[0].frequency;
    request.to = std::min(request.to, 1.05 * found.gaps.back().edges[1].frequency);
    request.leastWidth = std::ranges::min(found.gaps, {}, &Gap::percent).percent() / 200;
    try {
        request.structure = primitiveCrystalOf(variable.structureAt(value));
        const bool isAlike = engineForGaps(*request.structure, request.modes, 0, request.to).engine == Engine::Fitted;
        return isAlike ? findGaps(task, request).gaps : std::vector<Gap>();
    } catch (const InputError&) {
        return {};
    }
}

/// The two edges and the width, beside their errors. NaN if none of the others covers half of the gap.
Eigen::Array<double, 3, 2> figuresOfCounterpart(const Gap& gap, const std::vector<Gap>& others) {
    for (const Gap& other : others) {
        const auto& [low, high] = other.edges;
        const double overlap =
            std::min(high.frequency, gap.edges[1].frequency) - std::max(low.frequency, gap.edges[0].frequency);
        if (2 * overlap > gap.edges[1].frequency - gap.edges[0].frequency) {
            return Eigen::Array<double, 3, 2>{
                {low.frequency, low.error}, {high.frequency, high.error}, {other.percent(), other.percentError()}};
        }
    }
    return Eigen::Array<double, 3, 2>::Constant(NAN);
}

} // namespace

SecantSlopes findSecantSlopes(const Task& task, const GapResult& found, const Variable& variable) {
    const double size = std::abs(variable.value);
    const double step =
        variable.unit == "°" ? std::clamp(size / 4, 0.25, stepInDegrees) : stepAsShare * (size > 0 ? size : 1);
    const std::vector<Gap> below = gapsAt(task.part(0, 0.5), found, variable, variable.value - step);
    const std::vector<Gap> above =
        below.empty() ? below : gapsAt(task.part(0.5, 1), found, variable, variable.value + step);
    SecantSlopes secants{step, Eigen::ArrayXd(3 * found.gaps.size()), Eigen::ArrayXd(3 * found.gaps.size())};
    for (Size first = 0; const Gap& gap : found.gaps) {
        const auto lower = figuresOfCounterpart(gap, below);
        const auto upper = figuresOfCounterpart(gap, above);
        const Eigen::Array3d bend = lower.col(0) + upper.col(0) - 2 * figuresOfCounterpart(gap, {gap}).col(0);
        secants.slopes.segment<3>(first) = (upper.col(0) - lower.col(0)) / (2 * step);
        // The bend is how far the slope to one side differs from that across both.
        secants.errors.segment<3>(first) = (lower.col(1) + upper.col(1) + bend.abs()) / (2 * step);
        first += 3;
    }
    return secants;
}

} // namespace quasiscope
