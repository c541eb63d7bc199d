#pragma once

#include "core/studies/sweep/sweep.h"

namespace quasiscope {

/// What a sweep of the localisation study keeps of a point.
struct SweptVerdict {
    std::size_t point = 0;
    /// Its first in the sweep's table.
    int row = 0;
    bool converged = false;
    /// As Verdict.
    int verdict = 0;
    /// The share of its cell that the most confined mode fills.
    double share = NAN;
};

/// Fills in the rest of `where` from a point's JSON and adds it, if that is the localisation study's.
void addVerdictOf(const Json& report, SweptVerdict where, std::vector<SweptVerdict>& verdicts);

/// Puts the phase diagram first among a sweep's charts, and writes its headline. Nothing without any verdict.
void reportPhases(const std::vector<SweptVerdict>& verdicts, const SweepResult& sweep, Outcome& outcome);

} // namespace quasiscope
