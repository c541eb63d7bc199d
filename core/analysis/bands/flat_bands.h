#pragma once

#include "core/analysis/bands/bands.h"

namespace quasiscope {

/// A wider band, as a share of its frequency, is not called flat.
constexpr double widestFlatBand = 0.01;

/// Among the modes nearest `target` at each point, if all points are solved and their modes are from fitted elements.
std::vector<FlatBand> findFlatBands(const std::vector<BandPoint>& points, double target);

} // namespace quasiscope
