#include "core/engines/layers/spectra/congruence.h"

#include <Eigen/Geometry>

namespace quasiscope {
namespace {

/// The turns and reflections that leave every layer of a group as it is.
std::vector<Eigen::Matrix2d> symmetriesOf(const PreparedStack& stack, const LayerGroup& group) {
    std::vector<Eigen::Matrix2d> maps;
    const int order = std::max(group.rotationOrder, 1);
    maps.reserve(2 * static_cast<std::size_t>(order));
    for (int step = 0; step < order; ++step) {
        maps.push_back(Eigen::Rotation2Dd(twoPi * step / order).toRotationMatrix());
    }
    // A lattice's mirrors lie along its shortest steps.
    for (const MultiIndex& step : group.lattice.stepsWithin(Vector2::Zero(), group.lattice.radiusHolding(20))) {
        const Vector2 along = group.lattice.wavevector(step).normalized();
        const Eigen::Matrix2d mirror = 2 * along * along.transpose() - Eigen::Matrix2d::Identity();
        bool isKept = !along.isZero();
        for (std::size_t layer = group.first; layer < group.end && isKept; ++layer) {
            isKept = !stack.patterns[layer] ||
                     (stack.stack->layers[layer].shift.isZero(0) && stack.patterns[layer]->isKeptBy(mirror));
        }
        if (isKept) {
            std::transform(maps.begin(), maps.begin() + order, std::back_inserter(maps),
                           [&](const Eigen::Matrix2d& turn) -> Eigen::Matrix2d { return turn * mirror; });
            break;
        }
    }
    return maps;
}

std::optional<Eigen::Matrix2d> mapBetween(const PreparedStack& stack, const LayerGroup& from, const LayerGroup& to,
                                          bool isFlipped) {
    if (from.end - from.first != to.end - to.first || !from.above.isSameAs(isFlipped ? to.below : to.above) ||
        !from.below.isSameAs(isFlipped ? to.above : to.below)) {
        return std::nullopt;
    }
    std::optional<Eigen::Matrix2d> map;
    for (std::size_t depth = 0; from.first + depth < from.end; ++depth) {
        const std::array numbers{from.first + depth, isFlipped ? to.end - 1 - depth : to.first + depth};
        const Layer& one = stack.stack->layers[numbers[0]];
        const Layer& other = stack.stack->layers[numbers[1]];
        if (one.thickness != other.thickness || !one.pattern != !other.pattern ||
            !(one.pattern ? stack.patterns[numbers[0]]->hasCoefficientsOf(*stack.patterns[numbers[1]])
                          : one.material.isSameAs(other.material))) {
            return std::nullopt;
        }
        if (one.pattern) {
            const Eigen::Matrix2d own = other.generators() * Eigen::Matrix2d(one.generators()).inverse();
            if (!own.isUnitary(1e-12) || !one.shift.isZero(0) || !other.shift.isZero(0) ||
                !own.isApprox(map.value_or(own))) {
                return std::nullopt;
            }
            map = own;
        }
    }
    return map;
}

} // namespace

std::vector<Congruence> congruencesOf(const PreparedStack& stack, std::size_t group) {
    const LayerGroup& own = stack.groups[group];
    std::vector<Congruence> toGroups{{group, Eigen::Matrix2d::Identity()}};
    for (std::size_t other = 0; other < stack.groups.size(); ++other) {
        for (const bool isFlipped : {false, true}) {
            if (const auto map =
                    other != group ? mapBetween(stack, own, stack.groups[other], isFlipped) : std::nullopt) {
                toGroups.push_back({other, *map, isFlipped});
            }
        }
    }
    std::vector<Congruence> all;
    for (const Eigen::Matrix2d& symmetry : symmetriesOf(stack, own)) {
        for (const auto& [target, map, isFlipped] : toGroups) {
            all.push_back({target, map * symmetry, isFlipped});
        }
    }
    return all;
}

} // namespace quasiscope
