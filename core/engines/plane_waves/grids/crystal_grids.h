#pragma once

#include "core/engines/mode_request.h"

namespace quasiscope {

struct CrystalGrid {
    /// Points along the shortest side of one cell of a supercell.
    Size fineness = 0;
    GridShape shape;
};

/// Whether a periodic structure's own torus has a cell whose sides suit a grid.
bool suitsGrids(const Structure& crystal);

/// Ever finer grids on such a cell, within the request's budget. Each is twice as fine as the last but one. Their steps
/// are about equal along every side, and keep the symmetry of the lattice, and of each cell of a supercell.
std::vector<CrystalGrid> crystalGrids(const Structure& crystal, const ModeRequest& request);

/// The first grids are too coarse to be answers, so a result rests on this many.
constexpr std::size_t gridsForEstimate = 4;

} // namespace quasiscope
