#pragma once

#include "core/model/materials/permittivity_field.h"
#include "core/model/quasiperiodic/parent_space.h"
#include "core/model/quasiperiodic/torus.h"

namespace quasiscope {

/// The structure's shapes, but for those that stand once. `torus` is the one that the structure fills, over which a
/// level set's filling fraction is taken. `cut` is the P that a tiling is cut with: its own, or an approximant's.
std::vector<PlacedShape> placeShapes(const StructureSpec& spec, const ParentSpace& space, const Torus& torus,
                                     const Eigen::Matrix3Xd& cut);

/// Every shape, on the torus of a periodic cell.
std::vector<PlacedShape> placeShapesOnCell(const StructureSpec& spec, const ParentSpace& space, const Torus& torus,
                                           const Torus& cell);

/// In a; 0 for sharp surfaces.
double softEdgeOf(const StructureSpec& spec, const Constants& constants);

} // namespace quasiscope
