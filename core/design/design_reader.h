#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// Reads a design's text, checking its keys and the kinds of its values. Formulas are checked by Model. `keys` are all
/// that a design may have. Throws InputError.
Design readDesign(const std::string& text, const Keys& keys);

} // namespace quasiscope
