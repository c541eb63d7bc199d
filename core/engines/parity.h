#pragma once

#include "core/engines/mode_request.h"
#include "core/numerics/linear_algebra/subproblem.h"

namespace quasiscope {

inline const char* keyOfParity(int axis) {
    return axis == 2 ? "modes.parity" : "modes.parity_y";
}

/// Refuses a parity under a mirror that the structure lacks. It takes some milliseconds.
void requireMirrors(const Structure& structure, const ModeRequest& request);

/// The fields on these waves that have the request's polarisation and parities; nothing if it asks for none. A wave
/// whose mirror image is not among them gets no field.
std::optional<Subspace> subspaceOf(const ModeRequest& request, const WaveSet& waves);

/// Whether the request takes in the field of frequency 0 that this polarisation has as k → 0 along x.
bool admitsConstantField(const ModeRequest& request, Polarisation polarisation);

} // namespace quasiscope
