#pragma once

#include "core/analysis/resonances/pole_finder.h"
#include "core/analysis/resonances/resonance.h"

// Finds a patterned stack's poles on RCWA's first bases, window by window.
namespace quasiscope {

/// The width of frequency that one search for poles can take in.
double widthOfSearch(const PreparedStack& stack);

/// Whether RCWA can list all modes of a cell that unlike lattices share.
bool takesTrueCell(const PreparedStack& stack, const ResonanceRequest& request);

PoleFinder finderFor(const Task& task, const PreparedStack& stack, const ResonanceRequest& request);

/// Some more than are wanted, since finer bases can change their order.
std::vector<Complex> scanForPoles(const Task& task, const PreparedStack& stack, const ResonanceRequest& request);

} // namespace quasiscope
