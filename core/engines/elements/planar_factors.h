#pragma once

#include "core/engines/elements/planar_mesh.h"

namespace quasiscope {

/// K − f²·M of a PlanarMesh, factored by nested dissection. The signs of the pivots count the states below f exactly,
/// without finding any of them.
///
/// Everything inside the cell is eliminated once, in real numbers. Only a small dense matrix on its boundary feels k,
/// so each further k is cheap. A sparse library would repeat the whole in complex numbers for every k.
class PlanarFactors {
public:
    /// The mesh must outlive it. Without `forSolving` it keeps only the boundary's matrix, and can only count.
    PlanarFactors(const Task& task, const PlanarMesh& mesh, double frequency, bool forSolving);

    [[nodiscard]] const PlanarMesh& mesh() const { return mesh_; }
    [[nodiscard]] double shift() const { return shift_; }
    [[nodiscard]] Size statesBelow(const Task& task, const Vector3& bloch) const;

    /// The last factor, for one k.
    struct Closure {
        std::array<Complex, 2> phases;
        Block<Complex> factors;
        Size statesBelow = 0;
    };
    [[nodiscard]] Closure close(const Task& task, const Vector3& bloch) const;

    /// Replaces loads on the open cell's nodes by the Bloch field that they drive.
    void solve(const Task& task, const Closure& closure, Block<Complex>& vectors) const;

private:
    struct Patch;
    /// The columns of L that one patch has eliminated, and the nodes of their rows.
    struct Front {
        Block<double> columns;
        std::vector<std::int32_t> nodes;
    };
    /// Which unknown of the closed boundary a node of the open one is, and across which sides.
    struct Join {
        Size node;
        Size unknown;
        bool acrossWidth;
        bool acrossHeight;

        [[nodiscard]] Complex phase(const std::array<Complex, 2>& phases) const {
            return (acrossWidth ? phases[0] : 1) * (acrossHeight ? phases[1] : 1);
        }
    };

    /// Returns a matrix whose last rows and columns are those of the patch's boundary.
    Block<double> condense(const Task& task, const Patch& patch);
    template <class Scalar> [[nodiscard]] Block<Scalar> closedBoundary(const std::array<Complex, 2>& phases) const;

    const PlanarMesh& mesh_;
    double shift_;
    double leastPivot_;
    bool forSolving_;
    Size statesInside_ = 0;
    Block<double> boundary_;
    std::vector<Join> joins_;
    /// Children before their parents.
    std::vector<Front> fronts_;
};

} // namespace quasiscope
