#pragma once

#include "core/engines/layers/layer_equations.h"

namespace quasiscope {

/// Discs about a lattice's points of high symmetry, which together cover its zone. All blocks in one have the same
/// steps, so their response is smooth there, and has the symmetry of its centre.
class ZonePatches {
public:
    /// It must be periodic in two directions, and outlive them.
    explicit ZonePatches(const PlaneLattice& lattice);

    std::vector<Vector2> centres;
    double radius = 0;
    /// How many turns in equal steps leave the lattice as it is.
    int rotationOrder = 2;

    /// A block, by its nearest centre.
    struct Place {
        Size patch = 0;
        Vector2 offset;
    };
    [[nodiscard]] Place placeOf(const Vector2& wavevector) const;
    /// Those that lie within `reach` of 0 at the patch's centre, the shortest there first.
    [[nodiscard]] WaveBlock wavesAt(const Place& place, double reach) const;

    /// Offsets on rings, which fix a polynomial of degree 2·`rings` − 1. The lattice's turns only exchange them.
    [[nodiscard]] std::vector<Vector2> nodesOf(int rings) const;
    /// At an offset: a basis of the polynomials up to a degree, in rising degree.
    [[nodiscard]] Eigen::VectorXd polynomialsAt(const Vector2& offset, int degree) const;

private:
    const PlaneLattice& lattice_;
};

} // namespace quasiscope
