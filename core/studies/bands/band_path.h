#pragma once

#include "core/studies/bands/bands.h"

namespace quasiscope {

/// The points to solve, along the design's path or the lattice's standard one. With `followSymmetry`, the standard
/// path gains the legs that a lower symmetry than the lattice's makes distinct. `usual` replaces the standard
/// path, unless it is empty.
std::vector<BandPoint> layOutPath(const Model& model, bool followSymmetry, const std::vector<std::string>& usual = {});

/// With a tick at each corner.
Chart::Axis axisAlong(const std::vector<BandPoint>& points);

} // namespace quasiscope
