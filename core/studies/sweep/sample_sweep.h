#pragma once

#include "core/studies/sweep/sweep_report.h"

// What a sweep of a sample's study adds. They read its table, which has each point's rows in turn.
namespace quasiscope {

/// A chart of each Q against the only parameter, and the highest in the headline.
void reportQualities(const SweepResult& sweep, const std::vector<std::size_t>& pointOfRow, Outcome& outcome);

/// Whether the only parameter chooses the sample's errors.
bool sweepsSeed(const SweepResult& sweep, const Design& design);

/// For the first row of each point, then the second and so on: each result's mean, and its standard deviation. They are
/// charted and put in the headline, and given back for the JSON.
Json reportSpread(const std::vector<std::size_t>& pointOfRow, Outcome& outcome);

} // namespace quasiscope
