#pragma once

#include "core/design/design.h"

// Changes to one rod, hole or sphere among a structure's many. Lengths are in a.
namespace quasiscope {

struct RoundSolid {
    /// Its place among the design's shapes.
    std::size_t shape = 0;
    Vector3 centre;
    double radius = 0;
    /// Its ε is below the background's.
    bool isHole = false;
};

/// Whether the design has any that could be changed alone.
bool hasRoundSolids(const Model& model);
/// The topmost one that holds a position.
std::optional<RoundSolid> roundSolidAt(const Model& model, const Vector3& position);
/// One near the origin. Throws InputError if there is none.
RoundSolid centralSolid(const Model& model);

/// The design with that one given a radius, which is 0 to remove it, and moved. A crystal gets a supercell, and the
/// study becomes the modes in the gap. Throws InputError.
std::string withSolidChanged(const Model& model, const RoundSolid& solid, double radius, const Vector3& shift);

/// The text of a design that has been edited. Where a shape that stands once had the radius or the ε of a repeated
/// shape, or the background's ε, it gets the new one, so that a removed hole stays removed.
std::string withDefectsFollowing(const Design& before, const Design& after);

} // namespace quasiscope
