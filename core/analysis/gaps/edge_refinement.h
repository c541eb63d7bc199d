#pragma once

#include "core/analysis/gaps/cell_scanner.h"
#include "core/analysis/gaps/gap_track.h"

namespace quasiscope {

/// Follows some gaps of a cell from the working grid to finer ones, and gives each edge its correction and its error.
/// Those that close, or could not be listed, are removed. `onGrid` is told each grid's spacing once it has been used.
void refineEdges(CellScanner& scanner, const CellSample& sample, std::vector<GapTrack>& tracks,
                 const std::function<void(double)>& onGrid);

} // namespace quasiscope
