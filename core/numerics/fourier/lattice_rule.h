#pragma once

#include "core/numerics/multi_index.h"
#include "core/numerics/random.h"

namespace quasiscope {

/// Points that cover a torus evenly: a lattice rule, whose generator was found one component at a time (Sloan and
/// Reztsov, 2002). Its copies are shifted at random, so their spread measures the error of their mean.
class LatticeRule {
public:
    static constexpr int points = 8191;
    static constexpr int copies = 8;
    static constexpr int samples = copies * points;

    LatticeRule() {
        Random random(1);
        for (int copy = 0; copy < copies; ++copy) {
            std::ranges::generate(shifts_[copy], [&] { return random.uniform(0, 1); });
            // Along a line, even steps are best.
            shifts_[copy][0] = (copy + 0.5) / samples;
        }
    }

    /// One copy's points follow each other.
    [[nodiscard]] TorusPoint at(int sample) const {
        TorusPoint point{};
        for (int axis = 0; axis < maxAxes; ++axis) {
            const double turns =
                shifts_[sample / points][axis] + static_cast<double>(sample * generator[axis] % points) / points;
            point[axis] = twoPi * (turns - std::floor(turns));
        }
        return point;
    }

    /// A harmonic makes this many turns through one copy's points, so one transform gives a series' values there.
    static Size turnsOf(const MultiIndex& index) {
        Size turns = 0;
        for (int axis = 0; axis < maxAxes; ++axis) {
            turns += Size{index[axis]} * generator[axis];
        }
        return (turns % points + points) % points;
    }

private:
    static constexpr std::array<int, maxAxes> generator{1, 3457, 2970, 3143, 1839, 3590, 3226, 2684};

    std::array<TorusPoint, copies> shifts_{};
};

} // namespace quasiscope
