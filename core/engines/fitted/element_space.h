#pragma once

#include "core/engines/fitted/mesh/corner_grading.h"
#include "core/engines/fitted/triangle_basis.h"
#include "core/engines/mode_request.h"
#include "core/numerics/linear_algebra/ldl.h"

namespace quasiscope {

/// Light that travels in a crystal's plane has one field u along z, E for TM and H for TE, and
///
///     −∇·(C ∇u) = (2πf)²·m·u,   with C = 1 and m = ε_zz for TM, and C = ε/det ε in the plane and m = 1 for TE.
///
/// This is that equation as K·u = f²·M·u, in continuous polynomials of one degree on a fitted mesh.
///
/// Each triangle is laid out once. An unknown on the rim of that patch then has several nodes, which differ by Bloch
/// phases, and K and M between nodes are real and do not depend on k.
class ElementSpace {
public:
    /// `polarisation` is TE or TM. The mesh must outlive it.
    ElementSpace(const Task& task, const FittedMesh& mesh, Polarisation polarisation, int degree);

    const FittedMesh& mesh;
    const Polarisation polarisation;
    const TriangleBasis basis;
    std::vector<Element> elements;
    /// Whether E is infinite somewhere.
    bool hasCorners = false;
    /// Whether so strongly that the square of its energy density has no integral, as where two corners touch.
    bool hasTouchingCorners = false;

    /// The first this many nodes are the unknowns themselves.
    Size unknowns = 0;
    /// Each further node is an unknown's copy, this many cells away.
    std::vector<Site> copies;
    /// For each element, a column with the node of each polynomial.
    Eigen::MatrixXi nodes;
    /// For each element, a column with its whole matrix.
    Eigen::MatrixXd stiffness;
    Eigen::MatrixXd mass;

    [[nodiscard]] Size nodeCount() const { return unknowns + std::ssize(copies); }
    [[nodiscard]] int unknownOf(int node) const { return node < unknowns ? node : copies[node - unknowns].point; }
    /// Whether k is Γ or one of its copies, where the first band is a constant field.
    [[nodiscard]] bool isAtCentre(const Vector3& bloch) const {
        const Eigen::Array2d turns = mesh.cell.transpose() * bloch.head<2>();
        return (turns - turns.round()).isZero(1e-10);
    }
    /// The factor of each copy.
    [[nodiscard]] Eigen::VectorXcd phasesAt(const Vector3& bloch) const;
    /// Room for two blocks on the nodes. Fresh memory for each product would cost more than the product.
    using Workspace = std::array<RowBlock, 2>;
    /// M times each column of unknowns.
    void timesMass(BlockIn<Complex> vectors, const Eigen::VectorXcd& phases, Workspace& workspace,
                   BlockOut<Complex> result) const;
    /// The same for 2·`rowBlockWidth` real columns on the nodes.
    void timesMassOnNodes(BlockIn<double> vectors, BlockOut<double> result) const;

    /// Adds the products of some elements' matrices, which are `stiffness` or `mass`, with values on the nodes.
    void addProducts(const Eigen::MatrixXd& matrices, Size first, Size end, const RowBlock& values,
                     RowBlock& products) const;

    struct Medium {
        Eigen::Matrix2d stiffness;
        double mass;
        /// As Structure::permittivity.
        double permittivity;
    };
    [[nodiscard]] Medium mediumOf(const Eigen::Matrix3d& tensor) const;
    /// At a point of the basis's rule.
    [[nodiscard]] const Medium& mediumAt(Size element, Size point) const {
        return media_[mesh.crystal->isPiecewiseConstant ? elements[element].triangle
                                                        : element * basis.weights.size() + point];
    }

private:
    void numberNodes();
    void sampleMedia(const Task& task);
    void assemble(Size element);

    std::vector<Medium> media_;
};

/// The most that rounding allows.
constexpr int highestDegree = 12;

} // namespace quasiscope
