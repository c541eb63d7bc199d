#pragma once

#include "core/report/outcome.h"

#include <QString>

namespace quasiscope {

/// Something to do with a row of a result, which leads to the next answer.
struct NextStep {
    /// For tests and styles.
    QString name;
    QString label;
    QString help;
    /// The design's new text, from the present design and the answer to `question`. It runs in the background, and may
    /// throw InputError. If it is empty, the step picks `row`.
    std::function<std::string(const Model&, double)> change;
    int row = -1;
    /// For a positive number, with the one to offer; may be empty.
    QString question;
    double usualAnswer = 0;
};

/// With no row, those of the most telling one: the widest gap, or the least transmission. They go by the table's
/// columns, so a saved result has them too.
std::vector<NextStep> nextSteps(const Outcome& outcome, int row);

/// Of the result that a step has led to: a stack's resonance that lies nearest, and else the first.
int rowOfAnswer(const Outcome& outcome);

/// The assignments that sweep a design's present study over one of its parameters. `modes` may be null.
std::vector<std::string> sweepOf(const Design& design, const std::string& parameter, const Outcome* modes);

} // namespace quasiscope
