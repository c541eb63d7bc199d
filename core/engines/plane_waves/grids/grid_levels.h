#pragma once

#include "core/engines/plane_waves/basis/truncation.h"

namespace quasiscope {

/// Ever finer truncations, for a problem whose N is absent. Each has at most `maxWaves` grid points, except the first.
/// Their sizes are odd, so that each box is symmetric.
std::vector<BasisLimits> gridLevels(const Torus& torus, const BasisLimits& limits, Size maxWaves);

/// The error left after two changes along the ladder, where something jumps. That converges slowly and unevenly, so one
/// change can be small by luck.
inline double errorOfUnevenChanges(double latest, double before) {
    return std::max(1.5 * latest, 0.5 * before);
}

/// A note, if the share of the structure or the source that a grid passed over is large enough to matter.
std::optional<std::string> noteOnThinFeatures(double overlooked);

} // namespace quasiscope
