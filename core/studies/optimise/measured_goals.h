#pragma once

#include "core/studies/study.h"

// The goals that are read from another study's result, one design at a time.
namespace quasiscope {

/// One thing in a result that could be the answer, such as a mode.
struct GoalReading {
    double value = NAN;
    /// Both are absolute.
    double error = NAN;
    double frequency = NAN;
    double frequencyError = NAN;
    bool converged = false;
    /// What is climbed. It counts only what is sure, so that the search cannot climb an error, and is a logarithm,
    /// since most goals change by orders of magnitude.
    double merit = -HUGE_VAL;
};

struct MeasuredGoal {
    /// As in optimise.goal.
    const char* name;
    const char* label;
    /// What a result lacks that has no reading.
    const char* subject;
    /// For a sample, and for a stack; null where it has no meaning.
    const Study& (*ofSample)();
    const Study& (*ofStack)();
    std::vector<GoalReading> (*read)(const Json& report);
    /// It is a share of the power.
    bool isShare = false;
};

/// Null for the gap. A stack that names none has Q if it has a [modes] table, and else T.
const MeasuredGoal* measuredGoalOf(const Design& design);

/// The study that measures optimise.goal.
const Study& studyOfGoal(const Design& design);

} // namespace quasiscope
