#pragma once

#include "core/numerics/types.h"

#include <string>
#include <vector>

namespace quasiscope {

struct NamedPoint {
    std::string name;
    Vector3 bloch;
};

/// In a path, this stands between two corners that no leg joins.
inline constexpr const char* pathBreak = "|";

/// A zone's points of high symmetry, and the usual path through them.
struct Zone {
    std::vector<NamedPoint> points;
    std::vector<std::string> path;
    /// The wavevectors whose Bragg planes bound it, and perhaps some further out.
    std::vector<Vector3> wavevectors;
};

/// The Brillouin zone of the lattice with these independent reciprocal vectors, with the usual names for the lines,
/// rectangles, hexagons, and cubic, hexagonal and orthorhombic lattices, however they are turned.
Zone zoneOfLattice(const Eigen::Matrix3Xd& reciprocal);

/// For a quasicrystal: the middle of a face (X), of an edge (M) and a corner (R) of the zone that the Bragg planes of
/// these wavevectors bound.
Zone zoneOfStar(const Eigen::Matrix3Xd& star);

} // namespace quasiscope
