#pragma once

#include "core/refinement/extrapolation.h"
#include "core/refinement/status.h"

#include <functional>
#include <optional>

namespace quasiscope {

/// Solves the level of this number, from 0. Nothing if it is past the budget.
using LevelSolver = std::function<std::optional<Level>(int)>;
/// Is told the estimates after each level, and says whether they meet the accuracy.
using LevelJudge = std::function<bool(const Estimates&)>;

struct Refined : Estimates {
    /// Converged if the last level met the accuracy.
    Status status = Status::NotConverged;
};

/// Solves ever finer levels until the estimates meet the accuracy or the budget is spent.
Refined refine(const LevelSolver& solve, const LevelJudge& meetsAccuracy);

} // namespace quasiscope
