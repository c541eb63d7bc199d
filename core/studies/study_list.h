#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// The key that chooses among the studies.
const Key& studyKey();
std::string nameOf(StudyKind kind);

/// Reads a design's text, checking its keys and the kinds of its values. Formulas are checked by Model.
/// Throws InputError.
Design parseDesign(const std::string& text);

} // namespace quasiscope
