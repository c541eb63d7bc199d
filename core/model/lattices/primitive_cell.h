#pragma once

#include "core/model/structure.h"

// The cell that belongs to a crystal, whichever one it was typed in. It is found from ε itself.
namespace quasiscope {

/// A crystal on its primitive cell, and with the Bragg length of its first strong diffraction peak. Any other structure
/// is given back as it is.
std::shared_ptr<const Structure> primitiveCrystalOf(const std::shared_ptr<const Structure>& structure);

/// For a planar crystal that is only stripes: one period across them, in a.
std::optional<Vector3> periodAcrossStripes(const Structure& crystal);

} // namespace quasiscope
