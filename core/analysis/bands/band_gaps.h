#pragma once

#include "core/analysis/bands/bands.h"

namespace quasiscope {

/// How far a band may rise (`sign` 1) or fall (−1) if it turns within a step of k: to where its tangents meet.
double farthestBetween(const Mode& from, const Mode& to, const Vector3& step, double sign);

/// The gaps between ordinary bands along a path.
std::vector<BandGap> findGapsAlong(const std::vector<BandPoint>& points);

/// Finds what the rest of the zone leaves of each gap. The search is on a coarse grid; the places that it finds are
/// solved by `solver`, as the path was.
void checkOverZone(const Task& task, Rounds& rounds, const std::shared_ptr<const Structure>& structure,
                   const ModeSolver& solver, BandResult& result);

/// The range of each band whose number is known and that is seen at every point.
std::vector<BandRange> findRanges(const std::vector<BandPoint>& points);

} // namespace quasiscope
