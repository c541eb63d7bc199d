#pragma once

#include "core/analysis/gaps/gaps.h"
#include "core/analysis/sensitivity/variation.h"

namespace quasiscope {

struct SecantSlopes {
    /// To each side.
    double step = 0;
    /// For each gap in turn: of its lower edge, its upper edge, and its width in per cent. NaN if the gap is not there
    /// on both sides.
    Eigen::ArrayXd slopes;
    Eigen::ArrayXd errors;
};

/// A twist changes which neighbourhoods occur, and no perturbation of one cell knows of that. So the gaps are searched
/// for again a step to each side.
SecantSlopes findSecantSlopes(const Task& task, const GapResult& found, const Variable& variable);

} // namespace quasiscope
