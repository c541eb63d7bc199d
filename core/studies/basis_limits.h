#pragma once

#include "core/engines/plane_waves/basis/truncation.h"
#include "core/report/outcome.h"
#include "core/studies/basis_keys.h"

namespace quasiscope {

/// [basis], evaluated.
BasisLimits evaluateLimits(const Model& model);

/// Adds the design's N and M to the summary. With N given, an error and its "converged" leave out the truncation's own
/// error, which can be far larger, and a note says so.
void noteTruncation(Outcome& outcome);

} // namespace quasiscope
