#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// A range over which to vary one of sweepableNames() when the design gives none: its slider's, or else one around its
/// value, cut back to where the structure is valid.
std::array<double, 2> usualRange(const Model& model, const std::string& name);

/// The value that the design itself gives such a name.
double presentValue(const Model& model, const std::string& name);

} // namespace quasiscope
