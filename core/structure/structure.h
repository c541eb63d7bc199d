#pragma once

#include "core/structure/permittivity_range.h"
#include "core/structure/structure_spec.h"

#include <memory>

namespace quasiscope {

/// A permittivity ε(z) = E(Pᵀz) that has been checked, with what is known about it before any basis is chosen.
struct Structure {
    ParentSpace space;
    /// E, on the given torus.
    TorusFunction permittivity;
    /// A basis of the integer relations among P's columns, one to a column.
    IntegerMatrix relations;
    /// The sub-torus that Pᵀz fills.
    Torus torus;
    /// An orthonormal basis of the directions that P spans.
    Eigen::Matrix3Xd span;
    PermittivityRange range;
    /// Whether ε may jump between materials.
    bool sharp = false;
    /// Of a tiling: E when the tiles are put in the order that another P, near its own, gives.
    std::function<TorusFunction(const Eigen::Matrix3Xd&)> permittivityCutBy;
    /// Of an approximant: the structure that it stands for.
    std::shared_ptr<const Structure> exact;

    [[nodiscard]] int rank() const { return torus.axes(); }
    [[nodiscard]] int dimension() const { return static_cast<int>(span.cols()); }
    [[nodiscard]] bool isPeriodic() const { return rank() == dimension(); }
    /// The part of a wavevector that lies across P's span, where the structure is uniform.
    [[nodiscard]] Vector3 partAcross(const Vector3& wavevector) const;
    [[nodiscard]] bool spans(const Vector3& wavevector) const { return partAcross(wavevector).isZero(0); }
    [[nodiscard]] bool liesInXyPlane() const { return space.projection.row(2).isZero(0); }

    /// About the length of the wavevectors that scatter most, in 2π/a.
    [[nodiscard]] double braggLength() const;
    /// Per aᵈ: a tiling's vertices, the cells of a first lattice, or else cubes of side 1/braggLength().
    [[nodiscard]] double siteDensity() const;

    /// Squared distances on the reduced torus, in a measure that the structure's symmetries keep.
    [[nodiscard]] Eigen::MatrixXd metric() const;

    /// "periodic", or "quasiperiodic, rank 5".
    [[nodiscard]] std::string rankInWords() const;
};

/// The length, area or volume of the cell with these sides.
double volumeOfCell(const Eigen::Matrix3Xd& sides);

/// P and the names that formulas may use, without the work of checking ε.
ParentSpace parentSpaceOf(const StructureSpec& spec, const Constants& constants);

/// Throws InputError, naming the key at fault.
Structure buildStructure(const StructureSpec& spec, const Constants& constants);

} // namespace quasiscope
