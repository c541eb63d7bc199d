#pragma once

#include "core/studies/study.h"

// Input that is valid, and probably not what was meant.
namespace quasiscope {

/// A note on each shape that later ones cover wholly.
Diagnostics notesOnHiddenShapes(const Model& model);

/// A note if a size, or a frequency that the study reads, looks as if it were in nanometres or THz.
std::optional<Diagnostic> noteOnPhysicalUnits(const Study& study, const Model& model);

} // namespace quasiscope
