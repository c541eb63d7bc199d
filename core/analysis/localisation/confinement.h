#pragma once

#include "core/engines/mode_result.h"

namespace quasiscope {

/// How a mode's |H|² is spread over its cell. H has no jumps and no singular corners, so this converges as fast as the
/// frequency does.
struct Confinement {
    /// The participation volume (∫|H|²)² / ∫|H|⁴, in aᵈ.
    double volume = 0;
    /// Its peak, in a.
    Vector3 centre = Vector3::Zero();
    /// The share of it that lies nearer the cell's faces than that peak: beyond two thirds of the way to the nearest.
    double tail = 1;
    /// The distance in which |H| falls by e, beyond what spreading over a shell takes, and the fit's own error, in a.
    /// NaN unless it falls over several shells.
    double decayLength = NAN;
    double decayError = NAN;
};

/// For a mode of a periodic cell. `period` is about that of its lattice, in a.
Confinement measureConfinement(const Task& task, const ModeResult& modes, Size number, double period);

/// The same field and its structure, with this place brought to the origin.
FieldSource centredOn(FieldSource source, const Vector3& place);

} // namespace quasiscope
