#pragma once

#include "core/analysis/resonances/resonance.h"
#include "core/report/chart.h"

namespace quasiscope {

/// Adds the curve that a wave's E traces, seen along its way, about a place on a chart. Its amplitudes are of unit
/// length.
void addEllipse(Chart::Series& series, const Vector2& place, double size, const LeavingWave& wave);

/// Each mode's directions, with the ellipse of each as large as its amplitude, shown while the mode's row is picked.
/// One chart is for the light that goes up, and unless the stack is its own mirror image, one is for the rest.
std::vector<Chart> chartsOfFarFields(const Stack& stack, const std::vector<Resonance>& modes);

} // namespace quasiscope
