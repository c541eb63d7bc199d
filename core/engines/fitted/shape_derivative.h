#pragma once

#include "core/engines/elements/planar_modes.h"
#include "core/engines/fitted/element_space.h"
#include "core/engines/fitted/mesh/mesh_motion.h"

#include <span>

namespace quasiscope {

/// A small change of the problem that a space was made for.
struct SmallChange {
    const MeshMotion* motion;
    /// Of k; nothing if it keeps its place in the zone.
    std::optional<Vector2> bloch;
};

/// For each change, what it adds to the frequencies to first order: a matrix between each mode and the others of its
/// run, which are taken to be equal. A mode's row holds that run from the first column on. `runs` are their lengths.
///
/// It is the change of K and M as the mesh moves, which is a shape derivative in its volume form. That converges as
/// fast as the frequencies do, where the integral over the surfaces would feel every corner (Hiptmair, Paganini and
/// Sargheini, BIT 55, 459, 2015).
std::vector<Block<Complex>> firstOrderShifts(const Task& task, const ElementSpace& space, const Vector3& bloch,
                                             std::span<const PlanarMode> modes, const std::vector<Size>& runs,
                                             const std::vector<SmallChange>& changes);

} // namespace quasiscope
