#pragma once

#include "core/model/materials/permittivity_field.h"
#include "core/model/materials/permittivity_range.h"
#include "core/model/structure_spec.h"

#include <memory>

namespace quasiscope {

struct PermittivityGrid;

/// A permittivity ε(z) = E(Pᵀz) that has been checked, with what is known about it before any basis is chosen. Its
/// field is E, on the given torus.
struct Structure : PermittivityField {
    ParentSpace space;
    /// A basis of the integer relations among P's columns, one to a column.
    IntegerMatrix relations;
    /// The sub-torus that Pᵀz fills, perhaps without axes that ε ignores.
    Torus torus;
    /// An orthonormal basis of the directions that it spans.
    Eigen::Matrix3Xd span;
    PermittivityRange range;
    /// Whether ε may jump between materials.
    bool sharp = false;
    /// Its shapes, each over those before it. A crystal that a solver has cut from it has none.
    std::vector<PlacedShape> shapes;
    /// What braggLength() gives, where the columns of P do not tell it; else 0.
    double knownBraggLength = 0;
    /// Of a tiling: E when the tiles are put in the order that another P, near its own, gives.
    std::function<PermittivityField(const Eigen::Matrix3Xd&)> fieldCutBy;
    /// Of an approximant or a supercell: the structure that it was cut from, without any defect.
    std::shared_ptr<const Structure> exact;
    /// Of the approximant that a design has, by its choice or for a defect: as in Approximant.
    double phasonStrain = 0;
    /// Of a supercell: the cells along each side.
    std::array<int, 3> repeats{1, 1, 1};
    /// Whether some shapes stand once.
    bool hasDefect = false;
    /// P is quasiperiodic, but ε depends only on columns that make a lattice.
    bool hasIdleColumns = false;
    /// What ε was read from, if a file.
    std::shared_ptr<const PermittivityGrid> grid;

    [[nodiscard]] int rank() const { return torus.axes(); }
    [[nodiscard]] int dimension() const { return static_cast<int>(span.cols()); }
    [[nodiscard]] bool isPeriodic() const { return rank() == dimension(); }
    /// The part of a wavevector that lies across P's span, where the structure is uniform.
    [[nodiscard]] Vector3 partAcross(const Vector3& wavevector) const;
    [[nodiscard]] bool spans(const Vector3& wavevector) const { return partAcross(wavevector).isZero(0); }
    [[nodiscard]] bool liesInXyPlane() const { return torus.generators.row(2).isZero(0); }
    /// Whether TE and TM separate, for k in the xy plane.
    [[nodiscard]] bool splitsPolarisations() const { return liesInXyPlane() && !tiltsZ; }
    /// Whether its modes need far more waves than a few around each Bragg peak.
    [[nodiscard]] bool isStronglyModulated() const { return range.max > 3 * range.min; }
    [[nodiscard]] bool isApproximant() const { return exact && !exact->isPeriodic(); }

    /// The difference between two of P's columns that are alike but for a rotation of less than 1°, if there are any.
    [[nodiscard]] std::optional<Vector3> slowBeat() const;

    /// About the length of the wavevectors that scatter most, in 2π/a.
    [[nodiscard]] double braggLength() const;
    /// Per aᵈ: a tiling's vertices, the cells of a first lattice, or else cubes of side 1/braggLength().
    [[nodiscard]] double siteDensity() const;

    /// The point of the torus where a moiré's lattices are most nearly in register, whatever their shift. For any other
    /// structure it is the origin.
    [[nodiscard]] TorusPoint registerPoint() const;
    /// The relative error that `fillError` may cause in an eigenvalue.
    [[nodiscard]] double errorFromFill() const;

    /// Squared distances on the reduced torus, in a measure that the structure's symmetries keep.
    [[nodiscard]] Eigen::MatrixXd metric() const;

    /// "periodic", or "quasiperiodic, rank 5".
    [[nodiscard]] std::string rankInWords() const;
};

/// P and the names that formulas may use, without the work of checking ε.
ParentSpace parentSpaceOf(const StructureSpec& spec, const Constants& constants);

/// Of any kind but a stack. Throws InputError, naming the key at fault.
Structure buildStructure(const StructureSpec& spec, const Constants& constants);

} // namespace quasiscope
