#pragma once

#include "core/report/outcome.h"

namespace quasiscope {

// What the rows of any result stand for, whether it was just solved or was saved.

/// The field of a row. If the result holds none, the row's point is solved again. Throws InputError.
std::shared_ptr<const FieldSource> fieldOfRow(const Task& task, const Outcome& outcome, int row);

/// The k of each row of a table of modes; NaN where its point is not a valid design.
std::vector<Vector3> blochsOfRows(const Outcome& outcome);

/// Whether it is the gaps study's, or a sweep of that.
bool listsGaps(const Outcome& outcome);
/// "TE", "TM", or empty for both.
std::string polarisationAskedOf(const Outcome& outcome);

} // namespace quasiscope
