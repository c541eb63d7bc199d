#pragma once

#include "core/report/outcome.h"

// With a lattice constant, these put THz and nm beside every frequency. Without one they change nothing.
namespace quasiscope {

void applyUnits(const Units& units, Table& table);
void applyUnits(const Units& units, Chart& chart);
void applyUnits(const Units& units, Json& json);

} // namespace quasiscope
