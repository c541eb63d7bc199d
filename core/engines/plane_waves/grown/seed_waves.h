#pragma once

#include "core/engines/plane_waves/grown/mirror.h"

namespace quasiscope {

/// Every wave that could hold a wanted mode by itself, the likeliest first. A wave's eigenvalue lies between
/// |q|²/ε_max and |q|²/ε_min, so no wanted mode can live wholly on the others.
/// For the strongest modes that is the wave at k, with those on the way to its mirror image.
std::vector<MultiIndex> seedWaves(const ModeSearch& search, const std::optional<Mirror>& mirror);

} // namespace quasiscope
