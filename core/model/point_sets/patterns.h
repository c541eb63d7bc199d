#pragma once

#include "core/numerics/types.h"

#include <vector>

namespace quasiscope {

/// Points in the plane that repeat with the columns of `cell`. Lengths are in a.
struct PointsInCell {
    Eigen::Matrix2d cell;
    std::vector<Vector2> points;

    /// Brings each point into the cell, and keeps one of any that coincide there.
    void foldIntoCell();
};

/// The largest approximant of the square–triangle tiling with at most so many sites, by inflating a periodic tiling
/// (Stampfli, Helvetica Physica Acta 59, 1260, 1986). With a seed, each dodecagon is turned at random.
PointsInCell stampfliCell(int mostSites, int seed);

/// Points that do not scatter at the χ·2(count − 1) shortest wavevectors of the cell, found by the method of collective
/// coordinates (Uche, Stillinger and Torquato, Physical Review E 70, 046122, 2004). Throws InputError.
std::vector<Vector2> stealthyPoints(const Eigen::Matrix2d& cell, int count, double chi, int seed);

/// With one point per unit of area (Vogel, Mathematical Biosciences 44, 179, 1979). The step is in radians.
std::vector<Vector2> vogelSpiral(int count, double step);

} // namespace quasiscope
