#pragma once

#include "core/engines/cells/cell_grid.h"

namespace quasiscope {

/// Light that travels within a planar or a layered crystal has one field along the normal, E or H, which obeys a scalar
/// equation. This is that equation, K·u = f²·M·u, in bilinear elements on a CellGrid.
///
/// The nodes are those of the open cell, with both of its ends on each axis, and a Bloch phase joins the ends. So K and
/// M are real and do not depend on k.
class PlanarMesh {
public:
    /// The field along the normal: E for TM, and H for TE.
    enum class Field { Electric, Magnetic };

    /// The grid must outlive it.
    PlanarMesh(const CellGrid& grid, Field field);

    /// In elements. A layered crystal has height 0.
    [[nodiscard]] int width() const { return width_; }
    [[nodiscard]] int height() const { return height_; }
    [[nodiscard]] Size nodes() const { return Size{width_ + 1} * (height_ + 1); }
    [[nodiscard]] Size nodeAt(int x, int y) const { return Size{x} * (height_ + 1) + y; }
    [[nodiscard]] int cornersOfElement() const { return height_ == 0 ? 2 : 4; }

    /// K − shift·M of one element. Corner c is at x + c % 2 and y + c / 2.
    [[nodiscard]] Eigen::Matrix4d element(int x, int y, double shift) const;
    /// M times each column.
    [[nodiscard]] Block<Complex> timesMass(const Block<Complex>& vectors) const;

    /// The factors that a Bloch field gains across the width and across the height.
    [[nodiscard]] std::array<Complex, 2> phasesOf(const Vector3& bloch) const;
    /// The whole field of a solution.
    [[nodiscard]] CellField fieldOf(const Eigen::VectorXcd& nodal, const Vector3& bloch, double frequency) const;

private:
    [[nodiscard]] Size elementAt(int x, int y) const { return Size{x} * std::max(height_, 1) + y; }

    const CellGrid& grid_;
    Field field_;
    int width_;
    int height_;
    Vector3 normal_;
    /// For each element, the factors of `parts_`.
    Eigen::MatrixXd factors_;
    /// The matrices of ∂x², ∂y² and ∂x∂y at the middle of a unit element, of its mass, and of its twist.
    std::array<Eigen::Matrix4d, 5> parts_;
};

} // namespace quasiscope
