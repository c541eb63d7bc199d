#include "core/refinement/refinement.h"

namespace quasiscope {

Refined refine(const LevelSolver& solve, const LevelJudge& meetsAccuracy) {
    Extrapolation extrapolation;
    Refined refined;
    for (int solved = 0; const std::optional<Level> level = solve(solved++);) {
        static_cast<Estimates&>(refined) = extrapolation.add(*level);
        refined.status = statusOf(meetsAccuracy(refined));
        if (refined.status == Status::Converged && solved >= level->convergence.fewestLevels) {
            break;
        }
    }
    return refined;
}

} // namespace quasiscope
