#pragma once

#include "core/analysis/density/state_counter.h"
#include "core/engines/cells/approximant_sequence.h"

namespace quasiscope {

/// States counted in periodic cells. Their sampling error is what a larger sample changed, and their basis error is
/// the grid's.
struct CellDensity : StateCounter::Estimate {
    Approximant approximant;
    /// In a.
    double spacing = 0;
    /// Values of k, times phason offsets.
    Size samples = 0;
    /// The cell's, times the samples.
    double volumeSampled = 0;
};

struct CellDensityPlan {
    const Task& task;
    Rounds& rounds;
    const DensityRequest& request;
    const StateHistogram& empty;
    /// How large an error is, over the most that is wanted.
    std::function<double(const StateCurves&)> excess;
    /// Is told of each step.
    std::function<void(const CellDensity&)> listener;
};

/// Refines the grid on a small cell, then enlarges the cell, until the errors are small enough or the budget is
/// spent. Nothing if even the smallest cell is past the budget.
std::optional<CellDensity> countOnCells(const CellDensityPlan& plan);

} // namespace quasiscope
