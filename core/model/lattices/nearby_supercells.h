#pragma once

#include "core/model/lattices/commensurate.h"
#include "core/model/quasiperiodic/parent_space.h"

#include <optional>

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

/// The Euler angles, nearest `angles`, once the second lattice has been turned further about a unit vector.
Vector3 eulerAnglesAfter(const Vector3& angles, const Vector3& axis, double degrees);

/// The turns of that kind, from −180° to 180°, that give a moiré a supercell of at most `cells`.
std::vector<Commensurate> supercellsAbout(const ParentSpace& space, const Vector3& axis, int cells);

/// For a planar twist that is not periodic: the nearest α at which it is, with one period of the moiré in its cell.
/// Nothing if there is none, as for lattices whose constants have no rational ratio.
std::optional<Commensurate> nearestCommensurateTwist(StructureSpec spec, const Constants& constants);

/// The same for any two planar lattices, from their P at each twist and their shortest wavevectors at the typed one.
std::optional<Commensurate> nearestTwistOfOnePeriod(const std::function<Eigen::Matrix3Xd(double)>& projectionAt,
                                                    double typed, const std::vector<Vector3>& firstStar,
                                                    const std::vector<Vector3>& secondStar);

} // namespace quasiscope
