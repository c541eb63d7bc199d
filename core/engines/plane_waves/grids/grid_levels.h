#pragma once

#include "core/engines/plane_waves/basis/truncation.h"
#include "core/keys/diagnostic.h"

namespace quasiscope {

/// Ever finer truncations, for a problem whose N is absent. Each has at most `maxWaves` grid points, except the first.
/// Their sizes are odd, so that each box is symmetric.
std::vector<BasisLimits> gridLevels(const Torus& torus, const BasisLimits& limits, Size maxWaves);

/// The step of one of those levels.
inline double stepOf(const BasisLimits& level) {
    return std::pow(static_cast<double>(pointsIn(level.points)), -1.0 / static_cast<double>(level.points.size()));
}

/// A note, if the share of the structure or the source that a grid passed over is large enough to matter.
std::optional<Diagnostic> noteOnThinFeatures(double overlooked, const BasisLimits& limits, Size maxWaves);

} // namespace quasiscope
