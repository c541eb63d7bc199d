#pragma once

#include "core/analysis/layout/figures.h"

namespace quasiscope {

/// Shapes that were meant to touch may be this far apart on the fine grid.
constexpr double touching = 2;

struct Clusters {
    /// Of each set of shapes that touch, in their order.
    std::vector<std::vector<std::size_t>> copies;
    /// Where two clusters come closer than the least size.
    std::vector<Vector2> narrowGaps;
};

/// `bias` and `least` are on the fine grid.
Clusters findClusters(const Task& task, const PlacedFigures& placed, double bias, double least);

/// Of the box around it.
inline Vector2 middleOf(const Polygon& polygon) {
    return (boxOf(polygon)[0] + boxOf(polygon)[1]) / 2;
}

} // namespace quasiscope
