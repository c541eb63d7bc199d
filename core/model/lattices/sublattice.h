#pragma once

#include "core/model/formulas/formula.h"
#include "core/model/structure_keys.h"
#include "core/numerics/multi_index.h"

namespace quasiscope {

/// One of the lattices of a moiré or a crystal, and the angles of the torus that belong to it.
struct Sublattice {
    /// Its primitive reciprocal vectors in its own frame, in 2π over its own lattice constant. A planar one has two.
    Eigen::Matrix3Xd reciprocal;
    /// v = sign · Σ cos(m·x), over the shortest reciprocal vectors m. It is greatest at the sites.
    std::vector<std::array<int, 3>> harmonics;
    double sign = 1;
    /// The angles of each site in a cell.
    std::vector<Vector3> sites{Vector3::Zero()};

    int firstAxis = 0;
    /// The angles of its origin, when it is shifted.
    Vector3 origin = Vector3::Zero();

    Sublattice(const LatticeSpec& spec, const Constants& constants, const structureKeys::LatticeKeys& keys);

    [[nodiscard]] int axes() const { return static_cast<int>(reciprocal.cols()); }
    [[nodiscard]] std::vector<int> axisList() const;
    /// Its own angles at a point of the torus, from its origin; 0 beyond axes().
    [[nodiscard]] Vector3 anglesAt(const TorusPoint& point) const;
    [[nodiscard]] double wave(const TorusPoint& point) const;
    /// v as a formula in x1…xn.
    [[nodiscard]] std::string formula() const;
};

/// The length, area or volume of the cell with these sides.
double volumeOfCell(const Eigen::Matrix3Xd& sides);

/// The same lattice, spanned by its shortest vectors, the shortest first.
Eigen::Matrix3Xd shortestBasis(const Eigen::Matrix3Xd& vectors);

/// The lattice vectors, in a, whose reciprocal vectors these are. They lie in the same span.
Eigen::Matrix3Xd dualBasis(const Eigen::Matrix3Xd& reciprocal);

} // namespace quasiscope
