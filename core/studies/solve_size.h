#pragma once

#include "core/design/design.h"

namespace quasiscope {

/// What can be said of a solve without doing it.
struct SolveSize {
    Size unknowns = 0;
    /// If every wave is needed. Most modes need far fewer.
    double memoryBytes = 0;
};

/// For the source problem if that is the design's study, and otherwise for modes. When N is absent, the size at which
/// the basis would stop growing.
SolveSize sizeOfSolve(const Task& task, const Model& model);

} // namespace quasiscope
