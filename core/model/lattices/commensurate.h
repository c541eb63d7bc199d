#pragma once

#include "core/numerics/types.h"

#include <functional>
#include <vector>

namespace quasiscope {

/// A setting at which a moiré's two lattices share a supercell.
struct Commensurate {
    double value = 0;
    /// The supercell's volume, in cells of the first lattice.
    int cells = 0;
};

/// The cells of the first lattice in the supercell of a moiré whose P is this; 0 if it has none.
/// The first lattice has the first `firstAxes` columns.
int supercellSize(const Eigen::Matrix3Xd& projection, Size firstAxes);

/// Where, from `low` to `high`, a moiré's P has a supercell of at most `mostCells`: smallest supercell first.
std::vector<Commensurate> findCommensurate(const std::function<Eigen::Matrix3Xd(double)>& projectionAt, Size firstAxes,
                                           double low, double high, int mostCells);

} // namespace quasiscope
