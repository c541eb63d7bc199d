#pragma once

#include "ui/scene/scene.h"

namespace quasiscope {

/// A ball at each site of each lattice in the box; then the axis of the turn between the two, and an arc of its angle.
std::array<Mesh, 3> latticeMeshes(const Model& model, const ViewGrid& grid);

} // namespace quasiscope
