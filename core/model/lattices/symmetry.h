#pragma once

#include "core/model/structure.h"

namespace quasiscope {

/// Tries symmetries on ε at some thousands of places. The structure must outlive it.
class SymmetryTest {
public:
    explicit SymmetryTest(const Structure& structure);

    /// Whether ε is the same after the turn, and then a shift that is given in a.
    bool holds(const Eigen::Matrix3d& rotation, const Vector3& shift = Vector3::Zero());
    /// The same, and also in each shape and to either side of its surface, so that a flaw of 1e-5 a is seen.
    bool holdsExactly(const Eigen::Matrix3d& rotation, const Vector3& shift = Vector3::Zero());

private:
    [[nodiscard]] Eigen::Matrix3d valueAt(const Vector3& position) const;
    void addProbesAtSurfaces();

    const Structure& structure_;
    TensorFunction::Evaluator tensor_;
    std::vector<std::pair<Vector3, Eigen::Matrix3d>> probes_;
    bool hasProbesAtSurfaces_ = false;
};

/// Calls `visit` with each list of `length` digits below `base`, until it returns true.
bool anyDigits(Size length, int base, const std::function<bool(const Eigen::VectorXd&)>& visit);

/// The rotations and reflections that map the lattice of a reduced cell onto itself.
std::vector<Eigen::Matrix3d> symmetriesOfLattice(const Eigen::Matrix3Xd& cell);

/// The rotations and reflections of k that leave a crystal's frequencies as they are.
struct ZoneSymmetry {
    /// A reduced basis of the reciprocal lattice.
    Eigen::Matrix3Xd reciprocal;
    /// Those that ε has, with or without a shift, and time reversal. Each leaves the part of k across P's span alone.
    std::vector<Eigen::Matrix3d> operations;
    /// Those that its lattice alone would have.
    std::vector<Eigen::Matrix3d> ofLattice;

    /// Whether one of the operations takes one wavevector to the other, give or take a reciprocal lattice vector.
    [[nodiscard]] bool relates(const Vector3& one, const Vector3& other, double within = 1e-9) const;
    /// The same wavevector, as near Γ as a reciprocal lattice vector can bring it.
    [[nodiscard]] Vector3 folded(const Vector3& bloch) const;
};

/// For a periodic structure. It looks at ε itself, so shapes count as much as the lattice does. A symmetry about an
/// odd place in the cell may be missed, which costs time but no truth.
ZoneSymmetry findZoneSymmetry(const Structure& structure);

/// One of each kind of place on a planar quasicrystal's torus about which ε has a rotation of a third of a turn or
/// less. Rods merge there, into the rarest neighbourhood and the one least like the others. A moiré's register point is
/// always among them. A tiling, which has only a few kinds of vertex, gets none.
std::vector<TorusPoint> findRotationCentres(const Structure& structure);

} // namespace quasiscope
