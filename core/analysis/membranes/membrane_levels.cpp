#include "core/analysis/membranes/membrane_levels.h"

namespace quasiscope {
namespace {

/// Of the resolution, at least.
constexpr double growthOfGrid = 1.33;

double indexOfLayer(const Layer& layer, double frequency) {
    return std::sqrt(layer.pattern ? layer.pattern->range.max : std::abs(layer.material.at(frequency)));
}

} // namespace

bool MembraneLevels::suit(const PreparedStack& stack, double frequency, int leastRank) {
    constexpr double mostUnknownsOfWave = 200;
    const auto isDielectricLattice = [&](const Layer& layer) {
        return !layer.pattern || (layer.pattern->rank() >= leastRank && !layer.hasMetalShapesAt(frequency));
    };
    if (stack.isUniform() || !stack.commonLattice || !std::ranges::all_of(stack.stack->layers, isDielectricLattice)) {
        return false;
    }
    const MembraneLevels levels(stack, frequency);
    return levels.unknownsAt(0) < mostUnknownsOfWave * levels.area * square(levels.resolutionAt(0));
}

MembraneLevels::MembraneLevels(const PreparedStack& prepared, double frequency)
    : stack(prepared), tunedTo(frequency), isSharp(stack.stack->isSharp()),
      area(1 / std::abs(MembraneGrid::reciprocalOf(stack).determinant())),
      features_(std::ranges::max(stack.groups, {}, &LayerGroup::halfPowerRadius).halfPowerRadius),
      // A small cell can afford far more than its waves and its features need.
      firstResolution_(
          MembraneGrid::resolutionFor(stack, std::max({3.3 * stack.greatestIndex() * frequency, 2 * features_,
                                                       std::min(8 / std::sqrt(area), 8 * features_)}))) {}

double MembraneLevels::resolutionAt(int level) const {
    return level == 0 ? firstResolution_
                      : MembraneGrid::resolutionFor(stack, growthOfGrid * resolutionAt(level - 1) / 2);
}

// A layer needs a degree for each two radians of its phase, and the root of its thickness in pixels for the short
// waves, which decay from its faces. A layer that the mirror halves gains a polynomial only with every second degree.
MembraneLevel MembraneLevels::at(int level) const {
    return {resolutionAt(level) / 2, [this, level](std::size_t number) {
                const Layer& layer = stack.stack->layers[number];
                const double wanted = pi * tunedTo * indexOfLayer(layer, tunedTo) * layer.thickness +
                                      std::sqrt(firstResolution_ * layer.thickness);
                const int step =
                    stack.isMirrored() && 2 * number + 1 == stack.groups.front().first + stack.groups.back().end ? 2
                                                                                                                 : 1;
                return step * (static_cast<int>(std::ceil(std::max(wanted - 0.3, 2.0) / step)) + level);
            }};
}

double MembraneLevels::unknownsAt(int level) const {
    const MembraneLevel own = at(level);
    double degrees = 0;
    for (std::size_t layer = stack.groups.front().first; layer < stack.groups.back().end; ++layer) {
        degrees += own.degreeOf(layer);
    }
    return area * square(2 * own.cutoff) * (3 * degrees + 2) / (stack.isMirrored() ? 2 : 1);
}

// Each mode of a layer fills a disc of wavevectors, and comes with a gradient.
double MembraneLevels::guidedModes() const {
    double sum = 0;
    for (const Layer& layer : stack.innerLayers()) {
        const double radius =
            std::sqrt(MembranePreconditioner::reachOfGuidedModes) * tunedTo * indexOfLayer(layer, tunedTo);
        sum += 4 * pi * area * std::pow(radius, 3) * layer.thickness;
    }
    return sum / (stack.isMirrored() ? 2 : 1);
}

bool MembraneLevels::allow(int level, Size mostWaves) const {
    const double resolution = resolutionAt(level);
    const auto budget = static_cast<double>(mostWaves);
    const auto isResolved = [&](const std::shared_ptr<const Pattern>& pattern) {
        return !pattern || 1.2 * resolution < pattern->bandwidth();
    };
    return std::ranges::all_of(stack.patterns, isResolved) &&
           area * square(resolution) < budget * (15 + 380 * (1 - std::exp(-area / 150))) &&
           unknownsAt(level) < 6000 * budget;
}

double MembraneLevels::biasAt(int level) const {
    return isSharp ? 2 * tunedTo * features_ / square(resolutionAt(level)) : 0;
}

Eigen::MatrixXd sharesBetween(const Task& task, BlockIn<Complex> fields, BlockIn<Complex> earlier) {
    constexpr double leastShare = 0.12;
    const ComplexMatrix gram = innerProducts<Complex>(task, earlier, earlier);
    Eigen::MatrixXd shares =
        Factors<Complex>(task, gram).solve(innerProducts<Complex>(task, earlier, fields)).cwiseAbs2().transpose() *
        gram.diagonal().real().asDiagonal();
    for (auto row : shares.rowwise()) {
        row = (row.array() < leastShare * row.maxCoeff()).select(0, row);
        row *= row.sum() > 0.4 ? 1 / row.sum() : 0;
    }
    return shares;
}

} // namespace quasiscope
