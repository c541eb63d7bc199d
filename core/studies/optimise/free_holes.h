#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// The design with optimise.free_holes written out: each of those holes is filled, and drawn again where two new
/// parameters put it, which optimise.parameters then varies. Holes that the cavity's mirrors relate move together, and
/// count as one. Throws InputError.
std::string withFreeHoles(const Model& model);

} // namespace quasiscope
