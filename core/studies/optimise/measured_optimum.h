#pragma once

#include "core/analysis/points.h"
#include "core/studies/optimise/measured_goals.h"
#include "core/studies/optimise/parameter_space.h"

// The parameters that are best for a MeasuredGoal.
namespace quasiscope {

/// Its reading is NaN where the result has none, or the design is not valid.
struct MeasuredTrial : GoalReading {
    Eigen::VectorXd place;
    bool isClimbing = false;
    /// Why the design is not valid, and the key that is at fault.
    std::string refusal;
    std::string refusedKey;
    /// Those of its own study.
    std::string caveat;
    Diagnostics notes;
};

struct MeasuredOptimum {
    std::shared_ptr<const DesignSpace> space;
    /// Where the resonance is wanted, in c/a; 0 for anywhere.
    double target = 0;
    std::vector<MeasuredTrial> history;
    std::optional<std::size_t> best;
    bool isFinished = false;
    /// Whether the last climb gained nothing.
    bool isAtPeak = false;
};

/// The text of one of its designs, for the study that measures the goal.
std::string textOfTrial(const Design& design, const MeasuredOptimum& optimum, const Eigen::VectorXd& place);

/// When it is cancelled, it gives the best so far if it has one. Throws InputError.
MeasuredOptimum solveMeasuredOptimum(const Task& task, const Model& model, PointExchange* exchange,
                                     const Listener<MeasuredOptimum>& listener);

std::shared_ptr<Outcome> runMeasuredOptimise(const StudyContext& context);

} // namespace quasiscope
