#include "core/studies/solve_size.h"

#include "core/engines/plane_waves/mode_search.h"
#include "core/studies/modes/modes.h"
#include "core/studies/source/source.h"
#include "core/studies/study_list.h"

namespace quasiscope {

SolveSize sizeOfSolve(const Task& task, const Model& model) {
    if (model.stack) {
        return {};
    }
    const ModeRequest request = evaluateUnaimedRequest(model);
    const Medium medium = gridMedium(model.structure, request.limits.collocation);
    const bool ofSource = fieldStudyOf(model.design).fields == Study::Fields::Driven;
    Size waves = request.maxWaves * (ofSource ? sourceBudgetFactor : 1);
    auto points = static_cast<double>(waves);
    if (!request.limits.points.empty()) {
        const Truncation truncation(task, medium.torus, ofSource ? Vector3::Zero() : request.bloch, request.limits);
        waves = truncation.countWaves(task);
        points = static_cast<double>(pointsIn(truncation.gridShape()));
    }
    return {2 * waves, ofSource ? sourceSolveBytes(points, static_cast<double>(waves))
                                : gridSolveBytes(request, points, static_cast<double>(waves), medium.even)};
}

} // namespace quasiscope
