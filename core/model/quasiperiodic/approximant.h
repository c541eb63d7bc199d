#pragma once

#include "core/model/structure.h"

namespace quasiscope {

/// A periodic structure close to a quasiperiodic one: P is rounded until every angle of the torus makes whole turns
/// along each side of a cell. A tiling keeps its tiles exact, and only their order changes.
struct Approximant {
    /// The winding number of each of P's angles (a row) along each side (a column).
    IntegerMatrix windings;
    /// The sides, in a.
    Eigen::Matrix3Xd cell;
    /// The relative change of P's columns, as a root mean square in which each counts as much as ε depends on it.
    double phasonStrain = 0;
    /// In the cell, as Structure::siteDensity() counts them.
    double sites = 0;
};

/// From the smallest up to those of `mostSites`, each fitting clearly better than the one before, and at least one.
/// A periodic structure has only its own cell.
std::vector<Approximant> findApproximants(const Structure& structure, double mostSites);

/// Those, and some between them: a solid tiling's cubes, and a fair cell wherever the sizes leap. In rising size.
std::vector<Approximant> offerApproximants(const Structure& structure, double mostSites);

/// The cubes alone, each fitting better than the one before; none unless it is a solid tiling that has such.
std::vector<Approximant> findCubicApproximants(const Structure& structure, double mostSites);

/// One whose single modes take seconds, where a design names none.
Approximant usualApproximant(const Structure& structure);

/// The one on offer with just that many sites, or else the best with fewer. Throws InputError if there is none.
Approximant chooseApproximant(const Structure& structure, double mostSites);

struct ChosenCell {
    /// The whole cell, with its repeats.
    Approximant approximant;
    std::array<int, 3> repeats{1, 1, 1};
};

/// The cell of a design's approximant and supercell. Unless the design or its being a crystal settles the size, one
/// that is to hold a defect is made large enough to keep that from its copies. Throws InputError.
ChosenCell chooseCell(const Structure& structure, const StructureSpec& spec, bool hasDefect);

/// The approximant as a crystal, on a torus of its own. `offset` is the point of the exact structure's torus that
/// lies at the origin: each gives another sample of its neighbourhoods.
Structure crystalOf(const std::shared_ptr<const Structure>& exact, const Approximant& approximant,
                    const TorusPoint& offset = {});

/// A crystal on another cell that it repeats in, which may be smaller than its own, or lack a side that ε ignores.
Structure crystalOnCell(const Structure& crystal, const Eigen::Matrix3Xd& cell);

} // namespace quasiscope
