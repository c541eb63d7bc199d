#pragma once

#include "core/basis/truncation.h"

namespace quasiscope {

/// Ever finer truncations, for a problem whose N is absent. Each has at most `maxWaves` grid points, except the first.
/// Their sizes are odd, so that each box is symmetric.
std::vector<BasisLimits> gridLadder(const Torus& torus, const BasisLimits& limits, Size maxWaves);

/// The error left after two changes along the ladder, where something jumps. That converges slowly and unevenly, so one
/// change can be small by luck.
inline double errorOfUnevenChanges(double latest, double before) {
    return std::max(1.5 * latest, 0.5 * before);
}

/// For a result whose grid passes over part of the structure or the source.
constexpr const char* thinFeaturesNote =
    "Some features are thinner than the grid's spacing and fall between its points, so they are missing from this "
    "result. Raise N, or basis.max_waves if N is absent.";

} // namespace quasiscope
