#pragma once

#include "core/studies/sweep/sweep.h"

namespace quasiscope {

// What the result of any sweep says of its axes, and of a point's place on them.

std::vector<Table::Column> columnsOfSweep(const SweepResult& sweep, const Design& design);
Json jsonOfAxes(const SweepResult& sweep);
Json jsonOfValues(const SweepPoint& point);
/// "r = 0.2", or "r = 0.2, eps = 12".
std::string valuesInWords(const SweepResult& sweep, const SweepPoint& point);
/// The assignments that move a design to a point.
std::vector<std::string> assignmentsOfPoint(const Design& design, const SweepResult& sweep, const SweepPoint& point);

bool isEvenlySpaced(const std::vector<double>& values);

/// Axes for curves against the only parameter, with the commensurate settings marked.
Chart chartAlongSweep(const std::string& name, const Chart::Axis& vertical, const SweepResult& sweep,
                      const Design& design);
/// The same for a map over two, whose values are still to be added. Uneven values get cells of one size, named on the
/// axis.
Chart mapOverSweep(const std::string& name, const std::string& title, const SweepResult& sweep, const Design& design);

/// Says how many points failed, and why the first did. False if none did.
bool noteFailures(Outcome& outcome, const PointRecords& records);

} // namespace quasiscope
