#pragma once

#include "core/model/structure.h"

// Finding the surfaces of a structure's shapes from its functions of position. Lengths are in a.
namespace quasiscope {

/// Goes from a position that is inside to the first that is not, and gives the two that lie 1e-6 to either side of the
/// surface there. Nothing if none is met within a few lattice constants.
std::optional<std::array<Vector3, 2>> crossSurface(const std::function<bool(const Vector3&)>& isInside,
                                                   const Vector3& start, const Vector3& direction);

/// One of a series of unit vectors that spread over the directions in which a structure varies.
Vector3 scatteredDirection(const Structure& structure, int number);

/// The places, among the design's shapes, of those that later ones cover wholly.
std::vector<std::size_t> findHiddenShapes(const Structure& structure);

} // namespace quasiscope
