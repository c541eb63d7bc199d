#pragma once

#include "core/basis/truncation.h"

namespace quasiscope {

/// Ever finer truncations, for a problem whose N is absent. Each has at most `maxWaves` grid points, except the first.
/// Their sizes are odd, so that each box is symmetric.
std::vector<BasisLimits> gridLadder(const Torus& torus, const BasisLimits& limits, Size maxWaves);

} // namespace quasiscope
