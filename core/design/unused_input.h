#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// A note on each entry that was typed in the belief that it matters, and that changes nothing.
std::vector<std::string> notesOnUnusedInput(const Design& design);

/// The parameters that the structure depends on, directly or through others.
std::vector<Parameter> parametersOfStructure(const Design& design);

} // namespace quasiscope
