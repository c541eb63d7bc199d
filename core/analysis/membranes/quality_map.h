#pragma once

#include "core/analysis/resonances/resonance.h"

namespace quasiscope {

/// One band over a square of k.
struct QualityMap {
    struct Point {
        Vector2 bloch;
        /// Its far field has only the shortest wave that leaves upwards.
        Resonance mode;
    };
    /// A bound state in the continuum.
    struct BoundState {
        Vector2 bloch;
        /// In 2π/a; infinite if only the finer grid has it.
        double error = HUGE_VAL;
        double frequency = 0;
        /// The turns of the far field's long axis along a loop around it (Zhen et al., Phys. Rev. Lett. 113, 257401,
        /// 2014).
        int charge = 0;
    };

    /// With kx fastest.
    std::vector<Point> points;
    std::vector<BoundState> boundStates;
    /// Squares between the points around which the polarisation could not be followed.
    Size unresolved = 0;
    /// Otherwise each point has the mode nearest the target, and no bound state was looked for.
    bool followsBand = true;
};

/// Of the mode nearest the target at the request's k, up to `reach` from that along x and y. `side` is even, so that no
/// point lies on the middle, where a bound state has no polarisation. Throws InputError.
QualityMap mapQuality(const Task& task, const PreparedStack& stack, const ResonanceRequest& request, double reach,
                      Size side);

} // namespace quasiscope
