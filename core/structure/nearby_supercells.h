#pragma once

#include "core/structure/parent_space.h"

namespace quasiscope {

/// Euler angles at which a moiré is periodic.
struct NearbySupercell {
    Vector3 eulerDegrees;
    /// The supercell's volume, in cells of the first lattice.
    int cells;
    /// The angle between this orientation and the design's.
    double degreesAway;
};

/// How far to look for angles to snap to.
constexpr double snapDegrees = 12;

/// The commensurate orientations within `degrees` of a moiré's, smallest supercell first, each nearer than the one
/// before. None for another kind of structure.
std::vector<NearbySupercell> nearbySupercells(const StructureSpec& spec, const Constants& constants, double degrees);

} // namespace quasiscope
