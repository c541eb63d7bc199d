#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// A script that holds the design, runs its study through the Python module, and prints the result.
std::string pythonScriptOf(const Design& design);

} // namespace quasiscope
