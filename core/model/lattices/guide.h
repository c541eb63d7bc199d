#pragma once

#include "core/keys/diagnostic.h"
#include "core/model/structure.h"

namespace quasiscope {

/// A crystal whose cell only pads a slab, a wire or a line of defects, so that light is meant to travel along some of
/// its sides and not the others.
struct Guide {
    /// The reciprocal vectors of the sides that it travels along. A fibre or a cavity has none.
    Eigen::Matrix3Xd reciprocal;
    /// The greatest ε of the wide, uniform space around it; 0 if there is none.
    double cladding = 0;
};

/// Nothing for an ordinary crystal, or a quasicrystal.
std::optional<Guide> findGuide(const Structure& structure);

/// A note if k is past the zone along a side that ε ignores, where it was probably not meant to be folded.
std::optional<Diagnostic> noteOnFolding(const Structure& structure, const Vector3& bloch);

/// The least frequency at which the cladding has light of this k. Nothing if there is no cladding, or no direction to
/// be guided along.
std::optional<double> lightLineOf(const Structure& structure, const Guide& guide, const Vector3& bloch);

} // namespace quasiscope
