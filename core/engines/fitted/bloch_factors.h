#pragma once

#include "core/engines/elements/planar_modes.h"
#include "core/engines/fitted/inner_factors.h"

namespace quasiscope {

/// K − shift·M as L·D·Lᵀ. The signs of the pivots count the states below the shift exactly, without finding any.
///
/// Everything inside the cell is eliminated once, in real numbers. Only a small dense matrix on its rim feels k, so
/// each further k is cheap. A sparse library would repeat the whole in complex numbers for every k.
class BlochFactors {
public:
    /// The dissection must outlive it. Without `forSolving` it keeps only the rim's matrix, and can only count.
    /// With it, the shift is moved by a few millionths.
    BlochFactors(const Task& task, const Dissection& dissection, double shift, bool forSolving);

    /// At each k.
    [[nodiscard]] std::vector<Size> statesBelow(const Task& task, const std::vector<Vector3>& blochs) const;

    /// For vectors of the space's unknowns. The task and these factors must outlive it.
    [[nodiscard]] ShiftedPencil pencilAt(const Task& task, const Vector3& bloch) const;

    /// What some real loads F on the nodes leave, once the inside of the cell is eliminated.
    struct Loads {
        /// Fᵀ(K − shift·M)⁻¹F, with the rim held still.
        Block<double> inside;
        Block<double> onRim;
    };
    /// For a multiple of 2·`rowBlockWidth` columns.
    [[nodiscard]] Loads condenseLoads(const Task& task, Block<double> loads) const;
    /// Fᵀ(K − shift·M)⁻¹F at a k, and the states below the shift there.
    [[nodiscard]] std::pair<Block<Complex>, Size> inverseBetween(const Task& task, const Loads& loads,
                                                                 const Vector3& bloch) const;

    [[nodiscard]] const ElementSpace& space() const { return space_; }
    [[nodiscard]] double shift() const { return shift_; }

private:
    /// Makes `closed` the factors of the rim's matrix, between its unknowns. Gives how many pivots of the whole are
    /// negative.
    template <class Scalar> Size close(const Task& task, const Eigen::VectorXcd& phases, Block<Scalar>& closed) const;
    /// In place, on the nodes.
    void solve(const Task& task, const Eigen::VectorXcd& phases, const Block<Complex>& closed, RowBlock& values) const;

    struct RimNode {
        int node;
        /// Among the rim's unknowns.
        Size place;
    };
    [[nodiscard]] Complex phaseOf(const RimNode& rim, const Eigen::VectorXcd& phases) const {
        return rim.node < space_.unknowns ? 1 : phases(rim.node - space_.unknowns);
    }

    const ElementSpace& space_;
    double shift_;
    InnerFactors<double> inside_;
    /// By rising place.
    std::vector<RimNode> rim_;
    Size rimUnknowns_ = 0;
};

} // namespace quasiscope
