#pragma once

#include "core/report/outcome.h"

// With a lattice constant, these put physical units beside every frequency and size. Without one they change nothing.
namespace quasiscope {

void applyUnits(const Units& units, Table& table);
void applyUnits(const Units& units, Chart& chart);
void applyUnits(const Units& units, Json& json);

/// The reverse, for a place on a chart's axis of frequency: in c/a.
double frequencyOnAxis(const Units& units, const Chart::Axis& axis, double value);

} // namespace quasiscope
