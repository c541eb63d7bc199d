#pragma once

#include "core/analysis/gaps/gaps.h"
#include "core/design/design.h"
#include "core/engines/mode_result.h"

namespace quasiscope {

/// The gap of the structure around a defect, and how it was searched.
struct SearchedGap {
    Gap gap;
    /// Where the design leaves it open, that of the gap which was chosen.
    Polarisation polarisation{};
    /// How many of the modes lie in it, further from both edges than the errors. They come first.
    Size inside = 0;
    /// Whether the modes that were solved reach both edges.
    bool isCovered = false;
};

/// Finds the gap that holds modes.frequency, or else the widest, and then every mode in it at the design's k, the most
/// confined first. Throws InputError if there is no gap.
std::pair<ModeResult, SearchedGap> solveModesInGap(const Task& task, const Model& model);

} // namespace quasiscope
