#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// Reads a design's text, checking its keys and the kinds of its values. Formulas are checked by Model. `study` is the
/// key that chooses among the studies, and `studyTables` are theirs. Throws InputError.
Design readDesign(const std::string& text, const Key& study, const std::vector<Keys>& studyTables);

} // namespace quasiscope
