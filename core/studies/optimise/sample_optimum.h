#pragma once

#include "core/analysis/points.h"
#include "core/studies/optimise/parameter_space.h"
#include "core/studies/study.h"

// The parameters that give a finite sample its highest Q or Purcell factor.
namespace quasiscope {

/// The study that measures optimise.goal.
const Study& studyOfGoal(const Design& design);

struct SampleTrial {
    Eigen::VectorXd place;
    bool isClimbing = false;
    /// NaN where there is no resonance, or no valid design.
    double value = NAN;
    /// Both are absolute.
    double error = NAN;
    double frequency = NAN;
    double frequencyError = NAN;
    bool converged = false;
    double merit = -HUGE_VAL;
    /// Why the design is not valid, and the key that is at fault.
    std::string refusal;
    std::string refusedKey;
    /// Those of its own study.
    std::string caveat;
    Diagnostics notes;
};

struct SampleOptimum {
    std::shared_ptr<const DesignSpace> space;
    /// Where the resonance is wanted, in c/a; 0 for anywhere.
    double target = 0;
    std::vector<SampleTrial> history;
    std::optional<std::size_t> best;
    bool isFinished = false;
    /// Whether the last climb gained nothing.
    bool isAtPeak = false;
};

/// The text of one of its designs, for the study that measures the goal.
std::string textOfTrial(const Design& design, const SampleOptimum& optimum, const Eigen::VectorXd& place);

/// When it is cancelled, it gives the best so far if it has one. Throws InputError.
SampleOptimum solveSampleOptimum(const Task& task, const Model& model, PointExchange* exchange,
                                 const Listener<SampleOptimum>& listener);

std::shared_ptr<Outcome> runSampleOptimise(const StudyContext& context);

} // namespace quasiscope
