#pragma once

#include "core/engines/fitted/mesh/interfaces.h"

namespace quasiscope {

/// One copy of each curve on which a function on a planar crystal's torus is 0, as segments that bulge. Throws
/// MeshFailure where such a curve has a cusp, or a kink too faint to be taken for a corner.
std::vector<Outline> traceContours(const Task& task, const Structure& crystal, const TorusFunction& level);

} // namespace quasiscope
