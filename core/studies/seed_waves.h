#pragma once

#include "core/studies/mode_search.h"

namespace quasiscope {

/// Every wave that could hold a wanted mode by itself, the likeliest first. A wave's eigenvalue lies between
/// |q|²/ε_max and |q|²/ε_min, so no wanted mode can live wholly on the others.
std::vector<MultiIndex> seedWaves(const ModeSearch& search);

/// At the middle of a Bragg plane, the wave that runs the opposite way to k's. It resonates exactly, however far off it
/// lies, and shows as a splitting only in a set that treats the two alike. Nothing if it is too weakly coupled to
/// matter, or so near that growth finds it unaided.
std::optional<MultiIndex> distantMirrorWave(const ModeSearch& search);

} // namespace quasiscope
