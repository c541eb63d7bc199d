#pragma once

#include "core/engines/mode_result.h"
#include "core/studies/convergence/convergence_keys.h"
#include "core/studies/source/source.h"
#include "core/studies/study.h"

namespace quasiscope {

/// One truncation, and how far its answer is from the reference.
struct ConvergenceRun {
    int points = 0;
    std::optional<double> cutoff;
    Size unknowns = 0;
    double seconds = 0;
    /// For modes, the greatest relative error of an eigenvalue. For a source, the L² error.
    double error = NAN;
    /// For a source, the L∞ error.
    double maxError = NAN;
    std::vector<Mode> modes;
    bool converged = false;
    /// Why it could not be solved, if so.
    std::string failure;
};

struct ConvergenceResult {
    convergenceKeys::Subject subject = convergenceKeys::Subject::Modes;
    /// Nothing when errors are measured from the exact solution.
    std::optional<ConvergenceRun> reference;
    std::vector<ConvergenceRun> runs;
    /// Errors below this say nothing about the truncation, since each run is solved no better.
    double floor = 0;
};

/// Whether a design's convergence study is of the source problem, rather than of modes.
bool convergesSource(const Design& design);

/// The study that a design's [converge] table describes. `listener` sees the result after each run.
ConvergenceResult studyConvergence(const Task& task, const Model& model,
                                   const std::function<void(const ConvergenceResult&)>& listener = {});

const Study& convergenceStudy();

} // namespace quasiscope
