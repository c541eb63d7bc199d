#pragma once

#include "core/design/design.h"
#include "core/keys/diagnostic.h"

namespace quasiscope {

/// A note on each entry that was typed in the belief that it matters, and that changes nothing.
Diagnostics notesOnUnusedInput(const Design& design);

/// The parameters that the structure depends on, directly or through others.
std::vector<Parameter> parametersOfStructure(const Design& design);

} // namespace quasiscope
