#pragma once

#include "core/studies/layout/layout.h"

// A chip as a file, in µm on a grid of 1 nm. What stands at several places is defined once.
namespace quasiscope {

/// With one top cell, CHIP.
std::string formatGds(const Chip& chip);
/// AutoCAD's R12, which every reader takes.
std::string formatDxf(const Chip& chip);
std::string formatSvg(const Chip& chip);

} // namespace quasiscope
